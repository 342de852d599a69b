"""The configuration, and what else is checked when a server starts."""

import os
import re
import socket
import sqlite3
import tempfile
from pathlib import Path

import numpy as np
import pytest

from harness import ROOT, Api, assert_status
from service.helpers import Code, admin, doubled, make_certificate, run_server

BASE = 'data = "store"\nlisten = ["unix:socket"]\n'


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("pool.rank = 2", ":3: there is no setting 'pool.rank'"),
        ("[limit]", ":3: there is no setting 'limit'"),
        ("pool.ranks = -1", ":3: pool.ranks must be a whole number"),
        ('insecure = "no"', ":3: insecure must be true or false"),
        ('limits.max_stored_bytes = "5 PB"', ":3: '5 PB' is not a size"),
        ("drain_seconds = nan", ":3: drain_seconds must be from 0"),
        ("pool.ranks =", ":3: "),
        ("pool.ranks = 0", "ranks must be from 1"),
        ("version = 2", "has version 2"),
        ('metrics.listen = "127.0.0.1:0"', "needs TLS"),
        ('tls.key = "key"', "give both"),
        ('tls = { key = "key", certificate = "none" }', "cannot read a PEM certificate"),
    ],
)
def test_a_bad_configuration_is_refused_before_anything_is_made(tmp_path, line, message):
    path = tmp_path / "quadmul.toml"
    path.write_text(BASE + line)
    assert message in run_server("--config", path, status=2).stderr
    assert os.listdir(tmp_path) == [path.name]


@pytest.mark.parametrize(
    ("address", "message"),
    [
        ("127.0.0.1:0", "needs TLS"),
        ("127.0.0.1", "not an address"),
        ("127.0.0.1:65536", "not an address"),
        ("unix:", "not an address"),
        ("unix:/" + "x" * 200, "limit is 107"),
    ],
)
def test_a_bad_address_is_refused(tmp_path, address, message):
    assert message in run_server("--data", tmp_path, "--listen", address, status=2).stderr


def test_the_sample_configuration_names_every_setting_and_is_valid(tmp_path):
    sample = (ROOT / "deploy" / "quadmul.toml").read_text()
    guide = (ROOT / "docs" / "administration.md").read_text()
    for key in re.findall(r'\{"([a-z_.]+)", &s\.', (ROOT / "server" / "config.cc").read_text()):
        assert re.search(rf"^#?{key.rpartition('.')[2]} =", sample, re.M), key
        assert f"`{key}`" in guide
    path = tmp_path / "quadmul.toml"
    path.write_text(re.sub(r"^#(?=\w+ =)", "", sample, flags=re.M))
    certificate, key = make_certificate(tmp_path)
    _, other_key = make_certificate(tmp_path, "127.0.0.2")
    check = ["--check", "--config", path, "--tls-cert", certificate, "--tls-key"]
    run_server(*check, key)
    assert "certificate's unencrypted PEM key" in run_server(*check, other_key, status=2).stderr


def test_a_second_server_takes_neither_store_nor_socket_nor_port(new_service, tmp_path):
    service = new_service("--external-pool", "--insecure", listen=["127.0.0.1:0"])
    for data, address, message in [
        (service.data, f"unix:{tmp_path}/free", "another server is using"),
        (tmp_path / "other", service.address, "another server is listening"),
        (tmp_path / "other", service.tcp_address, "cannot listen on"),
    ]:
        flags = ["--data", data, "--listen", address, "--external-pool", "--insecure"]
        assert message in run_server(*flags, status=1).stderr
    assert Api(service.address).status().usage.user == "local"

    assert Api(service.tcp_address).status().usage.user == "local"
    assert Api(service.tcp_address, admin(service, "add-user", "u")).status().usage.user == "u"
    with assert_status(Code.UNAUTHENTICATED):
        Api(service.tcp_address, "qm_guess").status()


@pytest.mark.skipif(os.geteuid() != 0, reason="only root can act for another user")
def test_root_leaves_a_store_to_its_owner():
    with tempfile.TemporaryDirectory() as folder:
        os.chown(folder, 65534, 65534)
        run_server("admin", "--data", folder, "add-user", "first")
        assert {path.stat().st_uid for path in Path(folder).iterdir()} == {65534}


def test_a_later_versions_store_is_left_alone(new_service):
    service = new_service(start=False)
    admin(service, "add-user", "early")
    path = service.data / "catalog.sqlite"
    catalog = sqlite3.connect(path)
    catalog.execute("PRAGMA user_version = 1000")
    catalog.close()
    before = path.read_bytes()
    done = run_server("--data", service.data, "--listen", service.address, status=1)
    assert "version 1000" in done.stderr
    assert path.read_bytes() == before


@pytest.mark.parametrize("name", ["a b%20c?d;$(e)", "a,b", "long" * 40])
def test_any_data_folder_works_and_systemd_hears_of_the_start(new_service, tmp_path, name):
    with socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM) as manager:
        manager.bind(str(tmp_path / "n"))
        manager.settimeout(60)
        service = new_service(start=False, env={"NOTIFY_SOCKET": str(tmp_path / "n")})
        service.data = service.folder / name
        api = service.start().api
        assert manager.recv(100) == b"READY=1"
    assert api.download(api.run(doubled(api.upload(np.eye(1)))).result_id)[0, 0] == 2
    assert service.stop() == 0
