"""A run that fails or is interrupted leaves no file, folder or process, and harms no file."""

import json
import os
import resource
import signal
import stat
import subprocess
import tempfile
from pathlib import Path

import numpy as np
import pytest

import quadmul
from harness import BIN, descendants, environment, is_alive, run_cli, start_cli, wait_until

# Takes minutes.
LONG_JOB = "chebyshev", "long.npy", "--coefficients", "long.txt", "--interval", "-2", "2"


@pytest.fixture
def long_job(a):
    np.save("long.npy", np.full((1500, 1500), 1 / 1500, np.float32))
    Path("long.txt").write_text("1e-5\n" * 100_000)
    return LONG_JOB


@pytest.fixture
def scratch():
    """A TMPDIR whose path is short enough for sockets."""
    with tempfile.TemporaryDirectory() as folder:
        yield Path(folder)


@pytest.fixture
def start():
    """start_cli, for processes that must not outlive a failed test."""
    started = []
    yield lambda *args, **options: started.append(start_cli(*args, **options)) or started[-1]
    for process in started:
        process.kill()
        process.communicate()


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM, signal.SIGKILL])
def test_a_signal_during_a_private_job(long_job, scratch, start, number):
    Path("out.mtx").write_text("precious")
    before = sorted(os.listdir())
    cli = start(
        *long_job, "-o", "out.mtx", "--ranks=2", "--threads=1", env={"TMPDIR": str(scratch)}
    )
    assert cli.stderr.readline().startswith("chebyshev")
    family = descendants(cli.pid)
    (private,) = scratch.iterdir()
    assert len(family) >= 3 and stat.S_IMODE(private.stat().st_mode) == 0o700

    cli.send_signal(number)
    assert cli.wait(60) == -number
    wait_until(lambda: not private.exists() and not any(map(is_alive, family)), "the clean-up")
    assert os.listdir(scratch) == [] and sorted(os.listdir()) == before
    assert Path("out.mtx").read_text() == "precious"


def test_ctrl_c_cancels_the_job_and_deletes_its_uploads(long_job, new_service, start):
    service = new_service()
    cli = start(*long_job, "--server", service.address)
    assert cli.stderr.readline().startswith("chebyshev")
    cli.send_signal(signal.SIGINT)
    assert cli.wait(60) == -signal.SIGINT and cli.stderr.read().endswith("quadmul: interrupted\n")

    def states():
        return [job["state"] for job in json.loads(service.cli("jobs", "--json").stdout)]

    wait_until(lambda: states() == ["cancelled"], "the job to be cancelled")
    with quadmul.connect(service.address) as client:
        assert client.matrices() == []


def test_ctrl_c_while_waiting_for_input(a, start):
    cli = start("convert", "-", "-o", "out.mtx", stdin=subprocess.PIPE)
    cli.stdin.write("%%MatrixMarket matrix array real general\n" + "%\n" * 100_000)
    cli.stdin.flush()  # More than a pipe holds, so the command is reading by now.
    cli.send_signal(signal.SIGINT)
    assert cli.wait(60) == -signal.SIGINT and os.listdir() == ["a.npy"]


def test_a_successful_private_run(a, scratch):
    run_cli("multiply", "a.npy", "a.npy", "-o", "a.npy", env={"TMPDIR": str(scratch)})
    assert np.allclose(np.load("a.npy"), a @ a)
    assert os.listdir(scratch) == [] and os.listdir() == ["a.npy"]


def test_a_write_that_fails_halfway(a):
    Path("out.mtx").write_text("precious")

    def limit_files():
        resource.setrlimit(resource.RLIMIT_FSIZE, (5000, 5000))

    done = run_cli("convert", "a.npy", "-o", "out.mtx", status=1, preexec_fn=limit_files)
    assert "cannot write out.mtx" in done.stderr
    assert Path("out.mtx").read_text() == "precious" and sorted(os.listdir()) == [
        "a.npy",
        "out.mtx",
    ]


def test_a_replaced_file_keeps_its_mode_and_links_to_it(a):
    Path("real.npy").touch(mode=0o600)
    Path("link.npy").symlink_to("real.npy")
    run_cli("convert", "a.npy", "-o", "link.npy")
    assert Path("link.npy").is_symlink() and np.array_equal(np.load("real.npy"), a)
    assert stat.S_IMODE(os.stat("real.npy").st_mode) == 0o600


@pytest.mark.parametrize(
    ("programs", "message"),
    [
        (["quadmul"], "install the package quadmul-service"),
        (["quadmul", "quadmul-server"], "quadmul-worker"),
    ],
)
def test_a_missing_program_is_named(a, scratch, tmp_path, programs, message):
    for program in programs:
        subprocess.run(["cp", BIN / program, tmp_path], check=True)
    done = subprocess.run(
        [tmp_path / "quadmul", "multiply", "a.npy", "a.npy", "-o", "c.mtx"],
        env=environment({"PATH": str(tmp_path), "TMPDIR": str(scratch)}),
        capture_output=True,
        text=True,
        timeout=60,
    )
    assert done.returncode == 1 and message in done.stderr
    assert os.listdir(scratch) == [] and not os.path.exists("c.mtx")
