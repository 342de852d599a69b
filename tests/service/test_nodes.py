"""A service on a cluster's node as it is: with quotas, little shared memory and odd folders."""

import os
import subprocess
import sys
from pathlib import Path

import pytest

from harness import BIN, DATA, environment, mpirun
from service.helpers import admin, preloading, run_or_skip

OVERLAP = DATA / "water-32-overlap.mtx.gz"
CLIENTS = {
    "command line": [
        BIN / "quadmul",
        "multiply",
        OVERLAP,
        OVERLAP,
        "--ranks",
        "3",
        "--threads",
        "1",
    ],
    "python": [
        sys.executable,
        "-c",
        """if True:
        import numpy, quadmul
        with quadmul.local(ranks=3, threads=1) as service:
            ones = numpy.ones((1100, 1100))
            assert (service.multiply(ones, ones).to_numpy() == 1100).all()""",
    ],
}


@pytest.fixture(params=CLIENTS)
def compute(request):
    """compute(*wrapper, **settings): a client's product on a private service, and how it ended."""

    def run(*wrapper, **settings):
        command = [*wrapper, *CLIENTS[request.param]]
        return subprocess.run(command, env=environment(settings), capture_output=True, text=True)

    return run


def with_small(*folders):
    """A wrapper under which each of the folders is a file system of 8 MiB."""
    mounts = "".join(f"mount -t tmpfs -o size=8m tmpfs {folder} && " for folder in folders)
    wrapper = "unshare", "-Urm", "sh", "-c", mounts + 'exec "$@"', "sh"
    run_or_skip(*wrapper, "true")
    return wrapper


def test_a_small_dev_shm_is_not_used(compute):
    done = compute(*with_small("/dev/shm"))
    assert (done.returncode, done.stderr) == (0, "")


def test_having_no_room_for_shared_memory_is_named(compute):
    if BIN.is_relative_to("/tmp") or Path(sys.executable).is_relative_to("/tmp"):
        pytest.skip("a new /tmp would hide the programs")
    done = compute(*with_small("/dev/shm", "/tmp"), TMPDIR="/tmp")
    assert done.returncode == 1 and "shared memory; /dev/shm has only 8.0 MiB free" in done.stderr


@pytest.mark.parametrize("name", ["#%41?", "a,b"])
def test_any_tmpdir_works(compute, tmp_path_factory, name):
    folder = tmp_path_factory.mktemp("t") / name
    folder.mkdir()
    # A short path, as the clients would leave a long one for /tmp.
    descriptor = os.open(folder.parent, os.O_PATH)
    try:
        done = compute(TMPDIR=f"/proc/{os.getpid()}/fd/{descriptor}/{name}")
    finally:
        os.close(descriptor)
    assert (done.returncode, done.stderr, os.listdir(folder)) == (0, "", [])


@pytest.fixture(scope="module")
def no_locks(tmp_path_factory):
    return preloading("no_locks", tmp_path_factory.mktemp("locks"))


def test_a_private_service_needs_no_locks(compute, no_locks):
    done = compute(**no_locks)
    assert (done.returncode, done.stderr) == (0, "")


@pytest.mark.parametrize("command", [["--listen", "unix:socket"], ["admin", "add-user", "ada"]])
def test_a_shared_store_is_refused_where_there_are_no_locks(no_locks, tmp_path, command):
    words = [BIN / "quadmul-server", *command, "--data", "store"]
    options = {"cwd": tmp_path, "capture_output": True, "text": True, "timeout": 60}
    done = subprocess.run(words, env=environment(no_locks), **options)
    assert done.returncode == 1 and "its file system has no locks" in done.stderr


@pytest.mark.parametrize(
    "grant",
    [
        {"SLURM_MEM_PER_NODE": "500", "SLURM_CPUS_ON_NODE": "4"},
        {"SLURM_MEM_PER_CPU": "125", "SLURM_CPUS_ON_NODE": "4"},
    ],
)
def test_the_pool_keeps_to_slurms_memory(new_service, grant):
    assert new_service(ranks=2, env=grant).api.status().pool.memory_bytes == 400 << 20


@pytest.fixture
def one_core_quota():
    """A wrapper that runs a command in a new control group with the time of one core."""
    top, name = Path("/sys/fs/cgroup"), f"quadmul-test-{os.getpid()}"
    version_1 = (top / "cpu/cpu.cfs_quota_us").exists()
    group = top / "cpu" / name if version_1 else top / name
    run_or_skip("mkdir", group)
    try:
        quota = group / ("cpu.cfs_quota_us" if version_1 else "cpu.max")
        run_or_skip("sh", "-c", 'echo 100000 >"$0"', quota)
        yield "sh", "-c", 'echo $$ >"$0" && exec "$@"', group / "cgroup.procs"
    finally:
        group.rmdir()


@pytest.mark.skipif(len(os.sched_getaffinity(0)) < 2, reason="one core needs no quota")
@pytest.mark.parametrize("external", [False, True])
def test_the_pool_keeps_to_a_cpu_quota(one_core_quota, new_service, tmp_path, external):
    if not external:
        assert new_service(ranks=None, wrapper=one_core_quota).api.status().pool.threads == 1
        return
    service = new_service("--external-pool")
    (tmp_path / "token").write_text(admin(service, "add-worker-token"))
    dial = "--server", service.address, "--token-file", tmp_path / "token"
    with subprocess.Popen(
        [*one_core_quota, *mpirun(1), "--bind-to", "none", BIN / "quadmul-worker", *dial]
    ):
        try:
            service.wait_for_pool()
            assert service.api.status().pool.threads == 1
        finally:
            service.stop()


@pytest.mark.parametrize("cores", [("111111", "111111"), ("111000", "000111")])
def test_ranks_divide_the_cores_that_they_share(new_service, tmp_path, cores):
    service = new_service("--external-pool")
    (tmp_path / "token").write_text(admin(service, "add-worker-token"))
    worker = BIN / "quadmul-worker", "--server", service.address, "--token-file", tmp_path / "token"
    host = "env", "LD_PRELOAD=" + preloading("other_host", tmp_path)["LD_PRELOAD"]
    ranks = [(*host, f"CORES={bits}", *worker) for bits in cores]
    command = [*mpirun(1), *ranks[0], ":", "-n", "1", *ranks[1]]
    with subprocess.Popen(command, env=environment(), stdin=subprocess.DEVNULL):
        try:
            service.wait_for_pool()
            assert service.api.status().pool.threads == 6
        finally:
            service.close()
