"""The matrices that a job makes beside its result are kept, counted and lost just as that is."""

import numpy as np
import pytest

from harness import assert_status
from multiply.reference import norm
from service.helpers import (
    Code,
    add_user,
    admin,
    assert_failed,
    await_running,
    config,
    delete,
    describe,
    frozen,
    matrix_ids,
    stored_files,
)
from solvers.problems import hamiltonian, overlap, projector

RNG = np.random.default_rng(4)
F, S = hamiltonian(RNG, 60, 20), overlap(RNG, 60)
D = projector(F, S, 20)


def density(api, **fields):
    operands = {"f": {"matrix": api.upload(F)}, "overlap": {"matrix": api.upload(S)}}
    wanted = {"energy_weighted": True, "keep_factor": True}
    return {"density": {**operands, "occupied": 20, "tolerance": 1e-8, **wanted, **fields}}


def made_by(report):
    return [report.result_id, report.energy_weighted_id, report.factor_id]


def assert_right(api, report):
    d, w, z = (api.download(matrix).toarray() for matrix in made_by(report))
    assert norm(d - D) < 1e-6 and norm(w - D @ F @ D) < 1e-5
    assert norm(z.T @ S @ z - np.eye(60)) < 1e-6


@pytest.mark.parametrize("scratch", [False, True])
def test_they_share_the_results_lifetime_and_place_but_not_its_name(service, scratch):
    api = add_user(service, f"extras-{scratch}")
    operation = density(api)
    job = api.submit(operation, result={"name": "D", "scratch": scratch, "lifetime_seconds": 1000})
    report = api.wait(job.id).report
    matrices = [describe(api, matrix) for matrix in made_by(report)]
    assert [matrix.name for matrix in matrices] == ["D", "", ""]
    for matrix in matrices:
        assert (matrix.scratch, matrix.job_id, matrix.rows) == (scratch, job.id, 60)
        assert matrix.expire_time.seconds - matrix.create_time.seconds == 1000
    everything = [describe(api, matrix) for matrix in matrix_ids(api)]
    assert len(everything) == 5
    assert api.status().usage.stored_bytes == sum(matrix.stored_bytes for matrix in everything)
    assert_right(api, report)
    assert [api.download(matrix.id).nnz for matrix in matrices] == [m.entries for m in matrices]
    with assert_status(Code.NOT_FOUND):
        service.api.download(report.factor_id)


def test_one_that_is_not_made_leaves_nothing_and_the_others_outlast_a_crash(new_service):
    service = new_service()
    operation = density(service.api)
    first = service.api.run(operation)
    lost = service.api.run(operation, result={"scratch": True})
    operation["density"] |= {"factor": {"matrix": first.factor_id}, "tolerance": 1e-4}
    second = service.api.run(operation)
    assert second.energy_weighted_id and not second.factor_id
    assert {name.split(".")[0] for name in stored_files(service)} <= set(matrix_ids(service.api))

    service.kill()
    assert_right(service.start().api, first)
    assert "intact" in admin(service, "verify")
    for matrix in made_by(lost):
        with assert_status(Code.DATA_LOSS, "scratch"):
            service.api.download(matrix)


def test_a_job_keeps_all_of_its_matrices_or_none(new_service, tmp_path):
    # One dense result takes about 44 KiB, so each limit has room for the density alone.
    service = new_service(*config(tmp_path, limits={"max_scratch_bytes": "64KiB"}))
    api = add_user(service, "tight")
    operation = density(api)
    alone = {"density": operation["density"] | {"energy_weighted": False, "keep_factor": False}}
    for scratch, limit in (True, "max_scratch_bytes"), (False, "max_stored_bytes"):
        delete(api, api.run(alone, result={"scratch": scratch}).result_id)
        before = matrix_ids(api), api.status().usage.stored_bytes, stored_files(service)
        job = api.wait(api.submit(operation, result={"scratch": scratch}).id)
        assert_failed(job, Code.RESOURCE_EXHAUSTED, limit)
        assert (matrix_ids(api), api.status().usage.stored_bytes, stored_files(service)) == before
        admin(service, "set-quota", "tight", "--stored-bytes", before[1] + (64 << 10))


def test_a_job_that_a_crash_interrupts_makes_them_all_again(new_service):
    service = new_service()
    operation = density(service.api)
    with frozen(service):
        job = service.api.submit(operation)
        await_running(service.api, job.id)
        service.process.kill()
    service.kill()
    report = service.start().api.wait(job.id).report
    assert_right(service.api, report)
    assert {name.split(".")[0] for name in stored_files(service)} == set(matrix_ids(service.api))
    assert len(matrix_ids(service.api)) == 5
