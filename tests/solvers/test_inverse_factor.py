import numpy as np
import pytest

import quadmul
from multiply.matrices import shuffled, water
from multiply.reference import norm
from solvers.problems import function_of, overlap
from solvers.reference import molecule

pytestmark = pytest.mark.ways


@pytest.mark.parametrize(("size", "condition"), [(1, 2), (50, 1e5), (200, 300), (600, 10)])
def test_factor_agrees_with_a_dense_eigensolver(client, size, condition):
    s = overlap(np.random.default_rng(size), size, condition)
    factor = client.inverse_factor(s, sigma=1e-9)
    z, inverse = factor.to_numpy(), function_of(s, np.reciprocal)
    residual = norm(z.T @ s @ z - np.eye(size))
    assert residual < 1e-7 * condition**0.5
    assert factor.report.factor_residual == pytest.approx(residual, rel=0.2, abs=1e-10)
    assert norm(z @ z.T - inverse) < 1e-6 * norm(inverse)
    assert residual <= factor.report.error_bound


@pytest.mark.ways("sparse")
def test_a_looser_sigma_gives_a_sparser_factor_in_the_callers_order(client):
    rng = np.random.default_rng(60)
    (s,) = shuffled(rng, overlap(rng, 700, condition=5))
    loose, tight = (client.inverse_factor(s, sigma=sigma) for sigma in (1e-3, 1e-8))
    assert loose.entries < 0.7 * tight.entries
    z = loose.to_numpy()
    assert norm(z.T @ s @ z - np.eye(700)) < 2e-2


def test_rows_of_very_different_scale(client):
    scale = 10 ** np.random.default_rng(61).uniform(-30, 30, 224)
    s = water("32-overlap").toarray() * np.outer(scale, scale)
    z = client.inverse_factor(s, sigma=1e-9).to_numpy()
    assert norm(z.T @ s @ z - np.eye(224)) < 1e-7


@pytest.mark.parametrize(
    ("s", "message"),
    [
        ([[1, 2], [2, 1]], "positive definite"),
        ([[1, 1], [1, 1]], "positive definite"),
        ([[1, 0], [0, -1]], "positive definite"),
        (np.zeros((9, 9)), "positive definite"),
        (np.eye(300) + 0.501 * (np.eye(300, k=1) + np.eye(300, k=-1)), "positive definite"),
        ([[1, 0.1], [0.2, 1]], "symmetric"),
        (np.ones((2, 3)), "square"),
    ],
)
def test_unfit_matrices_are_refused(client, s, message):
    with pytest.raises(quadmul.InvalidArgumentError, match=message):
        client.inverse_factor(s, sigma=1e-8)


@pytest.mark.parametrize("tolerance", [1e-1, 1e-4, 1e-9])
@pytest.mark.parametrize(("size", "condition"), [(1, 2), (60, 1e4), (600, 10)])
def test_the_tolerance_bounds_the_residual(client, size, condition, tolerance):
    s = overlap(np.random.default_rng(size), size, condition)
    factor = client.inverse_factor(s, tolerance=tolerance)
    z = factor.to_numpy()
    assert norm(z.T @ s @ z - np.eye(size)) <= factor.report.error_bound <= tolerance


def test_an_unreachable_tolerance_is_refused_with_its_cause(client):
    s = molecule("h10-cc-pvdz")[1]
    with pytest.raises(quadmul.InvalidArgumentError, match=r"condition number is about \de\+08"):
        client.inverse_factor(s, tolerance=1e-10)
    assert "condition number" in client.inverse_factor(s, sigma=1e-12).report.warnings[-1]


@pytest.mark.parametrize(
    ("spoil", "helps"),
    [
        (lambda z: z, True),
        (lambda z: z + 1e-3 * np.roll(z, 1, axis=0), True),
        (lambda z: 1.2 * z, True),
        (lambda z: 10 * z, False),
        (lambda z: 1e250 * z, False),
        (lambda z: 0 * z, False),
        (lambda z: z * (np.arange(len(z)) > 0), False),
    ],
)
@pytest.mark.ways("sparse")
def test_a_guess_changes_the_time_alone(client, spoil, helps):
    s = overlap(np.random.default_rng(62), 100, 1e3) * 50
    plain = client.inverse_factor(s, tolerance=1e-7)
    guessed = client.inverse_factor(s, tolerance=1e-7, guess=spoil(plain.to_numpy()))
    z = guessed.to_numpy()
    assert norm(z.T @ s @ z - np.eye(100)) <= guessed.report.error_bound <= 1e-7
    assert (len(guessed.report.iterations) < len(plain.report.iterations)) == helps
