"""The life of a job on a healthy pool."""

import math

import numpy as np
import pytest

from harness import Service, assert_status, wait_until
from quadmul.v1 import service_pb2 as pb
from service.helpers import (
    Code,
    add_user,
    assert_failed,
    await_running,
    bits,
    cancel,
    decaying,
    delete,
    doubled,
    endless,
    frozen,
    get_job,
    product,
    series,
    stored_files,
)

MATRIX = decaying(100)


@pytest.fixture(scope="module")
def service(tmp_path_factory):
    """One of its own, as these tests suspend its ranks and count its files."""
    with Service(tmp_path_factory.mktemp("jobs"), ranks=2) as running:
        running.api.upload(MATRIX, name="A")
        yield running


@pytest.fixture
def api(service):
    return service.api


def test_a_repeated_request_id_gives_the_same_job(api):
    operand = api.upload(MATRIX)
    request = {"request_id": "once", "result": {"name": "made once"}}
    first = api.wait(api.submit(doubled(operand), **request).id)
    delete(api, operand)
    assert api.submit(doubled(operand), **request) == first
    with assert_status(Code.ALREADY_EXISTS, "different request"):
        api.submit(doubled("A"), **request)
    assert bits(api.download("made once")) == bits(2 * MATRIX)


@pytest.mark.parametrize(
    ("operation", "fields", "code", "text"),
    [
        ({}, {}, Code.INVALID_ARGUMENT, "no operation"),
        (product("A", tau=-1), {}, Code.INVALID_ARGUMENT, "tau"),
        (product("A", "B"), {}, Code.NOT_FOUND, "no matrix 'B'"),
        (product("A"), {"result": {"name": "A"}}, Code.ALREADY_EXISTS, "taken"),
        (product("A"), {"timeout_seconds": math.inf}, Code.INVALID_ARGUMENT, "timeout_seconds"),
        (series("A", 200_000), {}, Code.RESOURCE_EXHAUSTED, "limit is 1.0 MiB"),
    ],
)
def test_a_bad_job_is_refused_at_submission(api, operation, fields, code, text):
    with assert_status(code, text):
        api.submit(operation, **fields)


def test_a_job_outlives_its_deleted_operand_and_keeps_its_result_name(service, api):
    operand = api.upload(MATRIX)
    with frozen(service):
        api.submit(doubled("A"))
        job = api.submit(doubled(operand), result={"name": "promised"})
        delete(api, operand)
        with assert_status(Code.NOT_FOUND):
            api.submit(doubled(operand))
        with assert_status(Code.ALREADY_EXISTS, job.id):
            api.upload(MATRIX, name="promised")
    api.wait(job.id)
    assert bits(api.download("promised")) == bits(2 * MATRIX)
    wait_until(lambda: not any(operand in name for name in stored_files(service)), "its removal")


def test_cancelling_frees_the_same_pool_and_leaves_no_file(service, api):
    operation, ranks = endless(api), service.rank_pids()
    running, waiting = api.submit(operation), api.submit(operation)
    wait_until(lambda: get_job(api, running.id).progress.phase, "the pool to report")
    assert cancel(api, waiting.id).attempts == 0
    cancelled = cancel(api, running.id)
    assert cancelled.state == pb.JOB_STATE_CANCELLED
    assert cancel(api, running.id) == api.wait(running.id) == cancelled

    done = api.wait(api.submit(doubled("A")).id)
    assert cancel(api, done.id) == done
    assert service.rank_pids() == ranks
    listed = api.stub.ListMatrices(pb.ListMatricesRequest()).matrices
    known = {matrix.id for matrix in listed}
    wait_until(lambda: {name[:34] for name in stored_files(service)} <= known, "the clean-up")


def test_deadlines_end_running_and_waiting_jobs(service, api):
    operation, ranks = endless(api), service.rank_pids()
    running = api.submit(operation, timeout_seconds=1.5)
    waiting = api.submit(operation, timeout_seconds=0.1)
    for job, attempts in [(waiting, 0), (running, 1)]:
        ended = api.wait(job.id)
        assert_failed(ended, Code.DEADLINE_EXCEEDED, "timeout")
        assert ended.attempts == attempts
    api.run(doubled("A"))
    assert service.rank_pids() == ranks


def test_a_watch_can_be_rejoined_and_misses_no_iteration(service, api):
    matrix = api.upload(np.diag(np.linspace(-1, 1, 50)))
    with frozen(service):
        job = api.submit(series(matrix, 30))
        request = pb.WatchJobRequest(job_id=job.id)
        dropped, unread = api.stub.WatchJob(request), api.stub.WatchJob(request)
        assert not next(dropped).job.HasField("end_time")
        dropped.cancel()
    steps = list(api.wait(job.id).report.iterations)
    assert len(steps) > 5
    for stream in (unread, api.stub.WatchJob(request)):
        assert [step for update in stream for step in update.iterations] == steps


def test_a_scratch_result_is_written_only_when_downloaded(service, api):
    scratch = api.run(doubled("A"), result={"scratch": True}).result_id
    describe = pb.GetMatrixRequest(matrix=scratch)
    assert bits(api.download(api.run(doubled(scratch)).result_id)) == bits(4 * MATRIX)
    assert api.stub.GetMatrix(describe).scratch
    assert f"{scratch}.panels" not in stored_files(service)
    assert bits(api.download(scratch)) == bits(2 * MATRIX)
    assert not api.stub.GetMatrix(describe).scratch
    assert f"{scratch}.panels" in stored_files(service)


def test_a_hundred_jobs_delay_another_user_by_one(service):
    busy, other = add_user(service, "busy"), add_user(service, "other")
    measure = {"measure": {"a": {"matrix": "one"}}}
    for user in (busy, other):
        user.upload(np.eye(1), name="one")
    with frozen(service):
        flood = [busy.submit(measure) for _ in range(101)]
        await_running(busy, flood[0].id)
        assert get_job(busy, flood[100].id).queue_position == 100
        late = [other.submit(measure) for _ in range(2)]
        assert late[0].queue_position == 1
        # The first may have joined the job that the pool is stuck on.
        assert get_job(busy, flood[100].id).queue_position in (101, 102)
        active = busy.stub.ListJobs(pb.ListJobsRequest(active_only=True))
        assert [job.id for job in active.jobs] == [job.id for job in flood[:100]]
        assert active.next_page_token

    ended = [busy.wait(job.id) for job in flood] + [other.wait(job.id) for job in late]
    assert {job.state for job in ended} == {pb.JOB_STATE_SUCCEEDED}
    order = [job.id for job in sorted(ended, key=lambda job: job.end_time.ToMicroseconds())]
    assert {late[0].id, late[1].id} <= set(order[:5])
    assert not busy.stub.ListJobs(pb.ListJobsRequest(active_only=True)).jobs
    assert f"user=other job={late[0].id} succeeded" in service.log
    assert busy.status().usage.core_seconds > 0
