"""The promise: error ≤ error_bound + rounding, and error_bound ≤ sigma, for every input."""

import numpy as np
import pytest

import quadmul
from multiply.matrices import decaying, flat, patchy, positive, water
from multiply.reference import (
    AS_GIVEN,
    BLOCK_SIZES,
    EPSILON,
    METHODS,
    assert_within_bound,
    norm,
    rounding,
)

SKIPPING = METHODS[1:]


@pytest.mark.parametrize("seed", range(48))
def test_random_request(client, seed):
    rng = np.random.default_rng(seed)
    rows, inner, columns = rng.integers(1, 800 if seed % 5 == 0 else 200, size=3)
    make = (decaying, patchy, positive, flat)[seed // 4 % 4]
    scale_a, scale_b = 10 ** rng.uniform(-100, 100, size=2) if seed % 3 == 0 else (1, 1)
    a, b = scale_a * make(rng, rows, inner), scale_b * make(rng, inner, columns)
    transpose_a, transpose_b, add = (rng.random(3) < 0.5).tolist()
    alpha, beta = rng.choice([1, -1, 0.03, -250], size=2)
    addend = add * scale_a * scale_b * decaying(rng, rows, columns)
    exact = alpha * (a @ b) + beta * addend
    sigma = norm(exact) * 10 ** rng.uniform(-11, -1)

    c = client.multiply(
        a.T if transpose_a else a,
        b.T if transpose_b else b,
        transpose_a=transpose_a,
        transpose_b=transpose_b,
        alpha=alpha,
        **({"addend": addend, "beta": beta} if add else {}),
        method=METHODS[seed % 4],
        sigma=sigma,
        block_size=int(rng.choice([0, 0, 0, *BLOCK_SIZES])),
        verify=True,
    )

    error = norm(c.to_numpy() - exact)
    slack = abs(alpha) * rounding(a, b) + 4 * EPSILON * norm(beta * addend)
    assert c.report.error_bound <= sigma
    assert error <= c.report.error_bound + slack
    assert c.report.measured_error == pytest.approx(error, rel=1e-6, abs=slack)


@pytest.mark.parametrize("method", ["exact", "hybrid"])
@pytest.mark.parametrize(
    "shape",
    [
        (0, 0, 0),
        (0, 5, 3),
        (4, 0, 6),
        (7, 3, 0),
        (1, 1, 1),
        (1, 900, 1),
        (600, 1, 530),
        (9, 513, 7),
    ],
    ids=str,
)
def test_edge_shapes_on_more_ranks_than_rows(shared_service, shape, method):
    rng = np.random.default_rng(1)
    a, b = flat(rng, *shape[:2]), flat(rng, *shape[1:])
    with shared_service(3, 1).connect() as client:
        c = client.multiply(a, b, method=method, sigma=1e-6)
        assert c.report.error_bound <= 1e-6
        assert_within_bound(c, a, b)


@pytest.mark.parametrize("method", SKIPPING)
@pytest.mark.parametrize("scales", [(1, 1), (1e-100, 1e-100), (1e100, 1e100), (1e-100, 1e100)])
def test_sigma_saves_work_at_any_scale(client, method, scales):
    rng = np.random.default_rng(2)
    a, b = (scale * decaying(rng, 300, 300, rate=0.2) for scale in scales)
    sigma = 1e-5 * scales[0] * scales[1]
    c = client.multiply(a, b, method=method, sigma=sigma, block_size=8)
    assert sigma / 10 < c.report.error_bound <= sigma
    assert_within_bound(c, a, b)
    # One threshold cannot truncate operands of different scales alike.
    if method == "spamm" or scales == (1, 1):
        assert c.report.block_products < 0.7 * client.plan(a, b, block_size=8).block_products


@pytest.mark.parametrize(
    "scales", [(1e100, 1e60), (1e150, 1e150), (1e-100, 1e-60), (1e-200, 1e-90)]
)
def test_a_result_whose_square_is_out_of_range(client, scales):
    m = np.exp(-0.05 * np.abs(np.subtract.outer(np.arange(300), np.arange(300))))
    a, b = (scale * m for scale in scales)
    sigma = 1e-6 * norm(a @ b)
    c = client.multiply(a, b, sigma=sigma)
    assert c.report.error_bound <= sigma
    assert_within_bound(c, a, b)


@pytest.mark.parametrize("method", SKIPPING)
@pytest.mark.parametrize("blocks", [40, 150])
def test_bound_is_tight_on_positive_rank_one_blocks(client, method, blocks):
    distance = np.abs(np.subtract.outer(np.arange(blocks), np.arange(blocks)))
    a = np.kron(np.exp(-0.3 * distance), np.ones((8, 8)))
    c = client.multiply(a, a, alpha=-3, method=method, tau=1e-3, block_size=8, **AS_GIVEN)
    error = norm(c.to_numpy() + 3 * (a @ a))
    assert error <= c.report.error_bound + 3 * rounding(a, a)
    assert c.report.error_bound <= 1.05 * error


def test_without_tau_or_sigma_the_product_is_exact(client):
    rng = np.random.default_rng(3)
    a, b = rng.integers(-9, 10, (130, 600)), rng.integers(-9, 10, (600, 70))
    c = client.multiply(a, b)
    assert (c.report.method, c.report.error_bound, c.report.sigma) == ("exact", 0, None)
    assert np.array_equal(c.to_numpy(), a @ b)


@pytest.mark.parametrize("make", [decaying, positive, flat])
def test_the_estimate_of_rounding_is_safe_and_follows_the_decay(client, make):
    rng = np.random.default_rng(5)
    a, b = make(rng, 600, 600), make(rng, 600, 80)
    c = client.multiply(a, b, sigma=0)
    error = norm((c.to_numpy() - a.astype(np.longdouble) @ b).astype(float))
    assert 0 < error < c.report.rounding_estimate < rounding(a, b)


def test_sigma_zero_skips_nothing_and_warns_of_rounding(client):
    a = decaying(np.random.default_rng(4), 200, 200)
    c = client.multiply(a, a, sigma=0)
    assert c.report.error_bound == 0
    assert_within_bound(c, a, a)
    assert 0 < c.report.rounding_estimate < 1e-9
    assert any("round" in warning for warning in c.report.warnings)
    assert not client.multiply(a, a, sigma=1e-6).report.warnings


def test_tau_caps_the_threshold_that_sigma_picks(client):
    a = client.upload(decaying(np.random.default_rng(5), 300, 300, rate=0.2))
    free = client.multiply(a, a, sigma=1e-4, block_size=8).report
    capped = client.multiply(a, a, sigma=1e-4, tau=free.tau / 1000, block_size=8).report
    assert 0 < capped.tau <= free.tau / 1000
    assert capped.block_products > free.block_products
    assert client.multiply(a, a, sigma=1e-4, tau=1, block_size=8).report.error_bound <= 1e-4


def test_a_sigma_above_the_whole_product_leaves_nothing(client):
    a = decaying(np.random.default_rng(6), 100, 100)
    c = client.multiply(a, a, sigma=1e9)
    assert c.entries == 0
    assert norm(a @ a) <= c.report.error_bound <= 1e9


def test_zero_factors_leave_the_addend(client):
    rng = np.random.default_rng(7)
    a, addend = flat(rng, 50, 50), flat(rng, 50, 50)
    for c in (
        client.multiply(a, a, alpha=0, addend=addend, beta=2),
        client.multiply(a, np.zeros((50, 50)), addend=addend, beta=2),
        client.multiply(np.zeros((50, 0)), np.zeros((0, 50)), addend=addend, beta=2),
    ):
        assert np.array_equal(c.to_numpy(), 2 * addend)


@pytest.mark.parametrize("options", [{}, {"sigma": 1e-6}, {"tau": 1e-6}], ids=str)
def test_overflow_is_an_error(client, options):
    a = np.full((20, 20), 1e200)
    with pytest.raises(quadmul.OutOfRangeError, match="overflow"):
        client.multiply(a, a, **options)
    assert client.multiply([[2]], [[3]]).to_numpy() == 6


def test_square_of_a_real_overlap_matrix(client):
    s = water("280-overlap")
    c = client.multiply(s, s, sigma=1e-6)
    assert c.report.error_bound <= 1e-6
    assert_within_bound(c, s.toarray(), s.toarray())
