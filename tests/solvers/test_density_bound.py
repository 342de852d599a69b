"""The density's error bound holds, or the job fails and says why."""

import os
import re

import numpy as np
import pytest
import scipy.linalg

import quadmul
from multiply.matrices import water
from solvers.hard_problems import hard_problem
from solvers.problems import hamiltonian
from solvers.reference import Exact, liquid, molecule

pytestmark = pytest.mark.ways
# Set it to a few thousand after a change to the solver.
SEEDS = int(os.environ.get("QUADMUL_TEST_SEEDS", 100))
WIDE = [[-0.5, 0.015, 0], [0.015, 0, 0], [0, 0, 1e6]]


@pytest.fixture
def client(lone_client):
    return lone_client


def advice(error):
    return float(re.search(r"no tolerance below (\S+)", str(error)).group(1))


# The last three have a small residual long before their gap is open.
@pytest.mark.parametrize("seed", sorted({*range(SEEDS), 218, 337, 530}))
def test_hard_problems(client, seed):
    # Above 256 rows, the gap is no longer known beforehand.
    problem = hard_problem(seed, 270 if seed % 10 == 0 else 2 + seed * 7 % 70)
    accuracy = 10.0 ** -(2 + seed % 7)
    goal = {"sigma" if seed % 3 == 0 else "tolerance": accuracy}
    given = {"overlap": problem.s, "occupied": problem.occupied, **problem.options}
    try:
        result = client.density(problem.f, **given, **goal)
    except quadmul.InvalidArgumentError as error:
        assert re.search("gap|condition number|rounding", str(error))
        assert problem.floor > 1e-3 * accuracy
        if "no tolerance below" not in str(error):
            return
        goal = {"tolerance": advice(error)}
        result = client.density(problem.f, **given, **goal)
    Exact(problem.f, problem.s, problem.occupied).check(result, goal.get("tolerance"))
    assert bool(result.report.warnings) == (
        result.report.error_bound > 100 * goal.get("sigma", np.inf)
    )


@pytest.mark.parametrize("padding", [0, 600])
def test_a_far_state_does_not_hide_a_weak_coupling(client, padding):
    f = scipy.linalg.block_diag(WIDE, np.diag(np.linspace(1, 1e3, padding)))
    result = client.density(f, occupied=1, sigma=1e-7)
    assert result.to_numpy()[0, 1] == pytest.approx(-0.0299, abs=1e-4)
    Exact(f, None, 1).check(result)


@pytest.mark.parametrize("name", ["water-uncontracted-cc-pvdz", "hbr-def2-tzvp", "h10-cc-pvdz"])
@pytest.mark.parametrize("goal", [{"tolerance": 1e-5}, {"sigma": 1e-6}, {"sigma": 1e-3}])
def test_molecules(client, name, goal):
    f, s, occupied = molecule(name)
    result = client.density(f, overlap=s, occupied=occupied, **goal)
    Exact(f, s, occupied).check(result, goal.get("tolerance") or 100 * goal["sigma"])


def test_a_nearly_singular_overlap_is_named_with_a_tolerance_that_does(client):
    f, s, occupied = molecule("h10-aug-cc-pvdz")
    with pytest.raises(
        quadmul.InvalidArgumentError, match=r"condition number.*e\+1[12]"
    ) as failure:
        client.density(f, overlap=s, occupied=occupied)
    tolerance, exact = advice(failure.value), Exact(f, s, occupied)
    exact.check(client.density(f, overlap=s, occupied=occupied, tolerance=tolerance), tolerance)
    loose = client.density(f, overlap=s, occupied=occupied, sigma=1e-8)
    exact.check(loose)
    assert re.search("100 times sigma.*condition number", loose.report.warnings[-1])


def test_a_narrow_gap_and_rounding_are_named(client):
    f = hamiltonian(np.random.default_rng(73), 30, 12)
    with pytest.raises(quadmul.InvalidArgumentError, match=r"rounding.*no tolerance below"):
        client.density(f, occupied=12, tolerance=1e-17)
    narrow = [[0, 1e-10, 0], [1e-10, 0, 0], [0, 0, 1]]
    with pytest.raises(quadmul.InvalidArgumentError, match=r"gap is only about [12]e-10"):
        client.density(narrow, occupied=1, tolerance=1e-9)


@pytest.mark.parametrize("unit", [4.36e-18, 1e-250, 1e250])
def test_the_unit_of_energy_does_not_matter(client, unit):
    f, s = np.array([[-1, 0.3], [0.3, 0.5]]), [[1, 0.4], [0.4, 1]]
    one, other = (client.density(u * f, overlap=s, occupied=1) for u in (1, unit))
    assert other.report.tolerance == 1e-6
    assert other.to_numpy() == pytest.approx(one.to_numpy(), abs=1e-9)
    assert other.report.homo.upper / unit == pytest.approx(one.report.homo.upper)


@pytest.mark.ways("sparse")
def test_the_energy_loses_its_error_of_first_order(client):
    f, s = water("32-fock"), water("32-overlap")
    exact = Exact(f, s, 160)
    for tolerance in (1e-2, 1e-3, 1e-4):
        result = client.density(f, overlap=s, occupied=160, tolerance=tolerance)
        error = exact.check(result, tolerance)
        assert error > tolerance / 1000
        assert abs(np.sum(result.to_numpy() * f) - exact.band_energy) < error / 100


@pytest.mark.ways("sparse")
def test_liquid_water_has_a_close_bound_after_few_steps(client):
    f, s, occupied = liquid()
    exact = Exact(f, s, occupied)
    result = client.density(f, overlap=s, occupied=occupied, tolerance=1e-2)
    report = result.report
    assert report.error_bound < 30 * exact.check(result, 1e-2)
    assert report.band_energy == pytest.approx(exact.band_energy, abs=1e-5)
    assert sum(step.stage == "purify" for step in report.iterations) <= 12
    assert report.homo.upper - report.homo.lower < 0.1 > report.lumo.upper - report.lumo.lower

    d = result.to_numpy()
    assert report.idempotency_residual == pytest.approx(np.linalg.norm(d @ s @ d - d), rel=0.2)
    commutator = np.linalg.norm(f @ d @ s - s @ d @ f)
    assert report.commutator_residual == pytest.approx(commutator, rel=0.2)
