"""`serve --check` names the certificates that clients would refuse, and only those."""

import contextlib
import subprocess

import pytest

import quadmul
from service.helpers import admin, run_server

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
