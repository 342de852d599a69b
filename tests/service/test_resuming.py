"""A solver outlives its pool."""

import numpy as np
import pytest

from harness import Service, wait_until
from quadmul.v1 import service_pb2 as pb
from service.helpers import (
    add_user,
    admin,
    band,
    bits,
    cancel,
    config,
    external_pool,
    get_job,
    matrix_ids,
    series,
    stored_files,
)

SIZE = 1100
EAGER = {"save_seconds": 0.001, "max_attempts": 2}


@pytest.fixture(scope="module")
def service(tmp_path_factory):
    folder = tmp_path_factory.mktemp("resuming")
    with Service(folder, "--external-pool", *config(folder, pool=EAGER)) as running:
        yield running


def density(api, kind):
    """That of a shuffled chain with a gap. The pool finds an order for it."""
    place = np.random.default_rng(0).permutation(SIZE)
    hopping = band(SIZE, 6, 0.5).toarray() * (np.exp(0.3j) if kind == "complex" else 1)
    hopping = np.triu(hopping, 1) + np.triu(hopping, 1).conj().T
    f, s = np.diag(np.arange(SIZE) % 2 - 0.5) + hopping, np.eye(SIZE) + 0.5 * hopping
    f, s = ({"matrix": api.upload(m[place][:, place])} for m in (f, s))
    extra = {"temperature": 0.05} if kind == "thermal" else {"energy_weighted": True}
    extra["solver"] = "SOLVER_SPARSE"
    return {"density": {"f": f, "overlap": s, "occupied": SIZE // 2, "tolerance": 1e-7, **extra}}


def outcome(api, job):
    report = job.report
    assert job.state == pb.JOB_STATE_SUCCEEDED, job.error
    matrices = [
        bits(api.download(made)) for made in (report.result_id, report.energy_weighted_id) if made
    ]
    steps = [(step.stage, step.residual, step.entries) for step in report.iterations]
    return matrices, steps, report.error_bound, report.band_energy, report.block_products


def await_saving(api, job, beyond=0):
    """The job, once it has saved a later state or has ended."""

    def saved():
        now = get_job(api, job.id)
        return (now.saved_products > beyond or now.HasField("end_time")) and now

    return wait_until(saved, "the solver to save")


@pytest.mark.parametrize("kind", ["real", "complex", "thermal"])
def test_a_density_goes_on_in_pools_of_other_sizes_to_the_same_bits(service, kind):
    api = service.api
    operation = density(api, kind)
    with external_pool(service, 1):
        calm = api.wait(api.submit(operation).id)
    expected = outcome(api, calm)
    assert calm.report.reordered and calm.resumed_products == 0

    def lose_its_first_pool():
        with external_pool(service, 1):
            job = await_saving(api, api.submit(operation))
        wait_until(lambda: get_job(api, job.id).state != pb.JOB_STATE_RUNNING, "the job to stop")
        return get_job(api, job.id).state == pb.JOB_STATE_QUEUED and job

    job = wait_until(lose_its_first_pool, "a job that has saved but not ended", timeout=240)
    before = set(matrix_ids(api))
    # It outlives more pools than max_attempts, as it gets on in each.
    with external_pool(service, 3):
        job = await_saving(api, job, max(get_job(api, job.id).saved_products, 12))
        assert set(matrix_ids(api)) == before or get_job(api, job.id).HasField("end_time")
    with external_pool(service, 2):
        job = api.wait(job.id)
    assert job.resumed_products > 0 and outcome(api, job) == expected
    visible = set(matrix_ids(api))
    wait_until(lambda: {name[:34] for name in stored_files(service)} == visible, "the clean-up")


@pytest.fixture
def saving(new_service, tmp_path):
    """A service with a pool of its own, and a long series for it."""
    service = new_service(*config(tmp_path, pool=EAGER))
    return service, series(service.api.upload(band(600), name="A"), 1000)


@pytest.mark.parametrize("damage", [None, ".order", ".panels"])
def test_a_state_outlives_the_server_and_a_damaged_one_is_not_used(saving, damage):
    service, operation = saving
    expected = outcome(service.api, service.api.wait(service.api.submit(operation).id))

    def kill_it_under_way():
        job = await_saving(service.api, service.api.submit(operation), beyond=2)
        service.kill()
        service.flags.append("--external-pool")
        api = service.start().api
        found = get_job(api, job.id).state == pb.JOB_STATE_QUEUED and (job, set(matrix_ids(api)))
        service.flags.pop()
        service.stop()
        if not found:
            service.start()
        return found

    job, known = wait_until(kill_it_under_way, "a job that has saved but not ended", timeout=240)
    for path in (service.data / "matrices").glob(f"*{damage}"):
        if path.name[:34] not in known and path.stat().st_size > 200:
            data = bytearray(path.read_bytes())
            data[len(data) // 2] ^= 1
            path.write_bytes(data)
    api = service.start().api
    job = api.wait(job.id)
    assert outcome(api, job) == expected
    assert (job.resumed_products == 0) == (damage is not None) == ("the beginning" in service.log)


def test_a_job_goes_on_when_its_state_cannot_be_saved_and_a_cancelled_one_leaves_none(saving):
    service, _ = saving
    api = add_user(service, "cramped")
    matrix = api.upload(band(600))
    api.run({"measure": {"a": {"matrix": matrix}}})  # Its order is stored too.
    stored = api.status().usage.stored_bytes
    job = await_saving(api, api.submit(series(matrix, 100_000)))
    assert api.status().usage.stored_bytes > stored
    cancel(api, job.id)
    wait_until(lambda: api.status().usage.stored_bytes == stored, "the state to go")

    admin(service, "set-quota", "cramped", "--stored-bytes", stored + 4096)
    spectrum = {"spectrum": {"a": {"matrix": matrix}, "relative_width": 1e-9}}
    assert api.run(spectrum).matrix_products > 5
    assert "could not save its state" in service.log
    assert api.status().usage.stored_bytes <= stored + 4096
