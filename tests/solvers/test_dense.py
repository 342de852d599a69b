"""What only the dense way does, and how the service chooses a way."""

import numpy as np
import pytest
import scipy.linalg
import scipy.sparse
from scipy.integrate import quad

import quadmul
from multiply.matrices import water
from multiply.reference import norm
from solvers.hard_problems import with_eigenvalues
from solvers.problems import hamiltonian, overlap
from solvers.reference import Exact, Thermal, molecule

# Each is the fall of the occupation, at x widths above the chemical potential.
DELTAS = {
    "gaussian": lambda x: np.exp(-(x**2)) / np.sqrt(np.pi),
    "methfessel-paxton": lambda x: (1.5 - x**2) * np.exp(-(x**2)) / np.sqrt(np.pi),
    "marzari-vanderbilt": lambda x: (
        (2 + np.sqrt(2) * x) * np.exp(-((x + np.sqrt(0.5)) ** 2)) / np.sqrt(np.pi)
    ),
}


def band(rows, gap):
    links = np.full(rows - 1, -0.3)
    return scipy.sparse.diags_array(
        [links, np.resize([gap, -gap], rows), links], offsets=[-1, 0, 1]
    )


@pytest.mark.parametrize("smearing", DELTAS)
def test_smearings_agree_with_integrals_of_their_definitions(client, smearing):
    rng, width, weights = np.random.default_rng(1), 0.2, np.array([0.25, 0.75])
    focks = [
        with_eigenvalues(rng, rng.uniform(-1, 1, 12), False, kind) for kind in (float, complex)
    ]
    s = overlap(rng, 12)
    levels, states = zip(*(scipy.linalg.eigh(f, s) for f in focks), strict=True)

    def integrals(mu, power):
        def one(x):
            return quad(lambda t: t**power * DELTAS[smearing](t), np.clip(x, -9, 9), 9)[0]

        return np.vectorize(one)((np.array(levels) - mu) / width)

    request = {"overlap": s, "weights": weights, "temperature": width, "smearing": smearing}
    results = client.densities(focks, 5.3, energy_weighted=True, **request)
    report = results[0].report
    mu = report.chemical_potential
    shares = integrals(mu, 0)
    assert report.solver == "dense"
    assert weights @ shares.sum(axis=1) == pytest.approx(5.3, abs=1e-9)
    assert report.entropy == pytest.approx(weights @ integrals(mu, 1).sum(axis=1), abs=1e-9)
    for k, (d, c) in enumerate(zip(results, states, strict=True)):
        assert norm(d.to_numpy() - (c * shares[k]) @ c.conj().T) < 1e-8
        weighted = client.matrix(report.energy_weighted_ids[k]).to_numpy()
        assert norm(weighted - (c * shares[k] * levels[k]) @ c.conj().T) < 1e-8


@pytest.mark.parametrize("smearing", DELTAS)
def test_in_a_gap_every_smearing_gives_the_projector(client, smearing):
    f, s = water("32-fock"), water("32-overlap")
    d = client.density(f, 160, overlap=s, temperature=0.01, smearing=smearing)
    assert Exact(f, s, 160).error_of(d.to_numpy()) <= d.report.error_bound <= 1e-6


@pytest.mark.parametrize("twist", [0, 1])
def test_nearly_dependent_functions_are_left_out(client, twist):
    f, s, occupied = molecule("h10-aug-cc-pvdz")
    if twist:
        phases = np.exp(1j * np.arange(len(s)))
        f, s = (a * np.outer(phases, phases.conj()) for a in (f, s))
    with pytest.raises(quadmul.InvalidArgumentError, match=r"condition number.*--drop-below"):
        client.density(f, occupied, overlap=s)

    lengths, states = np.linalg.eigh(s)
    z = states[:, lengths >= 1e-6] / np.sqrt(lengths[lengths >= 1e-6])
    levels, c = np.linalg.eigh(z.conj().T @ f @ z)
    c, inverse = c[:, :occupied], z.conj().T @ s
    given = {"overlap": s, "drop_below": 1e-6}
    d = client.density(f, occupied, keep_factor=True, **given)
    assert d.report.dropped_states == np.sum(lengths < 1e-6) > 0
    error = norm(inverse @ d.to_numpy() @ inverse.conj().T - c @ c.conj().T)
    assert error <= d.report.error_bound <= 1e-6
    w = client.energy_weighted(f, d, factor=d.report.factor_id, **given)
    error = norm(inverse @ w.to_numpy() @ inverse.conj().T - (c * levels[:occupied]) @ c.conj().T)
    assert error <= min(w.report.error_bound, 1e-5)


def test_a_function_that_is_given_twice(client):
    f, s = (
        np.array([[-1, -1, 0], [-1, -1, 0], [0, 0, 1.0]]),
        np.array([[1, 1, 0], [1, 1, 0], [0, 0, 1]]),
    )
    d = client.density(f, 1, overlap=s, drop_below=1e-8)
    assert np.allclose(d.to_numpy(), -np.minimum(f, 0) / 4) and d.report.dropped_states == 1
    with pytest.raises(quadmul.InvalidArgumentError, match="leaves only 2"):
        client.density(f, 3, overlap=s, drop_below=1e-8)
    with pytest.raises(quadmul.InvalidArgumentError, match="not positive definite"):
        client.density(f, 1, overlap=s - 0.1 * np.eye(3), drop_below=1e-8)


def test_the_root_of_a_singular_matrix(client):
    result = client.function("sqrt", np.diag([9.0, 4, 0]), tolerance=1e-3)
    assert norm(result.to_numpy() - np.diag([3, 2, 0])) <= result.report.error_bound <= 1e-3


@pytest.mark.parametrize(
    ("rows", "options", "message"),
    [
        (4, {"solver": "sparse", "temperature": 1, "smearing": "gaussian"}, "needs the dense way"),
        (13_000, {"solver": "dense"}, "at most 12288 rows"),
        (13_000, {"temperature": 1, "smearing": "gaussian"}, "--smearing needs it.*12288 rows"),
    ],
)
def test_a_way_that_cannot_be_taken_is_refused(client, rows, options, message):
    with pytest.raises(quadmul.InvalidArgumentError, match=message):
        client.density(band(rows, 1), rows // 2, **options)


def test_advice_names_only_flags_that_the_operation_has(client):
    with pytest.raises(quadmul.InvalidArgumentError, match="condition number") as failure:
        client.inverse_factor(molecule("h10-aug-cc-pvdz")[1], tolerance=1e-9)
    assert "--" not in str(failure.value)


def test_auto_takes_the_cheaper_way_or_the_one_that_succeeds(client):
    def way_for(f, **options):
        report = client.density(f, f.shape[0] // 2, scratch=True, **options).report
        assert [stage.name for stage in report.stages] == [
            "prepare",
            "go-in",
            "solve",
            "certify",
            "go-out",
        ]
        assert sum(stage.error_bound for stage in report.stages) == pytest.approx(
            report.error_bound
        )
        assert report.iterations
        return report.solver

    assert way_for(band(100, 1)) == "dense"
    assert way_for(band(2000, 1)) == way_for(band(2000, 1), temperature=1e-3) == "sparse"
    assert way_for(band(1000, 0), temperature=1e-5) == "dense"
    full = with_eigenvalues(np.random.default_rng(2), np.linspace(-1, 1, 800), False)
    assert way_for(full) == client.function("exp", full, scratch=True).report.solver == "dense"
    assert client.function("exp", band(2000, 1), scratch=True).report.solver == "sparse"


def test_many_k_points_side_by_side(shared_service):
    rng = np.random.default_rng(3)
    focks = [with_eigenvalues(rng, rng.uniform(-1, 1, 4), False, complex) for _ in range(80)]
    exact = Thermal([(f, None) for f in focks], 2 / 8000, 150.5)
    with shared_service(2, 2).connect() as client:
        results = client.densities(focks, 150.5, temperature=2 / 8000, scratch=True)
        errors = [exact.error_of(d, k) for k, d in enumerate(results)]
    assert max(errors) <= results[0].report.error_bound <= 1e-6


def test_a_dense_job_counts_against_the_pools_memory(new_service):
    with new_service("--pool-memory", "64M").connect() as client:
        with pytest.raises(quadmul.ResourceExhaustedError, match="dense way"):
            client.density(band(2000, 1), 1000, solver="dense")
        assert client.density(band(500, 1), 250, solver="dense").report.trace == 250


def test_a_dense_job_lets_short_ones_pass_and_can_be_cancelled(new_service):
    service, small = new_service(), hamiltonian(np.random.default_rng(4), 30, 12)
    with service.connect() as client:
        kept, ranks = client.scale(small, 1.0, scratch=True), service.rank_pids()
        job = client.submit.density(band(5000, 1), 2500, solver="dense")
        passed = []

        def cancel_once_lapack_runs(progress):
            if progress.phase == "lapack" and not passed:
                passed.append(client.density(small, 12, solver="dense").report.trace)
                job.cancel()

        with pytest.raises(quadmul.CancelledError):
            job.result(on_progress=cancel_once_lapack_runs)
        Exact(small, None, 12).check(client.density(kept, 12, solver="dense"), 1e-6)
        assert passed == [12] and service.rank_pids() == ranks


def test_a_block_size_asks_for_the_sparse_way_unless_only_the_dense_one_will_do(client):
    f = np.diag([3.0, 1, 2])
    report = client.density(f, 2, block_size=16).report
    assert (report.solver, report.block_size) == ("sparse", 16)
    smeared = client.density(f, 2, block_size=16, temperature=0.01, smearing="gaussian")
    assert smeared.report.solver == "dense"
