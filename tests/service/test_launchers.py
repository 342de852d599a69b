"""Which launcher starts the server's own pool, and what a worker refuses."""

import os
import shlex
import subprocess

import numpy as np
import pytest

from harness import BIN, environment, mpirun, wait_until
from service.helpers import config, doubled


def script(path, text):
    path.write_text(f"#!/bin/sh\n{text}\n")
    path.chmod(0o755)
    return str(path)


def run_worker(*arguments, **settings):
    command = [BIN / "quadmul-worker", *arguments]
    return subprocess.run(command, env=environment(settings), capture_output=True, text=True)


def test_another_mpi_on_path_is_not_used(new_service, tmp_path):
    for name in "mpirun", "mpiexec", "mpirun.openmpi", "mpiexec.hydra":
        script(tmp_path / name, "echo unrecognized argument; exit 1")
    api = new_service(ranks=3, env={"PATH": f"{tmp_path}:{os.environ['PATH']}"}).api
    assert api.status().pool.ranks == 3
    assert api.download(api.run(doubled(api.upload(np.eye(1)))).result_id)[0, 0] == 2


def test_the_configured_launcher_is_used_and_its_options_replace_the_defaults(
    new_service, tmp_path
):
    calls = tmp_path / "calls"
    text = f'echo "$@" >>{shlex.quote(str(calls))}; exec {shlex.quote(mpirun(1)[0])} "$@"'
    dash = "--" if "--oversubscribe" in mpirun(1) else "-"
    pool = {"mpirun": script(tmp_path / "my launcher", text)}
    service = new_service(
        *config(tmp_path, pool={**pool, "mpirun_options": [f"{dash}bind-to", "none"]}), ranks=2
    )
    assert service.api.status().pool.ranks == 2
    assert calls.read_text().count("bind-to") == 1


@pytest.mark.parametrize(
    ("launcher", "cause"),
    [
        ("no-such-mpirun", "there is no no-such-mpirun on PATH"),
        ("/no/such/mpirun", "cannot run /no/such/mpirun"),
        # Another MPI's launcher tells the ranks nothing that they understand.
        (
            '[ "$1" = -n ] || exit; shift 2; "$@"',
            "2 ranks were started, but MPI gives this one a pool of 1",
        ),
        ("exec sleep 600", "the ranks did not attach within"),
    ],
)
def test_a_launcher_that_does_not_fit_is_named(new_service, tmp_path, launcher, cause):
    launcher = script(tmp_path / "launcher", launcher) if " " in launcher else launcher
    pool = {"mpirun": launcher, "start_timeout_seconds": 1 if "attach" in cause else 60}
    service = new_service(*config(tmp_path, pool=pool), ranks=2, start=False)
    service.start(wait_for_pool=False)
    wait_until(lambda: "the pool cannot start" in service.log, "a failed start")
    assert cause in service.log.partition("the pool cannot start")[2]
    assert "the pool is ready" not in service.log


def test_a_rank_that_slurm_started_without_mpi_refuses_to_be_a_pool():
    done = run_worker("--server", "unix:nobody", "--connect-timeout=0", SLURM_STEP_NUM_TASKS="4")
    assert done.returncode == 2 and "4 ranks were started" in done.stderr


@pytest.mark.parametrize("check", [[], ["--check"]])
@pytest.mark.parametrize(
    ("flag", "name", "message"),
    [
        ("--token-file", "missing", "cannot read the token file"),
        ("--token-file", "empty", "holds no token"),
        ("--ca-file", "missing", "cannot read the CA file"),
        ("--ca-file", "empty", "holds no certificate"),
    ],
)
def test_a_worker_without_its_files_exits_with_2(tmp_path, flag, name, message, check):
    (tmp_path / "empty").write_text("\n")
    done = run_worker("--server", "127.0.0.1:1", flag, tmp_path / name, *check)
    assert done.returncode == 2 and message in done.stderr and name in done.stderr


def test_a_check_needs_no_server(tmp_path):
    (tmp_path / "token").write_text("qm_anything\n")
    done = run_worker("--server", "127.0.0.1:1", "--token-file", tmp_path / "token", "--check")
    assert (done.returncode, done.stderr) == (0, "")
