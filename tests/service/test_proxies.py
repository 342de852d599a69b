"""Clients behind a real nginx, a tunnel, and a connection that dies in silence."""

import contextlib
import re
import select
import shutil
import socket
import subprocess
import sys
import textwrap
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

import quadmul
from harness import ON_DEBIAN, ROOT, Service, environment, run_cli, start_cli, wait_until
from quadmul.v1 import service_pb2 as pb
from service.helpers import admin, doubled, external_pool, make_certificate

NGINX = shutil.which("nginx") or shutil.which("/usr/sbin/nginx")
needs_nginx = pytest.mark.skipif(not NGINX, reason="nginx is not installed")
LARGE = np.random.default_rng(0).random((600, 600))


class Site(Service):
    """A service with TLS and without a pool, whose certificate names only `head`."""

    def __init__(self, folder, *flags):
        self.certificate, key = make_certificate(folder, "head")
        tls = "--tls-cert", self.certificate, "--tls-key", key
        super().__init__(folder, "--external-pool", *tls, *flags, listen=["127.0.0.1:0"])

    def start(self, wait_for_pool=True):
        super().start(wait_for_pool)
        self.token = admin(self, "add-user", "ada")
        return self

    def settings(self, address):
        given = {"SERVER": address, "TOKEN": self.token, "CA_FILE": str(self.certificate)}
        return {f"QUADMUL_{name}": value for name, value in given.items()} | {
            "QUADMUL_SERVER_NAME": "head"
        }

    def connect(self, address, server_name="head"):
        return quadmul.connect(
            address, token=self.token, ca_file=self.certificate, server_name=server_name
        )


@pytest.fixture(scope="module")
def site(tmp_path_factory):
    with Site(tmp_path_factory.mktemp("site")) as running:
        yield running


@contextlib.contextmanager
def nginx(site, folder, **changes):
    """Gives the address of a proxy with the manual's configuration. None drops a directive."""
    manual = (ROOT / "docs/access.md").read_text()
    block = re.search(r"```nginx\n(.*?)```", manual, re.S)[1]
    with socket.create_server(("127.0.0.1", 0)) as probe:
        address = f"127.0.0.1:{probe.getsockname()[1]}"
    changes |= {
        "listen": f"{address} ssl http2",
        "ssl_certificate": site.certificate,
        "ssl_certificate_key": site.certificate.with_suffix(".key"),
        "grpc_ssl_trusted_certificate": site.certificate,
        "grpc_pass": f"grpcs://{site.tcp_address}",
    }
    for name, value in changes.items():
        block, count = re.subn(rf"\b{name} [^;]*;", f"{name} {value};" if value else "", block)
        assert count == 1, name
    kinds = "client_body", "proxy", "fastcgi", "uwsgi", "scgi"
    places = "".join(f"{kind}_temp_path {folder}/{kind};" for kind in kinds)
    (folder / "nginx.conf").write_text(
        f"daemon off; master_process off; pid {folder}/pid; events {{}}\n"
        f"http {{ access_log off; {places}\n{block} }}"
    )
    with subprocess.Popen([NGINX, "-c", folder / "nginx.conf", "-e", folder / "errors"]) as proxy:
        try:
            wait_until(lambda: proxy.poll() is not None or (folder / "pid").exists(), "nginx")
            assert proxy.poll() is None, (folder / "errors").read_text()
            yield address
        finally:
            proxy.kill()


@needs_nginx
def test_large_matrices_pass_the_manuals_proxy(site, tmp_path):
    np.save(tmp_path / "a.npy", LARGE)
    with nginx(site, tmp_path) as address, site.connect(address) as client:
        stored = run_cli("upload", tmp_path / "a.npy", env=site.settings(address)).stdout.strip()
        assert np.array_equal(client.matrix(stored).to_numpy(), LARGE)
        made = client.upload(2 * LARGE).id
        run_cli("download", made, "-o", tmp_path / "b.npy", env=site.settings(address))
    assert np.array_equal(np.load(tmp_path / "b.npy"), 2 * LARGE)


@needs_nginx
def test_a_proxys_limit_on_uploads_is_named(site, tmp_path):
    np.save(tmp_path / "a.npy", LARGE)
    with nginx(site, tmp_path, client_max_body_size=None) as address:
        done = run_cli("upload", tmp_path / "a.npy", env=site.settings(address), status=1)
        assert "client_max_body_size 0" in done.stderr
        with (
            site.connect(address) as client,
            pytest.raises(quadmul.ResourceExhaustedError, match="client_max_body_size 0"),
        ):
            client.upload(np.ones((2, 200_000)))  # Shorter rows get through, a panel at a try.


@needs_nginx
def test_both_clients_attach_again_when_the_proxy_resets_a_silent_job(site, tmp_path):
    np.save(tmp_path / "a.npy", np.eye(3))
    with (
        ThreadPoolExecutor() as threads,
        nginx(site, tmp_path, grpc_read_timeout="500ms") as address,
        site.connect(address) as client,
        start_cli(
            "scale", "a.npy", "--alpha", 2, "-o", "b.npy", env=site.settings(address), cwd=tmp_path
        ) as command,
    ):
        scaled = threads.submit(client.scale, np.eye(3), 3)

        def both_were_reset_twice():
            errors = (tmp_path / "errors").read_text()
            resets = re.findall(r"(\*\d+) upstream timed out.*WatchJob", errors)
            ended = command.poll() is not None or scaled.done()
            return ended or sum(resets.count(link) >= 2 for link in set(resets)) >= 2

        wait_until(both_were_reset_twice, "the proxy to reset the streams")
        with external_pool(site, 1):
            assert np.array_equal(scaled.result().to_numpy(), 3 * np.eye(3))
            assert command.wait() == 0, command.stderr.read()
    assert np.array_equal(np.load(tmp_path / "b.npy"), 2 * np.eye(3))


def test_a_job_of_which_there_is_no_news_has_a_heartbeat(new_service, tmp_path):
    (tmp_path / "quadmul.toml").write_text("heartbeat_seconds = 0.01")
    api = new_service("--external-pool", "--config", tmp_path / "quadmul.toml").api
    job = api.submit(doubled(api.upload(np.eye(2))))
    updates = api.stub.WatchJob(pb.WatchJobRequest(job_id=job.id), timeout=60)
    assert [next(updates).job.state for _ in range(3)] == 3 * [pb.JOB_STATE_QUEUED]
    updates.cancel()


def test_the_certificates_name_may_differ_from_the_address_and_is_still_checked(site, tmp_path):
    settings = site.settings(site.tcp_address) | {"QUADMUL_SERVER_NAME": ""}
    assert "ada" in run_cli("status", "--server-name", "head", env=settings).stdout
    site.connect(site.tcp_address).close()
    for wrong in "", "other":
        done = run_cli("status", env=settings | {"QUADMUL_SERVER_NAME": wrong}, status=1)
        assert "QUADMUL_SERVER_NAME" in done.stderr
        with pytest.raises(quadmul.UnavailableError):
            site.connect(site.tcp_address, wrong)
    dial = "--server", site.tcp_address, "--ca-file", site.certificate, "--server-name", "head"
    with external_pool(site, 1, *dial):
        assert site.api.status().pool.ranks == 1


IMPATIENT = """
    import sys
    import quadmul
    from quadmul import _connection

    # The package's own options, with minutes turned into fractions of a second.
    _connection._OPTIONS = [
        (name, 200 if "keepalive_time" in name or "ping_timeout" in name else value)
        for name, value in _connection._OPTIONS
    ]
    quadmul.connect(sys.argv[1], insecure=True).job(sys.argv[2]).wait()
"""
PING = bytes.fromhex("000008060000000000")


@pytest.mark.parametrize(
    "python",
    ["/usr/bin/python3"] * ON_DEBIAN + [sys.executable],
    ids=["old grpcio"] * ON_DEBIAN + ["new grpcio"],
)
def test_python_notices_a_connection_that_dies_after_a_long_silence(new_service, tmp_path, python):
    (tmp_path / "quadmul.toml").write_text("heartbeat_seconds = 3600")
    service = new_service("--external-pool", "--config", tmp_path / "quadmul.toml")
    job = service.api.submit(doubled(service.api.upload(np.eye(2))))
    with contextlib.ExitStack() as stack:
        door = stack.enter_context(socket.create_server(("127.0.0.1", 0)))
        door.settimeout(60)
        command = [
            python,
            "-c",
            textwrap.dedent(IMPATIENT),
            f"127.0.0.1:{door.getsockname()[1]}",
            job.id,
        ]
        path = {"PYTHONPATH": str(ROOT / "client/python")}
        stack.callback(stack.enter_context(subprocess.Popen(command, env=environment(path))).kill)
        near, far = (
            stack.enter_context(door.accept()[0]),
            stack.enter_context(socket.socket(socket.AF_UNIX)),
        )
        far.connect(service.address.removeprefix("unix:"))
        pings = 0
        while pings < 7:
            ready, _, _ = select.select([near, far], [], [], 30)
            assert ready, f"the client has stopped asking after {pings} pings"
            data = ready[0].recv(1 << 16)
            if not data:  # The host was so busy that the client has given up already.
                break
            (far if ready[0] is near else near).sendall(data)
            pings += data.count(PING) if ready[0] is near else 0
        door.accept()[0].close()
