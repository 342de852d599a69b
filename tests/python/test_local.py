"""quadmul.local() leaves no process and no folder behind."""

import os
import stat
import subprocess
import sys
from pathlib import Path

import pytest

import quadmul
from harness import BIN, descendants, environment, is_alive, mpirun, wait_until


def folder_of(address):
    return Path(address.removeprefix("unix:")).parent


def test_a_private_service_ends_with_its_block():
    others = set(descendants(os.getpid()))
    with quadmul.local(ranks=2, threads=1, program=BIN / "quadmul-server") as service:
        started = set(descendants(os.getpid())) - others
        assert service.status().pool.ranks == 2 and len(started) >= 3
        assert stat.S_IMODE(folder_of(service.address).stat().st_mode) == 0o700
        assert service.multiply([[2]], [[3]]).to_numpy() == 6
    service.close()
    assert not folder_of(service.address).exists()
    wait_until(lambda: not any(map(is_alive, started)), "the service to end")


def test_a_private_service_ends_when_python_is_killed(tmp_path):
    too_long_for_a_socket = tmp_path / ("x" * 110)
    too_long_for_a_socket.mkdir()
    script = "import quadmul; s = quadmul.local(ranks=1); print(s.address, flush=True); input()"
    with subprocess.Popen(
        [sys.executable, "-c", script],
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        text=True,
        env=environment({"TMPDIR": str(too_long_for_a_socket)}),
    ) as python:
        folder = folder_of(python.stdout.readline().strip())
        started = descendants(python.pid)
        python.kill()
    assert started
    wait_until(lambda: not folder.exists() and not any(map(is_alive, started)), "the clean-up")


def test_a_private_service_starts_from_inside_an_mpi_job():
    script = """if True:
        import quadmul
        with quadmul.local(ranks=2, threads=1) as service:
            print(service.status().pool.ranks, service.multiply([[2]], [[3]]).to_numpy())"""
    command = *mpirun(1), sys.executable, "-c", script
    printed = subprocess.check_output(command, stdin=subprocess.DEVNULL, env=environment())
    assert printed == b"2 [[6.]]\n"


def test_a_failed_start_says_why(tmp_path, monkeypatch):
    monkeypatch.setattr("tempfile.tempdir", str(tmp_path))
    with pytest.raises(quadmul.UnavailableError, match="number of ranks"):
        quadmul.local(ranks=5000, program=BIN / "quadmul-server")
    assert not list(tmp_path.iterdir())
    monkeypatch.setenv("PATH", str(tmp_path))
    monkeypatch.setattr("sys.prefix", str(tmp_path))
    with pytest.raises(quadmul.UnavailableError, match="not on PATH"):
        quadmul.local()
    (tmp_path / "bin").symlink_to(BIN)
    monkeypatch.setenv("PATH", os.defpath)
    monkeypatch.setenv("QUADMUL_KERNEL", "abacus")
    with pytest.raises(quadmul.UnavailableError, match=r"pool cannot start: .*no kernel 'abacus'"):
        quadmul.local()
    assert os.listdir(tmp_path) == ["bin"]


def test_a_forked_child_leaves_its_parents_service_and_matrices_alone():
    script = """if True:
        import os, sys, quadmul
        with quadmul.local(ranks=1) as service, service.upload([[3.0]]) as a:
            if (child := os.fork()) == 0:
                sys.exit()
            os.waitpid(child, 0)
            print(service.multiply(a, a).to_numpy())"""
    printed = subprocess.check_output([sys.executable, "-c", script], env=environment(), timeout=60)
    assert printed == b"[[9.]]\n"
