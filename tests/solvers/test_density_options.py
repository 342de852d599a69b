"""What a host program gives to `density` beside F and S, and what it gets beside D."""

import numpy as np
import pytest
import scipy.sparse

import quadmul
from multiply.matrices import shuffled, water
from multiply.reference import norm, same_bits
from solvers.problems import hamiltonian, overlap
from solvers.reference import Exact

pytestmark = pytest.mark.ways


def steps(result, stage):
    return sum(step.stage == stage for step in result.report.iterations)


@pytest.fixture(scope="module")
def problem():
    """F, S and their solution. The pool keeps them in another order than the caller's."""
    rng = np.random.default_rng(74)
    f, s = shuffled(rng, hamiltonian(rng, 600, 250), overlap(rng, 600, condition=5))
    return f, s, Exact(f, s, 250)


@pytest.mark.ways("sparse")
def test_a_kept_factor_is_only_checked(client, problem):
    f, s, exact = problem
    given = {"overlap": s, "occupied": 250, "tolerance": 1e-4, "keep_factor": True}
    first = client.density(f, **given)
    factor = client.matrix(first.report.factor_id)
    z = factor.to_numpy()
    assert norm(z.T @ s @ z - np.eye(600)) < 1e-4
    hints = {"homo": first.report.homo.lower, "lumo": first.report.lumo.upper}
    second = client.density(f, **given, factor=factor, **hints)
    exact.check(second, 1e-4)
    assert steps(second, "inverse-factor") == 1 < steps(first, "inverse-factor")
    assert not second.report.factor_id

    moved = s + 1e-3 * (overlap(np.random.default_rng(75), 600) - s)
    third = client.density(f, **given | {"overlap": moved}, factor=factor)
    Exact(f, moved, 250).check(third, 1e-4)
    assert third.report.factor_id
    assert steps(third, "function") == 0 < steps(first, "function")


@pytest.mark.ways("sparse")
def test_hints_save_steps_where_the_gap_is_hard_to_see(client):
    levels = np.concatenate([np.linspace(-1, 0, 1000), np.linspace(0.004, 1, 1000)])
    f = scipy.sparse.diags_array(levels)
    plain, hinted, misled = (
        client.density(f, occupied=1000, **hints)
        for hints in ({}, {"homo": 0, "lumo": 0.004}, {"homo": 0.02, "lumo": 0.03})
    )
    assert steps(hinted, "purify") < steps(plain, "purify")
    for result in (plain, hinted, misled):
        error = norm(result.to_scipy() - scipy.sparse.diags_array(1.0 * (levels <= 0)))
        assert error <= result.report.error_bound <= 1e-6


@pytest.mark.parametrize("scale", [1, 1e-20])
def test_the_energy_weighted_density(client, problem, scale):
    f, s, exact = problem
    lengths = np.outer(*[np.linspace(0.2, 5, 600)] * 2)
    result = client.density(
        scale * f * lengths, overlap=s * lengths, occupied=250, energy_weighted=True
    )
    weighted = client.matrix(result.report.energy_weighted_id).to_numpy() * lengths / scale
    assert norm(weighted - exact.density @ f @ exact.density) < 1e-5


def test_a_pattern_only_selects_entries(client, problem):
    f, s, _ = problem
    pattern = np.random.default_rng(76).random(f.shape) < 0.3
    given = {"overlap": s, "occupied": 250, "tolerance": 1e-3, "energy_weighted": True}
    whole, part = client.density(f, **given), client.density(f, **given, pattern=-1e-300 * pattern)
    assert np.array_equal(part.to_numpy(), whole.to_numpy() * pattern)
    weighted = [client.matrix(r.report.energy_weighted_id).to_numpy() for r in (whole, part)]
    assert np.array_equal(weighted[1], weighted[0] * pattern)
    assert part.report.error_bound == whole.report.error_bound
    assert part.report.band_energy == whole.report.band_energy


@pytest.mark.parametrize(("triangle", "half"), [("lower", np.tril), ("upper", np.triu)])
def test_one_triangle_is_enough(client, problem, triangle, half):
    f, s, exact = problem
    rubbish = 7 * (np.ones_like(f) - half(np.ones_like(f))) * (f != 0)
    given = {"occupied": 250, "tolerance": 1e-3, "triangle": triangle}
    result = client.density(half(f) + rubbish, overlap=half(s), **given)
    exact.check(result, 1e-3)
    part = client.density(half(f) + rubbish, overlap=half(s), pattern=half(s > 0.01), **given)
    assert same_bits(part.to_scipy(), scipy.sparse.csr_array(result.to_numpy() * (s > 0.01)))


@pytest.mark.parametrize("unit", [1, 4.36e-18])
@pytest.mark.parametrize(("triangle", "half"), [("lower", np.tril), ("upper", np.triu)])
def test_a_forgotten_or_mistaken_triangle_is_named(client, triangle, half, unit):
    f = unit * hamiltonian(np.random.default_rng(77), 20, 8)
    for given in (None, "upper" if triangle == "lower" else "lower"):
        with pytest.raises(quadmul.InvalidArgumentError, match=f"give --triangle {triangle}"):
            client.density(half(f), occupied=8, triangle=given)


@pytest.mark.parametrize(("noise", "tolerance"), [(1e-12, 1e-8), (1e-7, 1e-8), (3e-6, 1e-2)])
def test_a_small_asymmetry_is_averaged_and_reported(client, noise, tolerance):
    f, s = water("32-fock").toarray(), water("32-overlap")
    f += noise * np.random.default_rng(78).standard_normal(f.shape)
    result = client.density(f, overlap=s, occupied=160, tolerance=tolerance)
    Exact(f, s, 160).check(result, tolerance)
    assert result.report.asymmetry == pytest.approx(norm(f - f.T))
    assert "symmetric part of F" in result.report.warnings[0]


def test_a_large_asymmetry_is_refused(client):
    with pytest.raises(quadmul.InvalidArgumentError, match="F must be symmetric") as failure:
        client.density([[-1, 0.1], [0.1001, 1]], occupied=1)
    assert "triangle" not in str(failure.value)
