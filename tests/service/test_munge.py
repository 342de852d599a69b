"""Cluster logins, against a real munged. Raw credentials come from MUNGE's own `munge` program."""

import collections
import contextlib
import os
import pwd
import shutil
import socket
import subprocess
import tempfile
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
import pytest

import quadmul
from harness import ON_DEBIAN, Api, Service, assert_status, run_cli, start_cli, wait_until
from quadmul.v1 import service_pb2 as pb
from service.helpers import (
    Code,
    admin,
    config,
    doubled,
    make_certificate,
    preloading,
    run_or_skip,
    run_server,
)

MUNGE = shutil.which("munge")
MUNGED = MUNGE and shutil.which(Path(MUNGE).resolve().parents[1] / "sbin" / "munged")
UID = os.geteuid()
ME = pwd.getpwuid(UID).pw_name
pytestmark = pytest.mark.skipif(not MUNGED, reason="MUNGE is not installed")
as_root = pytest.mark.skipif(UID != 0, reason="only root can act for another account")


@contextlib.contextmanager
def running_munged(folder):
    """Gives the socket of a munged with the key in `folder`, which every account can reach."""
    folder.chmod(0o755)
    if not (folder / "key").exists():
        (folder / "key").touch(0o600)
        (folder / "key").write_bytes(os.urandom(128))
    files = [f"--{kind}-file={folder / kind}" for kind in ("key", "pid", "seed")]
    command = [MUNGED, "--foreground", "--force", f"--socket={folder}/socket", *files]
    with subprocess.Popen(command, stderr=subprocess.DEVNULL) as daemon:
        try:
            wait_until((folder / "pid").exists, "munged to start")
            yield folder / "socket"
        finally:
            daemon.kill()
            (folder / "pid").unlink(missing_ok=True)


@pytest.fixture(scope="module")
def munged():
    with tempfile.TemporaryDirectory() as name, running_munged(Path(name)) as path:
        yield path


class Cluster(Service):
    """A service with TLS and cluster logins, and without a pool."""

    def __init__(self, folder, munged, **options):
        self.munged = munged
        self.certificate, key = make_certificate(folder)
        munge = {"enabled": True, "socket": str(munged), "addresses": ["Alias.invalid:7400"]}
        flags = *config(folder, munge=munge), "--tls-cert", self.certificate, "--tls-key", key
        super().__init__(folder, *flags, "--external-pool", listen=["127.0.0.1:0"], **options)

    def settings(self, **more):
        given = {"SERVER": self.tcp_address, "CA_FILE": self.certificate, "MUNGE": ME}
        given |= {"MUNGE_SOCKET": self.munged, **more}
        return {f"QUADMUL_{name}": str(value) for name, value in given.items()}

    def credential(self, *flags, address=None, origin=None, payload=None, reader=UID):
        claim = "quadmul-login-1", address or self.tcp_address, origin or socket.gethostname()
        command = ["munge", "-S", self.munged, "-s", payload or "\n".join(claim), *flags]
        command += [] if reader is None else [f"--restrict-uid={reader}"]
        return subprocess.check_output(command, text=True).strip()

    def call(self, credential, method="GetStatus", request=None):
        self.link = Api(self.tcp_address, None, self.certificate)
        metadata = [("authorization", f"Munge {credential}")]
        return getattr(self.link.stub, method)(request or pb.GetStatusRequest(), metadata=metadata)


@pytest.fixture(scope="module")
def cluster(tmp_path_factory, munged):
    with Cluster(tmp_path_factory.mktemp("cluster"), munged) as running:
        yield running


@pytest.fixture
def connect(monkeypatch):
    """connect(settings): the Python client, with only these settings."""

    def with_settings(settings):
        for name in ("TOKEN", "TOKEN_FILE", "INSECURE"):
            monkeypatch.delenv(f"QUADMUL_{name}", raising=False)
        for name, value in settings.items():
            monkeypatch.setenv(name, value)
        return quadmul.connect()

    return with_settings


def assert_both_refuse(connect, settings, text):
    assert text in run_cli("status", env=settings, status=None).stderr
    with pytest.raises(quadmul.QuadmulError, match=text):
        connect(settings)


def test_both_clients_are_the_same_user_and_a_token_comes_first(cluster, connect, tmp_path):
    np.save(tmp_path / "a.npy", np.eye(3))
    run_cli("upload", tmp_path / "a.npy", "--name", "mine", env=cluster.settings(MUNGE=UID))
    with connect(cluster.settings()) as client:
        assert client.status().usage.user == ME
        assert np.array_equal(client.matrix("mine").to_numpy(), np.eye(3))
        client.upload(np.eye(2))
    settings = cluster.settings(TOKEN=admin(cluster, "add-user", "guest"))
    assert "guest" in run_cli("status", env=settings).stdout
    with connect(settings) as client:
        assert client.status().usage.user == "guest"
    assert "MUNGE:" not in cluster.log


def test_a_credential_serves_once_and_only_here(cluster):
    port = int(cluster.tcp_address.rpartition(":")[2])
    used = cluster.credential()
    assert cluster.call(used).usage.user == ME
    assert cluster.call(cluster.credential(address="alias.invalid:7400")).usage.user == ME
    for credential, text in [
        (used, "Replayed"),
        ("MUNGE:made-up:", "refuses the credential"),
        (cluster.credential(payload="another program's"), "not made for logging in"),
        (cluster.credential(reader=None), "not made for logging in"),
        (cluster.credential(reader=UID + 1), f"QUADMUL_MUNGE must be {UID}"),
        (cluster.credential(address=f"127.0.0.1:{port - 1}"), "munge.addresses"),
        (cluster.credential(address=f"127.0.0.2:{port}"), "munge.addresses"),
        (cluster.credential(address=f"other.invalid:{port}"), "munge.addresses"),
        (cluster.credential(origin="another-host"), "munge.addresses"),
    ]:
        with assert_status(Code.UNAUTHENTICATED, text):
            cluster.call(credential)


def test_a_credential_stays_used_when_munged_or_the_server_restarts(tmp_path):
    with Cluster(tmp_path, tmp_path / "socket.d/socket") as service:
        service.listen = [service.tcp_address]
        service.munged.parent.mkdir()
        with running_munged(service.munged.parent):
            used = service.credential()
            service.call(used)
        second = int(time.time())
        for spelling in used, f"{used[:20]} {used[20:]}":
            with (
                running_munged(service.munged.parent),
                assert_status(Code.UNAUTHENTICATED, "used before"),
            ):
                service.call(spelling)
        wait_until(lambda: time.time() > second + 1.1, "the next second")
        service.restart()
        with running_munged(service.munged.parent):
            with assert_status(Code.UNAVAILABLE, "older than the server's start"):
                service.call(used)
            assert service.call(service.credential()).usage.user == ME


def test_clients_outlast_a_moment_without_munged(cluster, connect, tmp_path):
    path = tmp_path / "socket"
    path.symlink_to(cluster.munged)
    settings = cluster.settings(MUNGE_SOCKET=path)
    with connect(settings) as client, ThreadPoolExecutor() as threads:
        stored = client.upload(np.eye(2))
        path.unlink()
        with socket.create_server(str(path), family=socket.AF_UNIX) as broken:
            broken.settimeout(60)
            download = threads.submit(stored.to_numpy)
            command = start_cli("status", "--retry", 60, env=settings)
            # MUNGE's library tries five times by itself.
            callers = collections.Counter()
            while min(callers[os.getpid()], callers[command.pid]) < 12:
                with broken.accept()[0] as caller:
                    callers[caller.getsockopt(socket.SOL_SOCKET, socket.SO_PEERCRED)] += 1
            (tmp_path / "mended").symlink_to(cluster.munged)
            (tmp_path / "mended").rename(path)
        assert np.array_equal(download.result(), np.eye(2))
        assert ME in command.communicate()[0]


def test_a_failing_directory_of_accounts_is_an_outage_and_not_a_refusal(tmp_path, munged):
    outage = tmp_path / "outage"
    with Cluster(
        tmp_path, munged, env={"OUTAGE": str(outage), **preloading("other_host", tmp_path)}
    ) as service:
        outage.touch()
        with assert_status(Code.UNAVAILABLE, "cannot look up accounts: Input/output error"):
            service.call(service.credential())
        outage.unlink()
        assert service.call(service.credential()).usage.user == ME


def test_only_the_account_that_the_client_names_can_decode(cluster, connect):
    assert_both_refuse(connect, cluster.settings(MUNGE=UID + 1), "Unauthorized")
    for anyone in ("4294967295", "-1", "no such account"):
        assert_both_refuse(connect, cluster.settings(MUNGE=anyone), "knows no account")
    assert_both_refuse(connect, cluster.settings(MUNGE=""), f"QUADMUL_MUNGE={UID}")


def test_a_name_in_the_certificate_counts_but_no_wildcard(cluster):
    request = "req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -subj /CN=quadmul"
    names = "subjectAltName=IP:127.0.0.1,DNS:head.site.invalid,DNS:*.site.invalid"
    files = "-out", cluster.certificate, "-keyout", cluster.certificate.with_suffix(".key")
    subprocess.run(["openssl", *request.split(), "-addext", names, *files], capture_output=True)
    wait_until(lambda: "renewed the certificate" in cluster.log)
    port = cluster.tcp_address.rpartition(":")[2]
    cluster.call(cluster.credential(address=f"head.site.invalid:{port}"))
    with assert_status(Code.UNAUTHENTICATED, "munge.addresses"):
        cluster.call(cluster.credential(address=f"node.site.invalid:{port}"))


def test_a_stream_outlives_its_credential_until_the_user_is_revoked(cluster, connect):
    with connect(cluster.settings()) as client:
        matrix = client.upload(np.eye(2)).id
    request = pb.SubmitJobRequest(operation=doubled(matrix))
    job = cluster.call(cluster.credential(), "SubmitJob", request)
    watch = cluster.call(cluster.credential(), "WatchJob", pb.WatchJobRequest(job_id=job.id))
    next(watch)
    admin(cluster, "revoke-user", ME)
    with assert_status(Code.UNAUTHENTICATED, f"login of {ME} is revoked"):
        list(watch)
    admin(cluster, "add-token", ME)
    assert_both_refuse(connect, cluster.settings(), "is revoked")
    admin(cluster, "allow-login", ME)
    assert cluster.call(cluster.credential()).usage.user == ME


@as_root
def test_other_accounts_are_told_apart_and_can_be_shut_out_beforehand(tmp_path, munged):
    accounts = ["root", "ada", "local", "barred", "left", "a b"]
    lines = [f"{name}:x:{number}:0::/:/bin/sh\n" for number, name in enumerate(accounts)]
    (tmp_path / "passwd").write_text("".join(lines))
    script = 'mount --bind "$0" /etc/passwd && exec "$@"'
    wrapper = "unshare", "-m", "sh", "-c", script, tmp_path / "passwd"
    run_or_skip(*wrapper, "true")
    with Cluster(tmp_path, munged, wrapper=wrapper) as service:
        revoke = service.programs / "quadmul-server", "admin", "--data", service.data
        subprocess.run([*wrapper, *revoke, "revoke-user", "barred"], check=True)
        admin(service, "revoke-token", admin(service, "add-user", "left"))
        assert service.call(service.credential("--uid=1")).usage.user == "ada"
        for number, text in enumerate(
            ["reserved", "revoked", "revoked", "no user name", "knows no account"], start=2
        ):
            with assert_status(Code.UNAUTHENTICATED, text):
                service.call(service.credential(f"--uid={number}"))


def test_it_is_off_by_default_and_needs_tls_beyond_loopback(new_service, cluster, connect):
    service = new_service("--external-pool", "--insecure", listen=["127.0.0.1:0"])
    plain = cluster.settings(SERVER=service.tcp_address, INSECURE=1)
    assert_both_refuse(connect, plain, "takes no MUNGE logins")
    # This reaches the same server, but does not say so.
    plain["QUADMUL_SERVER"] = service.tcp_address.replace("127.0.0.1", "0.0.0.0")
    assert_both_refuse(connect, plain, "is not sent to 0.0.0.0")
    with connect(plain | {"QUADMUL_SERVER": service.address}) as client:
        assert client.status().usage.user == "local"


def test_a_missing_munged_is_named(cluster, connect, tmp_path):
    missing = tmp_path / "missing"
    assert_both_refuse(connect, cluster.settings(MUNGE_SOCKET=missing), "this host's munged")
    with Cluster(tmp_path, missing) as service:
        check = "--check", "--data", tmp_path, "--listen", "127.0.0.1:0", *service.flags
        assert "munged does not answer" in run_server(*check, status=2).stderr
        assert_both_refuse(
            connect, service.settings(MUNGE_SOCKET=cluster.munged), "server's munged"
        )


@pytest.mark.skipif(
    not ON_DEBIAN, reason="other builds look in their own folder of libraries first"
)
def test_a_missing_library_is_named_and_stops_nothing_else(cluster, tmp_path):
    (tmp_path / "libmunge.so.2").touch()
    check = "--check", "--data", tmp_path, "--listen", cluster.address, "--munge"
    without = cluster.settings() | {"LD_LIBRARY_PATH": str(tmp_path)}
    for command in ["status"], ["serve", *check]:
        assert "cannot load MUNGE's library" in run_cli(*command, env=without, status=None).stderr
    run_cli("status", "--server", cluster.address, env=without)
