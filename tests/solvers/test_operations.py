"""The operations from which a caller can build an iteration."""

import numpy as np
import pytest

import quadmul
from multiply.matrices import decaying, patchy
from multiply.reference import EPSILON, norm


@pytest.fixture(scope="module", params=[(0, 4), (1, 1), (70, 33), (600, 1100), (700, 700)], ids=str)
def pair(request, service):
    rng = np.random.default_rng(50)
    a, b = decaying(rng, *request.param, rate=0.3), patchy(rng, *request.param)
    with service.connect() as client:
        yield a, b, client.upload(a), client.upload(b)


def test_add_scale_and_transpose(client, pair):
    a, b, stored_a, stored_b = pair
    total = client.add(stored_a, stored_b, alpha=0.3, beta=-7).to_numpy()
    assert np.all(abs(total - (0.3 * a - 7 * b)) <= 2 * EPSILON * (abs(0.3 * a) + abs(7 * b)))
    assert client.add(stored_a, stored_a, beta=-1).entries == 0
    assert np.array_equal(client.scale(stored_a, -0.1).to_numpy(), -0.1 * a)
    assert client.scale(stored_a, 0).entries == 0
    assert np.array_equal(client.transpose(stored_b).to_numpy(), b.T)


def test_measurements(client, pair):
    a, b, stored_a, stored_b = pair
    assert client.distance(stored_a, stored_b) == pytest.approx(norm(a - b), rel=1e-12)
    assert client.trace_product(stored_a, b.T) == pytest.approx((a * b).sum(), abs=1e-11)
    report = client.measure(stored_a)
    assert report.frobenius_norm == pytest.approx(norm(a), rel=1e-12)
    if a.shape[0] != a.shape[1]:
        assert (report.trace, report.gershgorin) == (None, None)
        return
    radii = abs(a).sum(axis=1) - abs(np.diag(a))
    assert report.trace == pytest.approx(np.trace(a), abs=1e-11)
    assert report.gershgorin == pytest.approx((min(np.diag(a) - radii), max(np.diag(a) + radii)))


@pytest.mark.parametrize("scale", [1e-200, 1, 1e200])
@pytest.mark.parametrize("symmetric", [False, True])
def test_distance_counts_blocks_and_tiles_that_only_one_matrix_has(client, symmetric, scale):
    a, b = np.zeros((2, 1600, 1600))
    a[3, 5], b[3, 5] = 7, 5  # A block of both.
    a[3, 600], b[3, 700] = 3, 4  # Two blocks in a tile of both.
    a[3, 1100], b[600, 1599] = 6, 4  # Two tiles.
    if symmetric:
        a, b = a + a.T, b + b.T
    expected = 9 * scale * (2**0.5 if symmetric else 1)
    assert client.distance(scale * a, scale * b) == pytest.approx(expected, rel=1e-14, abs=0)


@pytest.mark.parametrize("sigma", [0, 1e-7, 1e-2])
def test_truncate_drops_only_what_it_reports(client, pair, sigma):
    a, _, stored, _ = pair
    cut = client.truncate(stored, sigma=sigma)
    got = cut.to_numpy()
    assert np.all((got == a) | (got == 0))
    assert cut.report.error_bound == pytest.approx(norm(a - got), rel=1e-9, abs=0)
    assert cut.report.error_bound <= sigma
    if a.size > 1000:
        assert cut.report.error_bound >= sigma / 4


@pytest.mark.parametrize("size", [0, 1, 37, 1030])
def test_shift_reaches_a_diagonal_that_is_not_stored(client, size):
    a = np.eye(size, k=size // 2 + 1)
    assert np.array_equal(client.shift(a, -2.5).to_numpy(), a - 2.5 * np.eye(size))


@pytest.mark.parametrize("scale", [1e-200, 1e200])
def test_norms_do_not_overflow_in_their_squares(client, scale):
    report = client.measure(np.full((30, 30), scale))
    assert report.frobenius_norm == pytest.approx(30 * scale, rel=1e-12, abs=0)


def test_errors(client):
    wide, huge = np.ones((2, 3)), np.full((2, 2), 1e308)
    with pytest.raises(quadmul.InvalidArgumentError, match="must be square"):
        client.shift(wide, 1)
    with pytest.raises(quadmul.InvalidArgumentError, match="same shape"):
        client.add(wide, wide.T)
    with pytest.raises(quadmul.OutOfRangeError, match="overflow"):
        client.add(huge, huge)
    with pytest.raises(quadmul.OutOfRangeError, match="overflow"):
        client.scale(huge, 10)
    with pytest.raises(quadmul.OutOfRangeError, match="distance overflows"):
        client.distance(huge[:1, :1], -huge[:1, :1])
