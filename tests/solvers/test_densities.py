"""Several k-points or spins with one chemical potential, against a dense eigensolver."""

import os
import re
from types import SimpleNamespace

import numpy as np
import pytest

import quadmul
from multiply.matrices import water
from multiply.reference import norm
from solvers.hard_problems import hermitian_part, with_eigenvalues
from solvers.reference import Exact, Thermal

pytestmark = pytest.mark.ways
SEEDS = int(os.environ.get("QUADMUL_TEST_SEEDS", 20))


def problems_with(rng, spectra, condition):
    """Pairs (F, S) with these eigenvalues, some of them real."""
    problems = []
    for levels in spectra:
        kind = complex if rng.random() < 0.7 else float
        f = with_eigenvalues(rng, levels, False, kind)
        root = with_eigenvalues(rng, condition ** (-rng.random(len(f)) / 2), False, kind)
        problems.append((hermitian_part(root @ f @ root), hermitian_part(root @ root)))
    return problems


def solve(client, problems, **request):
    return client.densities([f for f, _ in problems], overlap=[s for _, s in problems], **request)


@pytest.mark.parametrize("seed", range(SEEDS))
def test_at_a_temperature_each_bound_holds_or_the_job_says_why(lone_client, seed):
    rng = np.random.default_rng(seed)
    count, size, unit = rng.integers(1, 5), rng.choice([1, 3, 20]), 10 ** rng.uniform(-20, 20)
    condition = 10 ** rng.uniform(0, 6)
    spectra = rng.uniform(-1, 1, (count, size)) + rng.choice([0, 0, 0.5, 3], (count, 1))
    problems = problems_with(rng, unit * spectra, condition)
    weights = 2.0 ** rng.integers(-8, 2, count)
    request = {"temperature": unit * 10 ** rng.uniform(-2, 0.5), "weights": weights}
    if seed % 4 == 0:
        request["mu"] = unit * rng.normal(0, 0.5)
    else:
        request["occupied"] = weights.sum() * rng.integers(1, 2 * size) / 2
    tolerance = 10 ** rng.uniform(-6, -1)
    try:
        results = solve(lone_client, problems, tolerance=tolerance, **request)
    except quadmul.InvalidArgumentError as error:
        assert re.search("condition number|rounding|times the temperature", str(error))
        assert tolerance < 1e-4 or condition > 1e3
        return
    exact, doubt = Thermal(problems, **request), 1e-14 * condition * unit / request["temperature"]
    errors = [exact.error_of(d, k) for k, d in enumerate(results)]
    assert len(errors) == count
    assert max(errors) - doubt <= results[0].report.error_bound <= tolerance


@pytest.mark.parametrize("seed", range(SEEDS))
def test_without_a_temperature_the_counts_are_found(lone_client, seed):
    rng = np.random.default_rng(seed)
    count, size, unit = rng.integers(2, 5), rng.choice([2, 5, 30]), 10 ** rng.uniform(-20, 20)
    filled = rng.integers(0, size + 1, count) if seed % 3 else np.full(count, size // 2)
    filled[:2] = max(filled[0], 1), min(filled[1], size - 1)
    sides = np.where(np.arange(size) < filled[:, None], -1, 1)
    spectra = unit * (sides * rng.uniform(10 ** rng.uniform(-2, 0), 1, sides.shape) + rng.normal())
    problems, weights = problems_with(rng, spectra, 100), rng.integers(1, 4, count) / 6
    results = solve(lone_client, problems, occupied=weights @ filled, weights=weights)
    report = results[0].report
    for (f, s), states, d in zip(problems, filled, results, strict=True):
        assert Exact(f, s, states).error_of(d.to_numpy()) <= report.error_bound <= 1e-6
    homo, lumo, rounding = spectra[sides < 0].max(), spectra[sides > 0].min(), 1e-13 * unit
    assert report.homo.lower - rounding <= homo <= report.homo.upper + rounding
    assert report.lumo.lower - rounding <= lumo <= report.lumo.upper + rounding
    assert homo < report.chemical_potential < lumo
    assert report.trace == pytest.approx(weights @ filled, abs=1e-5)


def test_a_chain_at_its_k_points_has_the_sums_of_the_whole(client):
    rng = np.random.default_rng(1)
    own, coupling = hermitian_part(rng.normal(size=(12, 12))), rng.normal(size=(12, 12)) / 2
    # Of the six k-points, two are the mirror images of two others.
    phases, weights = np.exp(1j * np.pi * np.arange(4) / 3), np.array([1, 2, 2, 1]) / 6
    focks = [own + phase * coupling + phase.conjugate() * coupling.T for phase in phases]
    ring = np.roll(np.eye(6), 1, axis=1)
    whole = np.kron(np.eye(6), own) + np.kron(ring, coupling) + np.kron(ring.T, coupling.T)
    exact = Thermal([(whole, None)], 0.1, occupied=6 * 4.3)
    report = client.densities(focks, 4.3, weights=weights, temperature=0.1)[0].report
    assert report.chemical_potential == pytest.approx(exact.mu, abs=1e-7)
    assert 6 * report.entropy == pytest.approx(exact.entropy, abs=1e-6)
    assert 6 * report.band_energy == pytest.approx(exact.band_energy, abs=1e-6)
    assert report.trace == pytest.approx(4.3, abs=1e-12)


@pytest.mark.parametrize("temperature", [None, 0.3])
def test_two_spins_share_an_overlap_and_give_all_their_results(client, temperature):
    f, s = water("32-fock").toarray(), water("32-overlap").toarray()
    request = {"overlap": s, "temperature": temperature, "tolerance": 1e-4, "keep_factor": True}
    results = client.densities([f, f + 0.05 * s], 320, energy_weighted=True, **request)
    report = results[0].report
    exact = Thermal([(f, s), (f + 0.05 * s, s)], temperature or 0.01, occupied=320)
    assert report.result_ids[0] == report.result_id
    for k, d in enumerate(results):
        assert exact.error_of(d, k) <= report.error_bound
        assert exact.error_of(client.matrix(report.energy_weighted_ids[k]), k, True) < 1e-3
        z = client.matrix(report.factor_ids[k]).to_numpy()
        assert norm(z.T @ s @ z - np.eye(len(s))) < 1e-4
    again = client.densities([f, f], 320, factor=report.factor_ids, **request)[0].report
    assert sum(step.stage == "inverse-factor" for step in again.iterations) <= 4
    assert len(again.factor_ids) == 2


def test_bands_that_overlap_are_filled_by_their_energies(client):
    up, down = client.densities([np.diag([-3.0, -2, 1]), np.diag([-1.0, 2, 3])], 2)
    assert np.allclose(up.to_numpy(), np.diag([1, 1, 0])) and down.entries == 0


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"occupied": 1}, "give --temperature"),
        ({"occupied": 1.5}, "give --temperature"),
        ({"occupied": 4.5}, "there are only 4"),
        ({"occupied": 2, "weights": [1]}, "one for each F"),
        ({"occupied": 0, "weights": [0, 0]}, "must be positive"),
        ({"occupied": 1, "weights": [1, -0.5]}, "must not be negative"),
        ({"occupied": 2, "overlap": [np.eye(2)] * 3}, "or one for all"),
        ({"occupied": 2, "overlap": [np.eye(2), -np.eye(2)]}, "not positive definite"),
        ({"occupied": 2, "f": [np.eye(2), np.eye(3)]}, "F number 2 .* same shape"),
        ({"occupied": 2, "f": [np.eye(2), np.tri(2) - 3]}, "F2 must be symmetric"),
        ({"mu": 0}, "needs the temperature"),
    ],
)
def test_a_wrong_request_is_refused(client, options, message):
    with pytest.raises(quadmul.InvalidArgumentError, match=message):
        client.densities(**{"f": [np.diag([0.0, 1])] * 2} | options)


def layers_of(stacks):
    """Each as an object with the to_numpy of a Matrix."""
    size = stacks[0].shape[1]
    arrays = np.vstack([stack.to_numpy() for stack in stacks]).reshape(-1, size, size)
    return [SimpleNamespace(to_numpy=array.copy) for array in arrays]


@pytest.mark.parametrize(("size", "count"), [(1, 3), (7, 80), (300, 2)])
def test_stacks_of_two_spins_that_share_their_overlaps(client, size, count):
    rng = np.random.default_rng(size)
    problems = problems_with(rng, rng.uniform(-1, 1, (count, size)), 10)
    up, s = map(np.array, zip(*problems, strict=True))
    down = up.real + 0.1 * s.real
    weights = rng.uniform(0.5, 1, 2 * count)
    request = {"temperature": 0.2, "occupied": 0.4 * size * weights.sum(), "weights": weights}
    exact = Thermal([*zip(up, s, strict=True), *zip(down, s, strict=True)], **request)
    stacks = [up.reshape(-1, size), down.reshape(-1, size)]
    results = client.densities(stacks, overlap=s, stacked=True, energy_weighted=True, **request)
    report = results[0].report
    errors = [exact.error_of(d, k) for k, d in enumerate(layers_of(results))]
    assert len(errors) == 2 * count and max(errors) <= report.error_bound <= 1e-6
    weighted = layers_of([client.matrix(w) for w in report.energy_weighted_ids])
    errors = [exact.error_of(w, k, energy_weighted=True) for k, w in enumerate(weighted)]
    assert len(errors) == 2 * count and max(errors) <= report.energy_weighted_bound < 1e-4


STACK = np.array([np.diag([-1.0, 1])] * 3)
UNIT = np.array([np.eye(2)] * 3)


@pytest.mark.parametrize(
    ("f", "more", "message"),
    [
        (np.ones((5, 2)), {}, r"\(5 × 2\) must be square matrices, one below"),
        (np.ones((0, 2, 2)), {}, "must be square matrices, one below"),
        (np.ones((70_000, 1)), {}, "at most 65536, not 70000"),
        (STACK, {"weights": [1]}, "each stacked matrix, which is 3, but has 1"),
        (STACK, {"occupied": 7}, "only 6"),
        (STACK, {"overlap": np.eye(2)}, "same shape"),
        (STACK, {"overlap": UNIT, "keep_factor": True}, "no factors"),
        (STACK, {"pattern": UNIT}, "no pattern"),
        (STACK, {"overlap": UNIT * [[[1]], [[-1]], [[1]]]}, "S2 is not positive definite"),
        (np.array([*STACK, [[0, 1], [2, 0]]]), {}, "F4 must be symmetric"),
    ],
)
def test_a_wrong_stack_is_named(client, f, more, message):
    with pytest.raises(quadmul.InvalidArgumentError, match=message):
        client.densities(f, **{"occupied": 3} | more, stacked=True)
