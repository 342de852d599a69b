"""`serve --check` names the certificates that clients would refuse, and a server renews its own."""

import contextlib
import re
import shutil
import ssl
import subprocess
import urllib.error
import urllib.request

import pytest

import quadmul
from harness import Api, wait_until
from service.helpers import admin, config, make_certificate, run_server

REQUEST = "req -nodes -subj /CN=test -addext subjectAltName=IP:127.0.0.1 -keyout key"


def openssl(folder, command):
    subprocess.run(["openssl", *command.split()], cwd=folder, check=True, capture_output=True)


def judged(new_service, folder, fault):
    """Checks that --check, the server's start and Python all agree with `fault`."""
    flags = "--external-pool", "--tls-cert", folder / "crt", "--tls-key", folder / "key"
    check = "--check", "--data", folder, "--listen", "127.0.0.1:0", *flags
    assert fault in run_server(*check, status=2 if fault else 0).stderr
    service = new_service(*flags, listen=["127.0.0.1:0"])
    assert fault in service.log and ("quadmul: warning" in service.log) == bool(fault)
    return service.tcp_address, admin(service, "add-user", "ada")


@pytest.mark.parametrize(
    ("kind", "fault"),
    [
        ("rsa:2048", ""),
        ("ec -pkeyopt ec_paramgen_curve:P-384", ""),
        ("ec -pkeyopt ec_paramgen_curve:P-521", "of type EC secp521r1"),
        ("ed25519", "of type ED25519"),
        ("rsa-pss", "of type RSASSA-PSS"),
    ],
)
def test_a_key_that_python_cannot_use_is_named(new_service, tmp_path, kind, fault):
    openssl(tmp_path, f"{REQUEST} -x509 -newkey {kind} -out crt")
    address, token = judged(new_service, tmp_path, fault)
    with pytest.raises(quadmul.UnavailableError) if fault else contextlib.nullcontext():
        quadmul.connect(address, token=token, ca_file=tmp_path / "crt").close()


@pytest.mark.parametrize(
    ("year", "fault"),
    [(2001, "expired on 2001-12-31 00:00:00 UTC"), (2999, "is not valid before 2999-01-01")],
)
def test_a_certificate_out_of_its_time_is_named(new_service, tmp_path, year, fault):
    (tmp_path / "index").touch()
    settings = (
        "database=index",
        "new_certs_dir=.",
        "default_md=sha256",
        "policy=any",
        "serial=serial",
    )
    (tmp_path / "ca").write_text("\n".join(["[own]", *settings, "[any]", "commonName=supplied"]))
    openssl(tmp_path, f"{REQUEST} -newkey rsa:2048 -out request")
    dates = f"-startdate {year}0101000000Z -enddate {year}1231000000Z"
    signing = "ca -batch -config ca -name own -create_serial -selfsign -keyfile key"
    openssl(tmp_path, f"{signing} {dates} -in request -out crt")
    judged(new_service, tmp_path, fault)


def test_a_renewed_pair_is_picked_up_and_a_broken_one_is_not(new_service, tmp_path):
    for name in "old", "new", "odd":
        (tmp_path / name).mkdir()
    old, new = make_certificate(tmp_path / "old"), make_certificate(tmp_path / "new")
    openssl(tmp_path / "odd", f"{REQUEST} -x509 -newkey ed25519 -out crt")
    certificate, key = (shutil.copy(file, tmp_path) for file in old)
    flags = *config(tmp_path, metrics={"listen": "127.0.0.1:0"}), "--external-pool"
    service = new_service(
        *flags, "--tls-cert", certificate, "--tls-key", key, listen=["127.0.0.1:0"]
    )
    token, metrics = (
        admin(service, "add-user", "ada"),
        re.search(r"metrics on (\S+)", service.log)[1],
    )

    def assert_serves(pair):
        Api(service.tcp_address, token, pair[0]).status()
        tls = urllib.request.HTTPSHandler(context=ssl.create_default_context(cafile=pair[0]))
        with pytest.raises(urllib.error.HTTPError, match="401"):
            urllib.request.build_opener(urllib.request.ProxyHandler({}), tls).open(
                f"https://{metrics}/metrics"
            )

    def replace(certificate_text, key_file, line):
        before = len(service.log)
        with open(certificate, "w") as file:
            file.write(certificate_text)
        shutil.copy(key_file, key)
        wait_until(lambda: re.search(line, service.log[before:]), line)

    connected = Api(service.tcp_address, token, old[0])
    connected.status()
    for text, key_file, fault in [
        (new[0].read_text()[:300], new[1], "cannot read a PEM certificate"),
        (new[0].read_text(), old[1], "unencrypted PEM key"),
        ((tmp_path / "odd/crt").read_text(), tmp_path / "odd/key", "ED25519"),
    ]:
        replace(text, key_file, f"keeping the old certificate: .*{fault}")
        assert_serves(old)
    replace(new[0].read_text(), new[1], "renewed the certificate")
    assert_serves(new)
    connected.status()
    assert re.search(r"peer=127.0.0.1:\d+ call=/metrics failed", service.log)
