"""Requests that hosts make every day, and that either way must serve."""

import numpy as np
import pytest
import scipy.sparse

import quadmul
from multiply.matrices import water
from multiply.reference import norm
from solvers.hard_problems import with_eigenvalues
from solvers.problems import function_of, projector
from solvers.reference import Thermal

pytestmark = pytest.mark.ways


def chain(diagonal, hopping, rows):
    links = np.full(rows - 1, float(hopping))
    return scipy.sparse.diags_array(
        [links, np.resize(1.0 * np.array(diagonal), rows), links], offsets=[-1, 0, 1]
    )


def count(report, stage):
    return sum(step.stage == stage for step in report.iterations)


def assert_projectors(focks, counts, results):
    for f, states, d in zip(focks, counts, results, strict=True):
        error = norm(d.to_numpy() - projector(f.toarray(), None, states))
        assert error <= d.report.error_bound + 1e-11 and d.report.error_bound <= 1e-6


@pytest.mark.parametrize("electrons", [{"occupied": 700}, {"mu": 0.1}])
def test_a_temperature_that_is_small_beside_the_gap_gives_the_projector(client, electrons):
    f = chain([1, -1], -1, 1400)
    d = client.density(f, temperature=0.004, **electrons)
    assert_projectors([f], [700], [d])
    assert abs(d.report.chemical_potential) < 0.9 and d.report.entropy < 1e-20
    assert count(d.report, "moments") == 0


@pytest.mark.parametrize("temperature", [0.001, 0.02, 0.03, 0.04, 0.06])
def test_the_bound_holds_on_both_sides_of_where_purification_ends(client, temperature):
    f, s = water("32-fock"), water("32-overlap")
    d = client.density(f, 160, overlap=s, temperature=temperature, tolerance=1e-3)
    assert Thermal([(f, s)], temperature, 160).error_of(d) <= d.report.error_bound <= 1e-3


@pytest.mark.parametrize("temperature", [None, 0.001])
def test_spins_with_unequal_counts_take_about_the_steps_of_two_densities(client, temperature):
    spins = [chain(np.array([-3, 0, 3]) + shift, -0.5, 1200) for shift in (-1.5, 1.5)]
    results = client.densities(spins, 1200, temperature=temperature)
    assert_projectors(spins, [800, 400], results)
    alone = [client.density(f, n).report for f, n in zip(spins, [800, 400], strict=True)]
    assert count(results[0].report, "purify") <= 1.5 * sum(count(one, "purify") for one in alone)
    assert count(results[0].report, "moments") == 0


@pytest.mark.parametrize("temperature", [None, 0.001])
@pytest.mark.parametrize("weights", [[0.3333333333] * 3, [np.float32(1 / 3)] * 3, [0.5, 0, 0.5]])
def test_weights_that_are_rounded_or_zero(client, weights, temperature):
    focks = [np.diag([-1.0, 1])] * 3
    for d in client.densities(focks, 1, weights=weights, temperature=temperature):
        assert norm(d.to_numpy() - np.diag([1, 0])) <= 1e-6


def test_a_problem_without_weight_is_filled_to_the_level_of_the_others(client):
    focks = [np.diag([-1.0, 1, 2]), np.diag([-3.0, -2, 1])]
    _, passive = client.densities(focks, 1, weights=[1, 0])
    assert np.allclose(passive.to_numpy(), np.diag([1, 1, 0]), atol=1e-6)


@pytest.mark.parametrize("rows", [200, 700])
def test_gaps_that_share_little(client, rows):
    focks = [chain(np.array([1, -1]) + shift, -1, rows) for shift in (0, 1.9)]
    results = client.densities(focks, rows)
    assert_projectors(focks, [rows // 2] * 2, results)
    assert 0.9 < results[0].report.chemical_potential < 1


def test_an_indefinite_overlap_is_named_among_many(client):
    overlaps = [np.eye(2)] * 9
    overlaps[6] = np.array([[1.0, 2], [2, 1]])
    with pytest.raises(quadmul.InvalidArgumentError, match=r"^S7 is not positive definite"):
        client.densities([np.diag([-1.0, 1])] * 9, 9, overlap=overlaps)


ORTHOGONAL = with_eigenvalues(np.random.default_rng(5), np.tile([1.0, -1], 20), False)


@pytest.mark.parametrize(
    ("a", "exponent"),
    [
        (np.diag([1, -1e-3]), -1),
        (chain([0], 1, 200).toarray(), -1),
        (np.diag([0.999]), 1030),
        (np.diag([1, 1e-6]), 7.5),
        (ORTHOGONAL, 400),
    ],
)
def test_powers_that_are_well_within_range(client, a, exponent):
    result = client.function("power", a, exponent=exponent)
    error = norm(result.to_numpy() - function_of(a, lambda x: x**exponent))
    assert error <= result.report.error_bound + 1e-11 and result.report.error_bound <= 1e-6


@pytest.mark.ways("sparse")
def test_a_hopeless_temperature_is_refused_after_one_attempt(client):
    f, steps = with_eigenvalues(np.random.default_rng(6), np.repeat([-1.0, 0, 0, 1], 2), False), []
    with pytest.raises(quadmul.InvalidArgumentError, match="times the temperature"):
        client.density(f, 4, temperature=2 / 30_000, tolerance=1e-7, on_iteration=steps.append)
    assert len(steps) < 2000 and not any(step.stage == "moments" for step in steps)
