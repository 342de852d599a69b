"""What an SCF passes from cycle to cycle, and what it needs for forces after the last."""

import numpy as np
import pytest

from multiply.matrices import shuffled
from multiply.reference import norm, same_bits
from solvers.problems import hamiltonian, overlap
from solvers.reference import Exact, Thermal

pytestmark = pytest.mark.ways
SIZE, OCCUPIED = 600, 250


def factor_steps(result):
    return sum(step.stage == "inverse-factor" for step in result.report.iterations)


@pytest.fixture(scope="module")
def problem():
    rng = np.random.default_rng(80)
    f, s = shuffled(rng, hamiltonian(rng, SIZE, OCCUPIED), overlap(rng, SIZE, condition=5))
    lengths = np.outer(*[np.linspace(0.2, 5, SIZE)] * 2)
    return f * lengths, s * lengths


@pytest.mark.parametrize("scratch", [False, True])
def test_a_prepared_overlap_is_not_checked_again(client, problem, scratch):
    f, s = problem
    stored, exact = client.upload(s), Exact(f, s, OCCUPIED)
    prepared = client.prepare_overlap(stored, tolerance=1e-4, scratch=scratch)
    z = prepared.to_numpy()
    assert norm(z.T @ s @ z - np.eye(SIZE)) <= prepared.report.error_bound < 1e-4

    given = {"overlap": stored, "factor": prepared, "solver": "sparse"}
    d = client.density(f, OCCUPIED, tolerance=1e-4, **given)
    exact.check(d, 1e-4)
    assert factor_steps(d) == 0 == d.report.order_seconds
    assert d.report.reordered == prepared.report.reordered

    finer = client.density(f, OCCUPIED, tolerance=1e-8, keep_factor=True, **given)
    exact.check(finer, 1e-8)
    given["factor"] = client.matrix(finer.report.factor_id)
    last = client.density(f, OCCUPIED, tolerance=1e-8, keep_factor=True, **given)
    assert factor_steps(finer) > 0 == factor_steps(last)
    assert not last.report.factor_id


def test_its_proof_holds_for_no_other_overlap_and_no_copy(client, problem):
    f, s = problem
    other = s + 1e-3 * np.diag(np.diag(s))
    upper = client.upload(np.tril(s) + np.triu(other, 1) * 1.001)
    prepared = client.prepare_overlap(upper, tolerance=1e-4, triangle="lower")
    given = {"tolerance": 1e-4, "solver": "sparse", "factor": prepared}
    Exact(f, other, OCCUPIED).check(client.density(f, OCCUPIED, overlap=other, **given), 1e-4)

    mirrored = np.triu(upper.to_numpy()) + np.triu(upper.to_numpy(), 1).T
    d = client.density(f, OCCUPIED, overlap=upper, triangle="upper", **given)
    Exact(f, mirrored, OCCUPIED).check(d, 1e-4)

    given["factor"] = client.scale(prepared, 1.001)
    d = client.density(f, OCCUPIED, overlap=upper, triangle="lower", **given)
    Exact(f, s, OCCUPIED).check(d, 1e-4)


@pytest.mark.ways("sparse")
def test_it_outlives_the_pool_and_gives_the_same_bits(new_service, problem, way):
    f, s = problem
    service, results = new_service(), []
    with service.connect() as client:
        client.prepare_overlap(client.upload(s, name="S"), solver=way, name="Z")
    for _ in range(2):
        with service.connect() as client:
            d = client.density(f, OCCUPIED, overlap="S", factor="Z", solver=way)
            assert factor_steps(d) == 0
            results.append(d.to_scipy())
        service.restart()
    assert same_bits(*results)


def test_each_k_point_has_its_own(client, problem):
    f, s = (a[:90, :90] for a in problem)
    twist = 1j * 0.01 * (np.triu(s, 1) - np.tril(s, -1))
    overlaps, occupied = [s, s + twist], np.sum(np.diag(f) < 0)
    given = {"overlap": [*map(client.upload, overlaps)], "keep_factor": True}
    first = client.densities([f, f], 2 * occupied, **given)[0].report
    again = client.densities(
        [f, f], 2 * occupied, factor=first.factor_ids, **given, solver="sparse"
    )
    assert factor_steps(again[0]) == 0
    for one, d in zip(overlaps, again, strict=True):
        assert Exact(f, one, occupied).error_of(d.to_numpy()) <= d.report.error_bound <= 1e-6


@pytest.mark.parametrize("temperature", [None, 0.3])
def test_the_energies_have_bounds_within_a_job_and_after_it(client, problem, temperature):
    f, s = problem
    exact, stored = Thermal([(f, s)], temperature or 1e-3, OCCUPIED), client.upload(s)
    request = {"overlap": stored, "temperature": temperature, "tolerance": 1e-4, "pattern": stored}
    report = client.density(
        f, OCCUPIED, energy_weighted=True, keep_factor=True, keep_whole=True, **request
    ).report
    whole, factor = client.matrix(report.whole_id), client.matrix(report.factor_id)
    assert exact.error_of(whole) <= report.error_bound
    assert abs(report.band_energy - exact.band_energy) <= report.band_energy_bound < 1e-2

    given = {"overlap": stored, "factor": factor, "density_tolerance": 1e-4}
    w = client.energy_weighted(f, whole, **given)
    assert exact.error_of(w, energy_weighted=True) <= w.report.error_bound < 3e-3
    assert not w.report.warnings and factor_steps(w) == 0
    pattern = np.random.default_rng(81).random(f.shape) < 0.1
    part = client.energy_weighted(f, whole, pattern=pattern, **given).to_numpy()
    assert norm(part - w.to_numpy() * pattern) < 25 * w.report.error_bound
    assert not part[~pattern].any()

    del request["pattern"]
    report = client.density(f, OCCUPIED, energy_weighted=True, **request).report
    error = exact.error_of(client.matrix(report.energy_weighted_id), energy_weighted=True)
    assert error <= report.energy_weighted_bound < 3e-3


def test_a_density_that_lacks_entries_is_warned_of(client, problem):
    f, s = problem
    d = client.density(f, OCCUPIED, overlap=s, pattern=np.abs(s) > 0.01)
    assert "may lack entries" in client.energy_weighted(f, d, overlap=s).report.warnings[0]


def test_the_energys_bound_holds_for_two_nearly_equal_functions(client):
    s, f = np.array([[1, 0.9999], [0.9999, 1]]), np.array([[-1, -0.99995], [-0.99995, -0.9]])
    report = client.density(f, 1, overlap=s, tolerance=1e-3).report
    assert abs(report.band_energy - Exact(f, s, 1).band_energy) <= report.band_energy_bound
