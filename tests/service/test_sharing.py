"""Users who share one pool: short jobs pass long ones, and nobody's memory is another's loss."""

import numpy as np
import pytest

from harness import Api, Service, wait_until
from quadmul.v1 import service_pb2 as pb
from service.helpers import (
    Code,
    add_user,
    admin,
    assert_failed,
    await_running,
    band,
    bits,
    cancel,
    config,
    delete,
    describe,
    doubled,
    endless,
    frozen,
    get_job,
    product,
    series,
)


@pytest.fixture(scope="module", params=[1, 2], ids=lambda ranks: f"{ranks} ranks")
def service(tmp_path_factory, request):
    with Service(tmp_path_factory.mktemp("sharing"), ranks=request.param) as running:
        running.other = add_user(running, "other")
        running.other.upload(np.eye(2), name="I")
        yield running
        assert "the pool is lost" not in running.log


def await_phase(api, job, *phases):
    wait_until(lambda: get_job(api, job.id).progress.phase in phases, phases[0])


def test_short_jobs_of_any_user_pass_a_long_one(service):
    api = service.api
    scratch = api.run(doubled(api.upload(np.eye(2))), result={"scratch": True}).result_id
    long = api.submit(endless(api))
    await_running(api, long.id)
    for user, operand in (service.other, "I"), (api, scratch):
        norm = user.run({"measure": {"a": {"matrix": operand}}}).frobenius_norm
        assert norm == pytest.approx(np.linalg.norm(user.download(operand).toarray()))
    still = get_job(api, long.id)
    assert (still.state, still.attempts) == (pb.JOB_STATE_RUNNING, 1)
    cancel(api, long.id)


@pytest.mark.parametrize("kind", ["product", "solver"])
def test_pauses_change_no_bit(service, kind):
    api = service.api
    if kind == "product":
        dense = {"generate_decay": {"size": 2600, "rate": 1e-3}}
        operation = product(api.run(dense, result={"scratch": True}).result_id, sigma=1e-9)
    else:
        operation = series(api.upload(band(1100)), 200)
    rows = {"rows": {"first_row": 700, "row_count": 300}}
    calm = api.run(operation)

    def run_with_a_pause():
        """Nothing if it ends before another user's job can come between."""
        long = api.submit(operation).id
        wait_until(
            lambda: (
                (job := get_job(api, long)).progress.phase not in ("", "load")
                or job.HasField("end_time")
            ),
            "the job to compute",
        )
        with frozen(service):
            short = service.other.submit(doubled("I")).id
            await_running(service.other, short)
            paused = get_job(api, long).progress.phase == "paused"
        service.other.wait(short)
        job = api.wait(long)
        return paused and job

    job = wait_until(run_with_a_pause, "a pause", timeout=240)
    assert (job.attempts, job.report.error_bound) == (1, calm.error_bound)
    results = [bits(api.download(report.result_id, **rows)) for report in (calm, job.report)]
    assert results[0] == results[1]


def test_long_jobs_take_turns_and_a_paused_one_can_be_cancelled(service):
    users = add_user(service, "ada"), add_user(service, "bo")
    jobs = [user.submit(endless(user)) for user in users]
    for user, job in [*zip(users, jobs, strict=True)] * 2:
        await_phase(user, job, "paused")
    assert service.api.status().pool.running_jobs == 2
    for user, job in reversed([*zip(users, jobs, strict=True)]):
        assert cancel(user, job.id).attempts == 1
    wait_until(lambda: service.api.status().pool.running_jobs == 0, "the pool to be free")


def test_two_runs_may_use_one_matrix_at_once(service):
    api = service.api
    given = band(600)
    stored = api.upload(given)
    for matrix in stored, api.run(doubled(stored), result={"scratch": True}).result_id:
        factor = 1 if matrix == stored else 2
        long = api.submit(series(matrix, 100_000))
        await_running(api, long.id)
        square = api.download(api.run(product(matrix)).result_id)
        assert abs(square - factor**2 * given @ given).max() < 1e-15
        assert bits(api.download(matrix)) == bits(factor * given)
        assert cancel(api, long.id).state == pb.JOB_STATE_CANCELLED
        assert bits(api.download(api.run(product(matrix)).result_id)) == bits(square)


def test_weights_and_recent_usage_outlive_the_server(new_service):
    service = new_service()
    heavy, light = (admin(service, "add-user", name) for name in ("heavy", "light"))
    users = [Api(service.address, token) for token in (heavy, light)]
    for user in users:
        user.run(series(user.upload(band(500), name="A"), 100))
    while users[0].status().usage.recent_core_seconds < 2 * users[1].status().usage.core_seconds:
        users[0].run(series("A", 500))
    used = [user.status().usage for user in users]
    assert used[0].core_seconds >= used[0].recent_core_seconds > used[1].recent_core_seconds > 0
    service.flags.append("--external-pool")
    service.restart()

    users = [Api(service.address, token) for token in (heavy, light)]
    recent = users[0].status().usage.recent_core_seconds
    assert 0.9 * used[0].recent_core_seconds < recent < used[0].recent_core_seconds
    jobs = [user.submit(doubled("A")) for user in users]
    assert [job.queue_position for job in jobs] == [1, 1]
    admin(service, "set-weight", "heavy", 1000)
    assert users[0].status().usage.weight == 1000
    wait_until(lambda: get_job(users[0], jobs[0].id).queue_position == 1, "the weight to count")
    for weight in 0, "nan", "-1":
        admin(service, "set-weight", "heavy", "--", weight, status=2)


def test_a_job_that_others_crowd_out_waits_and_one_too_large_is_refused_at_once(new_service):
    service = new_service("--pool-memory", "128MiB")
    api, other = service.api, add_user(service, "other")
    # The wide product does not fit beside the long one's operand.
    rng = np.random.default_rng(0)
    long = product(api.upload(rng.random((1750, 1750))), verify=True)
    wide = product(other.upload(rng.random((2900, 1))), other.upload(rng.random((1, 2900))))
    huge = product(other.upload(np.ones((9000, 1))), other.upload(np.ones((1, 9000))))

    def crowd():
        """Whether the long one was still there when the wide one came."""
        first = api.submit(long).id
        wait_until(
            lambda: (
                (job := get_job(api, first)).progress.phase in ("multiply", "verify")
                or job.HasField("end_time")
            ),
            "the product",
        )
        with frozen(service):
            jobs = [other.submit(huge), other.submit(wide)]
            await_running(other, jobs[0].id)
        refused, second = (other.wait(job.id) for job in jobs)
        assert {api.wait(first).state, second.state} == {pb.JOB_STATE_SUCCEEDED}
        assert_failed(refused, Code.RESOURCE_EXHAUSTED, "memory")
        assert refused.attempts == 1
        return "other jobs left it too little memory" in service.log

    wait_until(crowd, "a job to be crowded out", timeout=240)


def test_scratch_results_are_stored_once_they_would_crowd_the_pool(new_service, tmp_path):
    limits = {"max_scratch_percent": 25}
    service = new_service("--pool-memory", "32MiB", *config(tmp_path, limits=limits), ranks=2)
    api = service.api
    matrix = np.random.default_rng(0).random((1024, 512))  # Two fit in 16 MiB.
    operation = doubled(api.upload(matrix))

    def result():
        return describe(api, api.run(operation, result={"scratch": True}).result_id)

    results = [result() for _ in range(6)]
    assert [made.scratch for made in results] == 2 * [True] + 4 * [False]
    assert bits(api.download(results[2].id)) == bits(2 * matrix)
    delete(api, results[0].id)
    assert result().scratch

    other, rng = add_user(service, "other"), np.random.default_rng(1)
    other.run(product(other.upload(rng.random((2048, 1))), other.upload(rng.random((1, 2250)))))
    assert not describe(api, results[1].id).scratch
    assert bits(api.download(results[1].id)) == bits(2 * matrix)
