"""The solvers on complex matrices. Functions and temperatures have theirs among their own tests."""

import os
import re

import numpy as np
import pytest

import quadmul
from multiply.matrices import phased, water
from multiply.reference import norm
from solvers.hard_problems import hard_problem, hermitian_part, with_eigenvalues
from solvers.problems import function_of
from solvers.reference import Exact

pytestmark = pytest.mark.ways
SEEDS = int(os.environ.get("QUADMUL_TEST_SEEDS", 30))


def twisted(a, strength):
    """As a magnetic field would make it."""
    return a + 1j * strength * (np.triu(a, 1) - np.tril(a, -1))


@pytest.mark.parametrize("seed", range(SEEDS))
def test_the_densitys_bound_holds_or_the_job_says_why(lone_client, seed):
    problem = hard_problem(seed, 270 if seed % 15 == 0 else 2 + seed * 7 % 70, complex)
    request = {"overlap": problem.s, "tolerance": 10.0 ** -(2 + seed % 7), **problem.options}
    try:
        d = lone_client.density(problem.f, problem.occupied, **request)
    except quadmul.InvalidArgumentError as error:
        assert re.search("condition number|rounding|gap", str(error))
        assert problem.floor > 1e-3 * request["tolerance"]
        return
    Exact(problem.f, problem.s, problem.occupied).check(d, request["tolerance"])


@pytest.mark.ways("sparse")
def test_water_in_a_field_from_one_triangle(client):
    f, s = (twisted(water(f"32-{name}").toarray(), 0.02) for name in ("fock", "overlap"))
    exact = Exact(f, s, 160)
    d = client.density(
        np.tril(f), 160, overlap=np.tril(s), triangle="lower", energy_weighted=True, tolerance=1e-5
    )
    assert exact.check(d, 1e-5) > 1e-9
    assert d.report.band_energy == pytest.approx(exact.band_energy, abs=1e-8)
    assert np.array_equal(d.to_numpy(), d.to_numpy().conj().T)
    weighted = client.matrix(d.report.energy_weighted_id).to_numpy()
    assert norm(weighted - exact.density @ f @ exact.density) < 1e-4


def test_a_density_of_several_tiles_within_a_complex_pattern(client):
    rng = np.random.default_rng(4)
    f = with_eigenvalues(rng, np.repeat([-1, 1], 350) * rng.uniform(0.3, 1, 700), True, complex)
    pattern = 1j * (np.abs(f) > 1e-2)
    exact, d = Exact(f, None, 350), client.density(f, 350, tolerance=1e-4)
    exact.check(d, 1e-4)
    kept = client.density(f, 350, tolerance=1e-4, pattern=pattern).to_numpy()
    assert np.array_equal(kept, d.to_numpy() * (pattern != 0))


def test_the_inverse_factor(client):
    s = twisted(water("280-overlap").toarray()[:700, :700], 0.1)
    result = client.inverse_factor(s, tolerance=1e-6)
    z = result.to_numpy()
    assert norm(z.conj().T @ s @ z - np.eye(700)) <= result.report.error_bound <= 1e-6


def test_a_chebyshev_series(client):
    rng = np.random.default_rng(5)
    a, c = with_eigenvalues(rng, rng.uniform(-1, 1, 90), False, complex), rng.normal(size=20)
    result = client.chebyshev(a, c, interval=(-1, 1)).to_numpy()
    assert norm(result - function_of(a, np.polynomial.Chebyshev(c))) < 1e-11


def test_real_operands_beside_a_complex_one_give_complex_results(client):
    d = client.density(np.diag([-1.0, 1]), 1, pattern=np.full((2, 2), 1j)).to_numpy()
    assert d.dtype == complex and np.allclose(d, np.diag([1, 0]))


@pytest.mark.parametrize("triangle", [None, "lower"])
def test_a_matrix_that_is_not_hermitian_is_refused(client, triangle):
    a = phased(np.random.default_rng(6), np.ones((9, 9)))
    with pytest.raises(quadmul.InvalidArgumentError, match="must be Hermitian"):
        client.function("exp", a + a.T, triangle=triangle)


def test_one_that_nearly_is_gets_a_warning(client):
    a = phased(np.random.default_rng(7), np.ones((9, 9)))
    a = hermitian_part(a) + 1e-9 * a
    result = client.function("exp", a)
    assert "Hermitian part of A" in result.report.warnings[0]
    assert result.report.asymmetry == pytest.approx(norm(a - a.conj().T))
    assert norm(result.to_numpy() - function_of(hermitian_part(a), np.exp)) < 1e-6
