"""Connecting, and outlasting breaks."""

import socket
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

import quadmul
from harness import BIN, environment, run_cli, start_cli
from python.flaky_link import FlakyLink
from service.helpers import admin, make_certificate, run_or_skip


@pytest.fixture(autouse=True)
def no_settings(monkeypatch):
    for name in ("SERVER", "TOKEN", "TOKEN_FILE", "CA_FILE", "INSECURE", "RETRY_SECONDS", "MUNGE"):
        monkeypatch.delenv(f"QUADMUL_{name}", raising=False)


def test_settings_come_from_the_environment(service, monkeypatch):
    with pytest.raises(quadmul.InvalidArgumentError, match="QUADMUL_SERVER"):
        quadmul.connect()
    monkeypatch.setenv("QUADMUL_SERVER", service.address)
    with quadmul.connect() as client:
        assert client.status().pool.ranks == 2
    for wrong in "1,5", "-1", "nan":
        monkeypatch.setenv("QUADMUL_RETRY_SECONDS", wrong)
        with pytest.raises(quadmul.InvalidArgumentError, match=f"RETRY_SECONDS .* '{wrong}'"):
            quadmul.connect()


def test_a_wrong_address_fails_at_once(tmp_path):
    with pytest.raises(ConnectionError, match=r"cannot reach the service at unix:.*nowhere"):
        quadmul.connect(f"unix:{tmp_path}/nowhere", retry_seconds=1e6)


def test_a_port_that_never_answers_is_given_up():
    """Left to itself, gRPC waits for 20 s."""
    with socket.create_server(("127.0.0.1", 0)) as silent:
        address = f"127.0.0.1:{silent.getsockname()[1]}"
        settings = [{"QUADMUL_SERVER": address, "QUADMUL_INSECURE": plain} for plain in "01"]
        script = sys.executable, "-c", "import quadmul; quadmul.connect()"
        clients = [start_cli("status", env=env) for env in settings] + [
            subprocess.Popen(script, env=environment(env), stderr=subprocess.PIPE, text=True)
            for env in settings
        ]
        try:
            for client in clients:
                assert "nothing answered within 4 s" in client.communicate(timeout=19)[1]
        finally:
            for client in clients:
                client.kill()


def test_transfers_resume_over_a_link_that_keeps_breaking(service, tmp_path):
    """No connection lasts for a whole transfer, so starting over would never end."""
    a = np.random.default_rng(110).standard_normal((1200, 1000))
    with (
        FlakyLink(tmp_path / "link", service.address, bytes_per_connection=5 << 20) as link,
        quadmul.connect(link.address, retry_seconds=20) as client,
        client.upload(a) as stored,
    ):
        assert link.breaks >= 2
        breaks = link.breaks
        assert np.array_equal(stored.to_numpy(), a)
        assert link.breaks >= breaks + 2


def test_a_wait_outlasts_a_restart_and_repeats_no_step(new_service, monkeypatch):
    service, steps = new_service(), []

    def restart_once(step):
        steps.append(step.step)
        if len(steps) == 1:
            service.kill()
            service.start()

    a = np.diag(np.linspace(-1, 1, 600))
    a[0, 1:] = a[1:, 0] = 1e-3
    with service.connect() as client:
        result = client.chebyshev(a, np.ones(400), on_iteration=restart_once)
        assert steps == [step.step for step in result.report.iterations]

    monkeypatch.setenv("QUADMUL_RETRY_SECONDS", "0.2")
    with quadmul.connect(service.address) as client:
        service.kill()
        with pytest.raises(quadmul.UnavailableError):
            client.status()


def test_tcp_needs_the_right_certificate_and_token(new_service, tmp_path, monkeypatch):
    certificate, key = tmp_path / "certificate.pem", tmp_path / "key.pem"
    request = "openssl req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -subj /CN=test"
    names = "-addext", "subjectAltName=IP:127.0.0.1"
    subprocess.run([*request.split(), *names, "-out", certificate, "-keyout", key], check=True)
    service = new_service("--tls-cert", certificate, "--tls-key", key, listen=["127.0.0.1:0"])
    (tmp_path / "token").write_text(
        run_cli("admin", "add-user", "ada", "--data", service.data).stdout
    )
    address = service.tcp_address

    with pytest.raises(quadmul.UnauthenticatedError):
        quadmul.connect(address, ca_file=certificate, token="wrong")
    monkeypatch.setenv("QUADMUL_TOKEN_FILE", str(tmp_path / "token"))
    for untrusting in ({}, {"insecure": True}):
        with pytest.raises(quadmul.UnavailableError):
            quadmul.connect(address, **untrusting)
    with pytest.raises(quadmul.InvalidArgumentError, match="cannot read the CA file"):
        quadmul.connect(address, ca_file=tmp_path / "missing")
    monkeypatch.setenv("QUADMUL_CA_FILE", str(certificate))
    with quadmul.connect(address) as client:
        assert client.status().usage.user == "ada"
        assert client.multiply([[2]], [[3]]).to_numpy() == 6


def test_python_trusts_the_systems_certificates_as_the_command_line_does(new_service, tmp_path):
    certificate, key = make_certificate(tmp_path)
    flags = "--external-pool", "--tls-cert", certificate, "--tls-key", key
    service = new_service(*flags, listen=["127.0.0.1:0"])
    settings = {
        "QUADMUL_SERVER": service.tcp_address,
        "QUADMUL_TOKEN": admin(service, "add-user", "a"),
    }
    env = environment(settings)
    env.pop("GRPC_DEFAULT_SSL_ROOTS_FILE_PATH", None)
    bundle = Path("/etc/ssl/certs/ca-certificates.crt")
    trusting = (
        "unshare",
        "-Urm",
        "sh",
        "-c",
        f'mount --bind "$0" {bundle} && exec "$@"',
        certificate,
    )
    run_or_skip(*trusting, "true")
    python = sys.executable, "-c", "import quadmul; quadmul.connect()"
    for client in python, (BIN / "quadmul", "status"):
        assert subprocess.run(client, env=env, capture_output=True).returncode != 0
        subprocess.run([*trusting, *client], env=env, check=True)


def test_a_socket_that_grpc_cannot_dial_is_named():
    with pytest.raises(quadmul.InvalidArgumentError, match="has a comma"):
        quadmul.connect("unix:a,b")
    assert "has a comma" in run_cli("status", "--server", "unix:a,b", status=2).stderr
