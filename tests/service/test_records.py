"""The limits on what the server keeps about a user's jobs and uploads, besides matrices."""

import contextlib
import sqlite3

import numpy as np

from harness import assert_status, wait_until
from quadmul.v1 import service_pb2 as pb
from service.helpers import (
    Code,
    add_user,
    admin,
    cancel,
    commit,
    config,
    create_upload,
    delete,
    describe,
    doubled,
    frozen,
    get_job,
    received,
    series,
    status_of,
)

ONE = np.ones((1, 1))


def open_catalog(service):
    path = service.data / "catalog.sqlite"
    return contextlib.closing(sqlite3.connect(path, isolation_level=None))


def knows(api, job_id):
    return status_of(lambda: get_job(api, job_id)) != Code.NOT_FOUND


def until_refused(cause, call, most):
    """The results of `call` before it is refused."""
    results = []
    with assert_status(Code.RESOURCE_EXHAUSTED, cause):
        for _ in range(most + 1):
            results.append(call())
    return results


def test_large_requests_are_refused_until_older_ones_can_be_forgotten(new_service):
    service = new_service("--external-pool")
    api, other = add_user(service, "small"), service.api
    admin(service, "set-quota", "small", "--stored-bytes", "1MiB")
    large = series(api.upload(ONE), 100_000)
    first = cancel(api, api.submit(large, request_id="first").id).id
    jobs = until_refused(
        "max_stored_bytes.* 16.0 MiB", lambda: cancel(api, api.submit(large).id).id, most=20
    )
    assert len(jobs) == 19
    assert api.submit(large, request_id="first").id == first
    other.submit(series(other.upload(ONE), 100_000))

    with open_catalog(service) as catalog:
        age = "UPDATE jobs SET end_time = end_time - 121000000 WHERE id IN (?, ?)"
        catalog.execute(age, (first, jobs[0]))
    api.submit(large)
    assert not knows(api, first) and knows(api, jobs[0])
    assert api.submit(large, request_id="first").id != first
    with assert_status(Code.RESOURCE_EXHAUSTED, "records"):
        api.submit(large)
    assert knows(api, jobs[1])


def test_small_requests_displace_what_ended_first_however_fast_they_come(new_service, tmp_path):
    service = new_service(*config(tmp_path, limits={"max_record_bytes": "80KiB"}))
    upload = create_upload(service.api, 0, 0)
    a = commit(service.api, upload).id
    lost = service.api.run(doubled(a), result={"scratch": True}).result_id
    service.flags.append("--external-pool")
    api = service.restart().api
    wait_until(lambda: api.status().usage.stored_bytes == 4096, "the scratch matrix to be lost")
    assert status_of(lambda: describe(api, lost)) == Code.DATA_LOSS
    assert commit(api, upload).id == a

    slow, unfinished = api.submit(doubled(a)).id, create_upload(api, 1, 1)
    jobs = [cancel(api, api.submit(doubled(a)).id).id for _ in range(150)]
    cancel(api, slow)
    jobs += [cancel(api, api.submit(doubled(a)).id).id for _ in range(99)]
    kept = [job.id for job in api.stub.ListJobs(pb.ListJobsRequest(page_size=1000)).jobs]
    assert 100 <= len(kept) < 150 and kept == [slow, *jobs[1 - len(kept) :]]
    assert status_of(lambda: describe(api, lost)) == Code.NOT_FOUND
    wait_until(lambda: status_of(lambda: received(api, upload)) == Code.NOT_FOUND, "the upload")
    assert received(api, unfinished) == [] and describe(api, a).id == a


def test_what_has_not_ended_is_never_forgotten(new_service, tmp_path):
    limits = {"max_record_bytes": "32KiB"}
    api = new_service("--external-pool", *config(tmp_path, limits=limits)).api
    a = api.upload(ONE)
    uploads = until_refused("max_record_bytes", lambda: create_upload(api, 1, 1), most=8)
    jobs = until_refused("max_record_bytes", lambda: api.submit(doubled(a)).id, most=8)
    for upload in uploads:
        api.stub.DeleteUpload(pb.DeleteUploadRequest(upload_id=upload))
    jobs += until_refused("max_record_bytes", lambda: api.submit(doubled(a)).id, most=64)
    assert len(jobs) > 40 and all(knows(api, job) for job in jobs)


def test_reports_that_outgrow_the_limit_go_without_another_request(new_service, tmp_path):
    service = new_service(*config(tmp_path, limits={"max_record_bytes": "16KiB"}))
    api = service.api
    nearly_singular = api.upload(np.ones((2, 2)) + 1e-5 * np.eye(2))
    operation = {"inverse_factor": {"s": {"matrix": nearly_singular}, "solver": "SOLVER_SPARSE"}}
    with frozen(service):
        jobs = [api.submit(operation).id for _ in range(23)]
    last = api.wait(jobs[-1])
    assert len(jobs) * (512 + last.ByteSize()) > 2 * (16 << 10)
    wait_until(lambda: not knows(api, jobs[0]), "the first report to go")
    assert get_job(api, last.id) == last


def test_empty_uploads_cannot_pass_the_storage_quota_together(service):
    api = add_user(service, "empties")
    admin(service, "set-quota", "empties", "--stored-bytes", "8KiB")
    uploads = [create_upload(api, 0, 0, parts=parts) for parts in (0, 2, 0, 2)]
    made = [commit(api, upload).id for upload in uploads[:2]]
    for upload in uploads[2:]:
        with assert_status(Code.RESOURCE_EXHAUSTED, "max_stored_bytes"):
            commit(api, upload)
    for matrix in made:
        delete(api, matrix)
    commit(api, uploads[3])


def test_new_records_leave_the_disk_its_free_space(new_service, tmp_path):
    service = new_service("--external-pool")
    a = service.api.upload(ONE)
    job = service.api.submit(doubled(a), request_id="before").id
    service.flags += config(tmp_path, limits={"min_free_bytes": "100000TiB"})
    api = service.restart().api
    for call in lambda: api.submit(doubled(a)), lambda: create_upload(api, 1, 1):
        with assert_status(Code.RESOURCE_EXHAUSTED, "min_free_bytes"):
            call()
    assert api.submit(doubled(a), request_id="before").id == job
    cancel(api, job)
    delete(api, a)


def test_expired_records_and_the_log_give_their_space_back(new_service, tmp_path):
    service = new_service("--external-pool", *config(tmp_path, lifetimes={"record_seconds": 1}))
    api, upload = service.api, create_upload(service.api, 0, 0)
    large = series(commit(api, upload).id, 100_000)

    def size(suffix):
        return (service.data / f"catalog.sqlite{suffix}").stat().st_size

    # While another process reads, the log cannot start again from its beginning.
    with open_catalog(service) as reader:
        reader.executescript("BEGIN; SELECT * FROM users")
        jobs = [api.submit(large).id for _ in range(8)]
        assert size("-wal") > 6 << 20
    wait_until(lambda: size("-wal") <= 4 << 20 < size(""), "the log to shrink")
    for job in jobs:
        cancel(api, job)
    wait_until(lambda: size("") < 2 << 20, "the catalog to shrink")
    wait_until(lambda: status_of(lambda: received(api, upload)) == Code.NOT_FOUND, "the upload")
    assert not knows(api, jobs[0])
