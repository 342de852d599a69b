"""Several pools at once."""

import os
import signal

import numpy as np
import pytest

from harness import Service, wait_until
from quadmul.v1 import service_pb2 as pb
from service.helpers import (
    Code,
    add_user,
    assert_failed,
    await_running,
    bits,
    cancel,
    decaying,
    describe,
    doubled,
    endless,
    external_pool,
    get_job,
    is_serving,
    product,
)

MATRIX = decaying(100)
SCRATCH = {"result": {"scratch": True}}


@pytest.fixture(scope="module")
def service(tmp_path_factory):
    with Service(tmp_path_factory.mktemp("pools"), "--pools", 2) as running:
        yield running


def run(api, operation, **fields):
    job = api.wait(api.submit(operation, **fields).id)
    assert job.state == pb.JOB_STATE_SUCCEEDED, job.error
    return job


def in_each_pool(api):
    """A scratch matrix 2·MATRIX in each of the two pools, by the pool's name."""
    made = {}
    for place in range(2):
        blockers = [api.submit(endless(api)) for _ in range(2)]
        for job in blockers:
            await_running(api, job.id)
        blockers.sort(key=lambda job: get_job(api, job.id).pool)
        cancel(api, blockers.pop(place).id)
        wait_until(lambda: sum(pool.running_jobs for pool in api.status().pools) == 1)
        job = run(api, doubled(api.upload(MATRIX)), **SCRATCH)
        made[job.pool] = job.report.result_id
        cancel(api, blockers[0].id)
        wait_until(lambda: sum(pool.running_jobs for pool in api.status().pools) == 0)
    return made


def test_status_lists_the_pools_which_share_the_host(service, shared_service):
    status = service.api.status()
    assert [pool.name for pool in status.pools] == ["pool-1", "pool-2"]
    whole = shared_service(1, 1).api.status().pool.memory_bytes
    assert [pool.memory_bytes for pool in status.pools] == [whole // 2] * 2
    assert status.pool == status.pools[0]
    assert service.cli("status").stdout.count("1 rank, 1 thread") == 2
    with service.connect() as client:
        assert [pool.name for pool in client.status().pools] == ["pool-1", "pool-2"]


def test_jobs_run_side_by_side_and_one_pool_may_die(service):
    api = service.api
    jobs = [api.submit(endless(api)) for _ in range(2)]
    for job in jobs:
        await_running(api, job.id)
    assert [pool.running_jobs for pool in api.status().pools] == [1, 1]
    victim, spared = service.rank_pids()
    os.kill(victim, signal.SIGKILL)
    wait_until(lambda: sorted(get_job(api, job.id).attempts for job in jobs) == [1, 2], "a rerun")
    service.wait_for_pool()
    assert spared in service.rank_pids() and is_serving(api)
    for job in jobs:
        cancel(api, job.id)


def test_a_job_goes_to_its_scratch_matrices_and_they_come_together(service):
    api = service.api
    scratch = in_each_pool(api)
    for pool, matrix in [*scratch.items()] * 2:
        assert run(api, doubled(matrix)).pool == pool
    (pool, a), (_, b) = scratch.items()
    job = run(api, {"add": {"a": {"matrix": a}, "b": {"matrix": b}}})
    assert bits(api.download(job.report.result_id)) == bits(4 * MATRIX)
    assert (job.pool, describe(api, a).scratch, describe(api, b).scratch) == (pool, True, False)


def test_a_job_prefers_the_pool_that_has_its_operand(service):
    api = service.api
    for pool, matrix in in_each_pool(api).items():
        api.download(matrix)
        job = run(api, doubled(matrix))
        assert (describe(api, matrix).scratch, job.pool) == (False, pool)


def test_a_job_fails_if_its_scratch_matrices_cannot_come_together(service):
    api = add_user(service, "stuck")
    a, b = in_each_pool(api).values()
    folder = service.data / "matrices"
    (folder / f"{b}.panels").mkdir()
    job = api.wait(api.submit({"add": {"a": {"matrix": a}, "b": {"matrix": b}}}).id)
    assert job.state == pb.JOB_STATE_FAILED and "could not be moved" in job.error.message
    (folder / f"{b}.panels").rmdir()
    assert bits(api.download(b)) == bits(2 * MATRIX)


def test_pools_of_different_sizes_come_and_go(new_service):
    service = new_service("--external-pool")
    api = service.api
    rng = np.random.default_rng(0)
    large = doubled(api.upload(rng.random((1100, 1100))))
    # Its operands do not tell how much it needs.
    wide = product(api.upload(rng.random((1200, 1))), api.upload(rng.random((1, 1200))))
    with external_pool(service, 2, "--memory", "2MiB") as small:
        tiny = doubled(api.upload(MATRIX))
        assert run(api, tiny).pool == small
        assert_failed(api.wait(api.submit(wide).id), Code.RESOURCE_EXHAUSTED, "memory")
        with external_pool(service, 1, "--memory", "64MiB") as roomy:
            assert api.status().pool.name == roomy
            found = [run(api, operation) for operation in (tiny, large, wide)]
            assert [(job.pool, job.attempts) for job in found] == [
                (small, 1),
                (roomy, 1),
                (roomy, 2),
            ]
        assert is_serving(api) and run(api, tiny).pool == small
    assert not is_serving(api)
