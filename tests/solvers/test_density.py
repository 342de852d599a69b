import numpy as np
import pytest

import quadmul
from multiply.matrices import water
from multiply.reference import norm
from solvers.problems import hamiltonian, overlap, projector

pytestmark = pytest.mark.ways


@pytest.mark.ways("sparse")
def test_water_agrees_with_ergo(client):
    f, s = water("32-fock"), water("32-overlap")
    steps = []
    result = client.density(f, overlap=s, occupied=160, sigma=1e-8, on_iteration=steps.append)
    d, report = result.to_numpy(), result.report
    assert norm(2 * d - water("32-density").toarray()) < 1e-6
    assert report.trace == pytest.approx(np.trace(d @ s), abs=1e-9)
    assert report.trace == pytest.approx(160, abs=1e-6)
    assert report.band_energy == pytest.approx(np.trace(d @ f), abs=1e-9)
    assert report.idempotency_residual == pytest.approx(norm(d @ s @ d - d), rel=0.2, abs=1e-10)
    assert report.error_bound < 1e-6

    assert tuple(steps) == report.iterations
    for stage in ("inverse-factor", "purify"):
        own = [step for step in steps if step.stage == stage]
        assert [step.step for step in own] == list(range(1, len(own) + 1))
        assert own[-1].residual < 1e-3 * own[0].residual
        assert all(step.block_products > 0 and step.entries > 0 for step in own)


@pytest.mark.parametrize("with_overlap", [False, True])
@pytest.mark.parametrize(
    ("size", "occupied"), [(1, 1), (2, 1), (40, 0), (40, 40), (90, 1), (90, 88), (560, 200)]
)
def test_random_problems_agree_with_a_dense_eigensolver(client, size, occupied, with_overlap):
    rng = np.random.default_rng(size + occupied)
    f, s = hamiltonian(rng, size, occupied), overlap(rng, size) if with_overlap else None
    d = client.density(f, overlap=s, occupied=occupied, sigma=1e-9)
    assert norm(d.to_numpy() - projector(f, s, occupied)) < 1e-6


@pytest.mark.parametrize("sigma", [1e-3, 1e-16])
def test_it_stops_by_itself_at_any_sigma(client, sigma):
    f = hamiltonian(np.random.default_rng(71), 200, 80)
    d = client.density(f, occupied=80, sigma=sigma)
    assert len(d.report.iterations) < 40
    assert norm(d.to_numpy() - projector(f, None, 80)) < 100 * sigma + 1e-11


def rotated(levels):
    basis = np.linalg.qr(np.random.default_rng(72).standard_normal((len(levels),) * 2))[0]
    f = (basis * levels) @ basis.T
    return (f + f.T) / 2


def test_a_narrow_gap_is_resolved(client):
    f = rotated([*np.linspace(-1, 0, 15), *np.linspace(1e-3, 1, 15)])
    d = client.density(f, occupied=15, sigma=1e-10)
    assert norm(d.to_numpy() - projector(f, None, 15)) < 1e-6


@pytest.mark.parametrize(
    ("f", "s", "occupied", "message"),
    [
        (np.triu(np.ones((4, 4))), None, 2, "symmetric"),
        (np.diag([1, 2]), [[1, 2], [2, 1]], 1, "positive definite"),
        (np.diag([1, 2]), np.eye(3), 1, "same shape"),
        (np.diag([1, 2]), None, 3, "cannot occupy 3"),
        (np.diag([1, 2]), None, -1, "occupied"),
        (np.eye(10), None, 5, "gap"),
        (np.diag([-1, 0, 0, 1]), None, 2, "gap"),
        (rotated([-2, -1, 0.3, 0.3, 0.3, 0.3, 1, 2] * 3), None, 12, "gap"),
    ],
)
def test_unfit_problems_are_refused(client, f, s, occupied, message):
    with pytest.raises(quadmul.InvalidArgumentError, match=message):
        client.density(f, overlap=s, occupied=occupied, sigma=1e-8)
