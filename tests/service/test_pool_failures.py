"""Ranks that die or hang, and servers that are stopped or killed."""

import os
import signal
import subprocess

import numpy as np
import pytest

from harness import (
    BIN,
    Api,
    Service,
    assert_status,
    descendants,
    environment,
    is_alive,
    wait_until,
)
from quadmul.v1 import service_pb2 as pb
from service.helpers import (
    Code,
    assert_failed,
    await_running,
    bits,
    cancel,
    config,
    decaying,
    delete,
    doubled,
    endless,
    frozen,
    get_job,
    is_serving,
    product,
    status_of,
)

MATRIX = decaying(100)


@pytest.fixture(scope="module")
def service(tmp_path_factory):
    folder = tmp_path_factory.mktemp("failing")
    with Service(folder, *config(folder, pool={"max_attempts": 2}), ranks=2) as running:
        running.api.upload(MATRIX, name="A")
        yield running


def test_a_job_runs_again_after_a_rank_dies_but_scratch_is_lost(service):
    api = service.api
    scratch = api.run(doubled("A"), result={"scratch": True}).result_id
    with frozen(service):
        job, doomed = api.submit(doubled("A")), api.submit(doubled(scratch))
        await_running(api, job.id)
        os.kill(service.rank_pids()[1], signal.SIGKILL)
        ended = api.wait(job.id)
    assert ended.attempts == 2
    assert bits(api.download(ended.report.result_id)) == bits(2 * MATRIX)
    # The launcher may end the other rank, and then itself, before the server hears of this one.
    assert any(f"the pool is lost: {who}" in service.log for who in ("rank ", "it exited"))

    assert_failed(api.wait(doomed.id), Code.DATA_LOSS, "lost when its pool stopped")
    for use in (api.download, lambda matrix: api.submit(doubled(matrix))):
        with assert_status(Code.DATA_LOSS, "lost when its pool stopped"):
            use(scratch)
    delete(api, scratch)


def test_a_job_that_keeps_killing_the_pool_fails_alone(service):
    api = service.api
    killer, innocent = api.submit(endless(api)), api.submit(endless(api))
    for attempt in (1, 2):
        await_running(api, killer.id, attempt)
        os.kill(service.rank_pids()[0], signal.SIGKILL)
    assert_failed(api.wait(killer.id), Code.ABORTED, "the pool failed 2 times")
    await_running(api, innocent.id, attempt=1)
    cancel(api, innocent.id)


def test_even_a_hung_pool_ends_with_its_killed_server(service):
    operand = service.api.upload(MATRIX)
    folder = (service.data / "pool.tmp").readlink()
    with frozen(service):
        jobs = [service.api.submit(doubled(operand)) for _ in range(2)]
        delete(service.api, operand)
        await_running(service.api, jobs[0].id)
        service.kill()
    assert not folder.exists()
    api = service.start().api
    for job in jobs:
        assert bits(api.download(api.wait(job.id).report.result_id)) == bits(2 * MATRIX)


def test_a_restart_cleans_up_after_all_processes_were_killed_at_once(service):
    folder = (service.data / "pool.tmp").readlink()
    family = descendants(service.pid)
    for pid in [service.pid, *family]:
        os.kill(pid, signal.SIGSTOP)
    for pid in reversed(family):
        os.kill(pid, signal.SIGKILL)
    service.kill()
    assert folder.exists()
    service.start().api.run(doubled("A"))
    assert not folder.exists()


def test_sigterm_lets_the_running_job_finish_and_keeps_the_rest(service):
    api = service.api
    with frozen(service):
        running, waiting = api.submit(doubled("A")), api.submit(doubled("A"))
        await_running(api, running.id)
        watch = api.stub.WatchJob(pb.WatchJobRequest(job_id=running.id))
        next(watch)
        service.process.terminate()
        with assert_status(Code.UNAVAILABLE, "will run when it is back"):
            api.wait(waiting.id)
        with assert_status(Code.UNAVAILABLE, "stopping"):
            api.submit(doubled("A"))
        assert not is_serving(api)
    assert list(watch)[-1].job.state == pb.JOB_STATE_SUCCEEDED
    assert service.process.wait(60) == 0
    service.close()
    api = service.start().api
    assert get_job(api, running.id).attempts == 1
    assert api.wait(waiting.id).state == pb.JOB_STATE_SUCCEEDED


def test_a_hung_rank_is_replaced(new_service, tmp_path):
    service = new_service(*config(tmp_path, pool={"heartbeat_timeout_seconds": 3}))
    matrix, [hung] = service.api.upload(MATRIX), service.rank_pids()
    with frozen(service):
        report = service.api.run(doubled(matrix))
    assert bits(service.api.download(report.result_id)) == bits(2 * MATRIX)
    assert "was silent for 3 s" in service.log
    assert not is_alive(hung)


def test_evicted_matrices_are_reloaded_and_a_job_too_large_fails_alone(new_service):
    service = new_service("--pool-memory", "24MiB")
    api = service.api
    random = np.random.default_rng(0)
    matrices = [random.random((600, 600)) for _ in range(10)]  # 29 MB in the pool.
    ids = [api.upload(matrix) for matrix in matrices]
    for index in [*range(10), 0, 1]:
        norm = api.run({"measure": {"a": {"matrix": ids[index]}}}).frobenius_norm
        assert norm == pytest.approx(np.linalg.norm(matrices[index]), rel=1e-12)
    column, row = api.upload(np.ones((4000, 1))), api.upload(np.ones((1, 4000)))
    assert_failed(api.wait(api.submit(product(column, row)).id), Code.RESOURCE_EXHAUSTED, "memory")
    assert "the pool is lost" not in service.log


def test_a_run_has_a_time_limit(new_service, tmp_path):
    api = new_service(*config(tmp_path, limits={"max_run_seconds": 0.3})).api
    assert_failed(api.wait(api.submit(endless(api)).id), Code.DEADLINE_EXCEEDED, "max_run_seconds")


def test_jobs_wait_while_the_pool_cannot_start(new_service, tmp_path):
    worker = tmp_path / "worker"
    service = new_service(*config(tmp_path, pool={"worker": str(worker)}), start=False)
    api = service.start(wait_for_pool=False).api
    job = api.submit(doubled(api.upload(MATRIX)))
    wait_until(lambda: "the pool cannot start" in service.log, "a failed start")
    assert not is_serving(api)
    worker.symlink_to(BIN / "quadmul-worker")
    assert api.wait(job.id).attempts == 1
    assert is_serving(api)


@pytest.fixture
def start_private(tmp_path):
    """start_private(*flags): a private server on tmp_path/data, and a connection to it."""
    started = []

    def start(*flags):
        address = f"unix:{tmp_path}/data/s"
        command = [BIN / "quadmul-server", "--private", "--data", tmp_path / "data", *flags]
        pipes = dict.fromkeys(["stdin", "stdout", "stderr"], subprocess.PIPE)
        started.append(
            subprocess.Popen([*command, "--listen", address], env=environment(), **pipes)
        )
        assert started[-1].stdout.readline() == f"listening on {address}\n".encode()
        return started[-1], Api(address)

    yield start
    for server in started:
        server.kill()
        server.wait()


def test_a_private_server_ends_with_its_input_and_leaves_nothing(start_private, tmp_path):
    server, api = start_private()
    server.send_signal(signal.SIGINT)
    await_running(api, api.submit(endless(api)).id)
    family = descendants(server.pid)
    assert server.communicate(timeout=60) == (b"", b"")
    assert server.returncode == 0
    assert not any(map(is_alive, family))
    assert not (tmp_path / "data").exists()


def test_a_private_server_tells_why_it_has_no_pool_and_spares_others_files(start_private, tmp_path):
    thesis = tmp_path / "data" / "thesis.tex"
    thesis.parent.mkdir()
    thesis.touch()
    server, api = start_private(*config(tmp_path, pool={"worker": "/no/such/worker"}))
    job = api.wait(api.submit(doubled(api.upload(MATRIX))).id)
    assert_failed(job, Code.ABORTED, "/no/such/worker")
    server.communicate(timeout=60)
    assert thesis.exists()
    assert status_of(api.status) == Code.UNAVAILABLE
