import numpy as np
import pytest
from numpy.polynomial import Chebyshev
from scipy.special import expit

import quadmul
from multiply.reference import norm
from solvers.problems import function_of, symmetric
from sweep.hermitian import lattice


@pytest.mark.parametrize("degree", [0, 1, 2, 3, 4, 8, 15, 16, 17, 100])
def test_series_agrees_with_a_dense_eigensolver(client, degree):
    rng = np.random.default_rng(degree)
    a, series = symmetric(rng, 90), Chebyshev(rng.standard_normal(degree + 1), domain=(-5, 7))
    result = client.chebyshev(a, series.coef, interval=(-5, 7))
    assert norm(result.to_numpy() - function_of(a, series)) < 1e-10
    assert 0 < result.report.error_bound < 1e-6
    assert result.report.interval == (-5, 7)
    assert result.report.matrix_products <= 2 * np.sqrt(degree) + 2


def test_the_interval_defaults_to_gershgorins(client):
    a = symmetric(np.random.default_rng(80), 120)
    result = client.chebyshev(a, [0.5, -1, 2, 0.25])
    assert result.report.interval == pytest.approx(client.measure(a).gershgorin)
    series = Chebyshev([0.5, -1, 2, 0.25], domain=result.report.interval)
    assert norm(result.to_numpy() - function_of(a, series)) < 1e-11


def test_a_fermi_function_with_truncated_products(client):
    def fermi(energy):
        return 1 / (1 + np.exp(2 * energy))

    a = symmetric(np.random.default_rng(81), 600)
    series = Chebyshev.interpolate(fermi, 60, domain=(-5, 5))
    steps = []
    result = client.chebyshev(
        a, series.coef, interval=(-5, 5), sigma=1e-7, on_iteration=steps.append
    )
    assert norm(result.to_numpy() - function_of(a, fermi)) < 1e-5
    assert result.entries < 0.7 * a.size
    assert steps and all(step.stage == "chebyshev" and step.residual <= 1e-7 for step in steps)


def test_a_long_series_stays_right_beyond_one_tile(client):
    """With half of each product mirrored, a three-term recurrence is off by more than 1 here."""
    a = lattice(complex_=False, gapped=False)
    series = Chebyshev.interpolate(lambda x: expit(-100 * x), 1600, domain=(-4.6, 4.6))
    result = client.chebyshev(
        a.matrix, series.coef, interval=(-4.6, 4.6), sigma=1e-7, reorder="off"
    )
    error = norm(result.to_numpy() - a.with_values(series(a.values)).astype(float))
    assert error < 1e-6
    assert error <= result.report.error_bound <= 80 * 1e-7
    assert not result.report.warnings


def test_a_sigma_that_rounding_defeats_gets_a_warning(client):
    a = symmetric(np.random.default_rng(84), 90)
    report = client.chebyshev(a, np.ones(500), sigma=1e-18).report
    assert report.error_bound > 1e-15 and "rounding" in report.warnings[0]


def test_a_series_that_rounding_swamps_stops_at_once(client):
    a = 1e15 * np.eye(40) + symmetric(np.random.default_rng(85), 40)
    steps = []
    with pytest.raises(quadmul.InvalidArgumentError, match="precision leaves nothing"):
        client.chebyshev(a, np.ones(10_000), on_iteration=steps.append)
    assert len(steps) < 5


@pytest.mark.parametrize(
    ("a", "coefficients", "interval", "message"),
    [
        (np.triu(np.ones((3, 3))), [1, 2, 3], None, "symmetric"),
        (np.eye(3), [], None, "coefficients"),
        (np.eye(3), [1, np.nan], None, "finite"),
        (np.eye(3), [1, 2], (2, 0), "interval"),
        (np.diag([0, 1, 5]), np.ones(30), (-1, 1), "interval"),
    ],
)
def test_unfit_requests_are_refused(client, a, coefficients, interval, message):
    with pytest.raises(quadmul.InvalidArgumentError, match=message):
        client.chebyshev(a, coefficients, interval=interval)


@pytest.mark.parametrize("size", [90, 700])
@pytest.mark.parametrize("short_end", [0, 1])
def test_an_interval_that_is_a_little_short_is_refused(client, size, short_end):
    a = symmetric(np.random.default_rng(82), size)
    ends = np.linalg.eigvalsh(a)[[0, -1]]
    ends[short_end] += 0.0014 * (ends[1 - short_end] - ends[short_end])
    with pytest.raises(quadmul.InvalidArgumentError, match="eigenvalues outside the interval"):
        client.chebyshev(a, 0.9 ** np.arange(60), interval=tuple(ends), sigma=1e-6)


def test_a_close_interval_is_proven_and_a_harmless_miss_gets_a_warning(client):
    a = symmetric(np.random.default_rng(83), 300)
    ends = np.linalg.eigvalsh(a)[[0, -1]]

    def warnings(factor):
        result = client.chebyshev(a, [1, 0.5, 0.25, 0.125], interval=tuple(factor * ends))
        return " ".join(result.report.warnings)

    assert not warnings(1.03)
    assert "eigenvalues outside" in warnings(1 - 1e-6)
