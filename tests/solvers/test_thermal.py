"""The density at a finite temperature, against a dense eigensolver."""

import os
import re

import numpy as np
import pytest
import scipy.sparse

import quadmul
from multiply.matrices import water
from solvers.hard_problems import hermitian_part, with_eigenvalues
from solvers.problems import overlap
from solvers.reference import Thermal
from sweep.hermitian import LATTICE_EDGE
from sweep.hermitian import lattice as disordered_lattice

pytestmark = pytest.mark.ways
SEEDS = int(os.environ.get("QUADMUL_TEST_SEEDS", 30))


def lattice(edge):
    ring = scipy.sparse.csr_array(np.roll(np.eye(edge), 1, axis=0))
    return -scipy.sparse.kronsum(ring + ring.T, ring + ring.T)


@pytest.mark.parametrize("seed", range(SEEDS))
def test_the_bound_holds_or_the_job_says_why(client, seed):
    rng = np.random.default_rng(seed)
    size, unit = rng.choice([1, 2, 7, 40]), 10 ** rng.uniform(-20, 20)
    levels = rng.choice(rng.uniform(-1, 1, rng.integers(1, size + 1)), size) + rng.choice([0, 30])
    kind = (float, complex)[seed % 2]
    f, s, condition = unit * with_eigenvalues(rng, levels, False, kind), None, 1
    if rng.random() < 0.6:
        condition = 10 ** rng.uniform(0, 8)
        root = with_eigenvalues(rng, condition ** (-rng.random(size) / 2), False, kind)
        f, s = hermitian_part(root @ f @ root), hermitian_part(root @ root)
    request = {"temperature": unit * 10 ** rng.uniform(-3, 1)}
    if rng.random() < 0.3:
        request["mu"] = unit * (rng.choice(levels) + rng.normal(0, 0.3))
    else:
        request["occupied"] = rng.integers(1, 2 * size) / 2
    tolerance = 10 ** rng.uniform(-7, -1)
    try:
        d = client.density(f, overlap=s, tolerance=tolerance, **request)
    except quadmul.InvalidArgumentError as error:
        assert re.search("condition number|rounding|times the temperature", str(error))
        assert tolerance < 1e-5 or condition > 1e3
        return
    doubt = 1e-15 * condition * unit * np.abs(levels).max() / request["temperature"]
    assert Thermal([(f, s)], **request).error_of(d) - doubt <= d.report.error_bound <= tolerance


def test_a_metal_has_its_count_its_potential_and_its_entropy(client):
    f, request = lattice(24), {"temperature": 0.2, "occupied": 230.4}
    exact, d = Thermal([(f, None)], **request), client.density(f, tolerance=1e-5, **request)
    report = d.report
    assert exact.error_of(d) <= report.error_bound <= 1e-5
    assert np.trace(d.to_numpy()) == pytest.approx(230.4, abs=1e-9)
    # A shift of μ by this much would move D by about the tolerance.
    assert report.chemical_potential == pytest.approx(exact.mu, abs=1e-6)
    assert 0.2 * report.entropy == pytest.approx(0.2 * exact.entropy, abs=1e-5)  # As an energy.
    assert report.band_energy == pytest.approx(exact.band_energy, abs=1e-5)
    assert report.homo is report.idempotency_residual is None
    assert sum(step.stage == "function" for step in report.iterations) < 30


@pytest.mark.parametrize("phase", [1, np.exp(0.3j)])
@pytest.mark.parametrize("temperature", [0.3, 0.03])
def test_a_long_wire_has_its_potential_and_its_entropy(client, phase, temperature):
    """Its polynomials stay sparse, and odd and even ones have their entries in different places."""
    hops = scipy.sparse.diags_array(np.full(1099, -phase), offsets=1, dtype=type(1.0 * phase))
    f, request = hops + hops.conj().T, {"temperature": temperature, "occupied": 400}
    exact, d = Thermal([(f, None)], **request), client.density(f, tolerance=1e-4, **request)
    assert exact.error_of(d) <= d.report.error_bound <= 1e-4
    assert d.report.chemical_potential == pytest.approx(exact.mu, abs=1e-6)
    assert temperature * abs(d.report.entropy - exact.entropy) < 1e-4


def test_water_with_an_overlap_and_the_energy_weighted_density(client):
    f, s, request = water("32-fock"), water("32-overlap"), {"temperature": 0.1, "occupied": 160}
    exact = Thermal([(f, s)], **request)
    d = client.density(f, overlap=s, tolerance=1e-5, energy_weighted=True, **request)
    assert exact.error_of(d) <= d.report.error_bound <= 1e-5
    assert exact.error_of(client.matrix(d.report.energy_weighted_id), energy_weighted=True) < 1e-4


def test_a_low_temperature_beyond_one_tile(client):
    """With half of each product mirrored, a three-term recurrence for the moments diverges here."""
    order = np.random.default_rng(0).permutation(LATTICE_EDGE**2)
    f = disordered_lattice(complex_=False, gapped=False).shuffled(order).matrix
    request = {"temperature": 0.01, "occupied": 500}
    exact, d = (
        Thermal([(f, None)], **request),
        client.density(f, tolerance=1e-2, reorder="off", **request),
    )
    assert exact.error_of(d) <= d.report.error_bound <= 1e-2
    assert d.report.chemical_potential == pytest.approx(exact.mu, abs=1e-4)


def test_a_degenerate_level_is_shared_once_there_is_a_temperature(client):
    f = np.diag([-1.0, 0, 0, 1])
    with pytest.raises(quadmul.InvalidArgumentError, match=r"no gap.*--temperature"):
        client.density(f, 2)
    d = client.density(f, 2, temperature=0.01).to_numpy()
    assert np.allclose(d, np.diag([1, 0.5, 0.5, 0]), atol=1e-6)


@pytest.mark.ways("sparse")
def test_a_temperature_too_low_for_a_series_is_refused_without_a_gap(client):
    with pytest.raises(quadmul.InvalidArgumentError, match="times the temperature"):
        client.density(np.diag([-1.0, 0, 0, 1]), 2, temperature=1e-9)


@pytest.mark.parametrize("occupied", [0, 5])
def test_no_state_or_all_of_them(client, occupied):
    s = overlap(np.random.default_rng(3), 5)
    d = client.density(np.eye(5), occupied, overlap=s, temperature=1)
    assert np.allclose(d.to_numpy(), np.linalg.inv(s) * occupied / 5, atol=1e-5)
    assert (d.report.entropy, d.report.chemical_potential) == (0, None)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"occupied": 1.5}, "needs the temperature"),
        ({"occupied": 2.5, "temperature": 1}, "cannot occupy 2.5 states"),
        ({"temperature": 1}, "occupied is missing"),
        ({"occupied": 1.5, "mu": 0, "temperature": 1}, "not both"),
        ({"occupied": 1, "temperature": 1, "sigma": 1e-6}, "not both"),
    ],
)
def test_a_wrong_request_is_refused(client, options, message):
    with pytest.raises(quadmul.InvalidArgumentError, match=message):
        client.density(np.array([[0, 1.0], [1, 0]]), **options)
