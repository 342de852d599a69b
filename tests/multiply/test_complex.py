"""Complex matrices, alone and beside real ones, in tiles and in compressed rows."""

import itertools

import numpy as np
import pytest
import scipy.sparse

import quadmul
from multiply.matrices import banded, decaying, patchy, phased, positive, scattered, shuffled
from multiply.reference import (
    AS_GIVEN,
    EPSILON,
    METHODS,
    assert_within_bound,
    kept_products,
    norm,
    rounding,
    same_bits,
    sum_of_products,
)


def oriented(a, transpose, conjugate):
    a = a.T if transpose else a
    return a.conj() if conjugate else a


def of_any_kind(rng, real, kind):
    """Real, with any phases, purely imaginary, or with one phase, so that no errors cancel."""
    return (real, phased(rng, real), 1j * real, (1 + 1j) * real)[kind % 4]


@pytest.mark.parametrize("seed", range(48))
def test_random_request(client, seed):
    rng = np.random.default_rng(seed)
    rows, inner, columns = rng.integers(1, 1100 if seed % 5 == 0 else 200, size=3)
    make = (decaying, patchy, positive)[seed % 3]
    if seed >= 32:
        rows, inner, columns = rng.integers(1200, 3000, size=3)
        make = lambda rng, *shape: scattered(rng, *shape, 4000)  # noqa: E731
    scale_a, scale_b = 10 ** rng.uniform(-100, 100, size=2) if seed % 7 == 0 else (1, 1)
    a = scale_a * of_any_kind(rng, make(rng, rows, inner), seed)
    b = scale_b * of_any_kind(rng, make(rng, inner, columns), seed // 4)
    turn_a, turn_b = (rng.random((2, 2)) < 0.5).tolist()
    add = seed % 16 == 0 or rng.random() < 0.5
    alpha, beta = rng.choice([1, -1, 0.03, -250], size=2)
    addend = add * scale_a * scale_b * of_any_kind(rng, make(rng, rows, columns), seed // 2 + 1)
    exact = alpha * (a @ b) + beta * addend
    sigma = norm(exact) * 10 ** rng.uniform(-11, -1)

    c = client.multiply(
        oriented(a, *turn_a),
        oriented(b, *turn_b),
        **dict(zip(("transpose_a", "conjugate_a"), turn_a, strict=True)),
        **dict(zip(("transpose_b", "conjugate_b"), turn_b, strict=True)),
        **({"addend": addend, "beta": beta} if add else {}),
        alpha=alpha,
        method=METHODS[seed // 2 % 4],
        sigma=sigma,
        verify=True,
        scratch=seed % 2 == 0,
    )

    report, got = c.report, c.to_scipy()
    error = norm(got - exact)
    slack = abs(alpha) * rounding(a, b) + 4 * EPSILON * norm(beta * addend)
    assert error - slack <= report.error_bound <= sigma
    assert report.measured_error == pytest.approx(error, rel=1e-6, abs=slack)
    assert (report.entries, report.block_size == 1) == (got.nnz, seed >= 32)
    assert report.frobenius_norm == pytest.approx(norm(got), rel=1e-6)


@pytest.mark.parametrize("hermitian", [False, True])
def test_half_is_computed_of_just_the_hermitian_products(client, hermitian):
    a = phased(np.random.default_rng(1), banded(np.random.default_rng(1), 1100, 40))
    a = a + a.conj().T if hermitian else a + a.T
    with client.upload(a) as stored:
        for turns in itertools.product([False, True], repeat=4):
            names = "transpose_a", "conjugate_a", "transpose_b", "conjugate_b"
            c = client.multiply(stored, stored, sigma=1e-4, **dict(zip(names, turns, strict=True)))
            left, right = oriented(a, *turns[:2]), oriented(a, *turns[2:])
            assert_within_bound(c, left, right)
            adjoint = norm(left - right.conj().T) == 0
            # That a complex matrix equals its plain transpose is never looked for.
            assert c.report.symmetric == (adjoint and (hermitian or turns[0] != turns[2]))
            assert not c.report.symmetric or norm(c.to_scipy() - c.to_scipy().conj().T) == 0


def test_a_long_inner_dimension(client):
    a = phased(np.random.default_rng(2), decaying(np.random.default_rng(2), 30, 9000, 0.01))
    c = client.multiply(a, a, transpose_b=True, conjugate_b=True, sigma=1e-3)
    assert c.report.symmetric
    assert_within_bound(c, a, a.conj().T)


def test_tau_tests_the_blocks_of_each_part(client):
    rng = np.random.default_rng(3)
    a, b = (phased(rng, decaying(rng, 150, 150, 0.2)) for _ in range(2))
    expected, products = np.zeros((150, 150), complex), 0
    for (x, i), (y, j) in itertools.product(*(((m.real, 1), (m.imag, 1j)) for m in (a, b))):
        kept = kept_products(x, y, 16, "hybrid", 1e-3)
        expected, products = (
            expected + i * j * sum_of_products(x, y, 16, kept),
            products + kept.sum(),
        )
    request = {"tau": 1e-3, "block_size": 16, **AS_GIVEN}
    c, plan = client.multiply(a, b, **request), client.plan(a, b, **request)
    assert norm(c.to_numpy() - expected) <= rounding(a, b)
    assert (c.report.block_products, plan.block_products) == (products, products)
    assert plan.error_bound == c.report.error_bound >= norm(expected - a @ b)


def test_any_pool_finds_an_order_and_gives_the_same_bits(shared_service):
    rng = np.random.default_rng(4)
    (a,) = shuffled(rng, phased(rng, banded(rng, 2500, 40)))
    results = []
    for ranks in (1, 3):
        with shared_service(ranks, 1).connect() as client, client.upload(a) as stored:
            square = client.multiply(stored, stored, sigma=1e-5, scratch=True)
            assert square.report.reordered
            # A scratch matrix is put back in the caller's order, and a stored one loaded again.
            cube = client.multiply(square, stored, sigma=1e-5, reorder="off")
            assert_within_bound(square, a, a)
            assert_within_bound(cube, square.to_scipy(), a)
            results.append(cube.to_scipy())
    assert same_bits(*results)


def test_a_scratch_matrix_changes_its_form(client):
    rng = np.random.default_rng(5)
    a = phased(rng, scattered(rng, 2000, 2000, 3000))
    in_rows = client.scale(a, 2, scratch=True)
    in_tiles = client.multiply(in_rows, in_rows, block_size=8, scratch=True)
    again = client.multiply(in_tiles, a)
    assert again.report.block_size == 1
    assert_within_bound(again, 4 * a @ a, a)


@pytest.fixture(scope="module", params=["tiles", "rows"])
def operands(request):
    """Two complex matrices and a real one."""
    rng = np.random.default_rng(6)

    def make():
        if request.param == "tiles":
            return banded(rng, 1300, 20)
        return scattered(rng, 1300, 1300, 3000) + scipy.sparse.diags_array(rng.random(1300).round())

    return phased(rng, make()), phased(rng, make()), make()


def test_sums_and_transposes(client, operands):
    a, b, real = operands
    identity = scipy.sparse.eye_array(a.shape[0])
    for result, exact in (
        (client.add(a, real, alpha=2, beta=-3), 2 * a - 3 * real),
        (client.add(a, b, alpha=1j, beta=2 - 1j), 1j * a + (2 - 1j) * b),
        (client.scale(real, 3j), 3j * real),
        (client.shift(a, 0.5 - 2j), a + (0.5 - 2j) * identity),
        (client.transpose(a), a.T),
        (client.transpose(a, conjugate=True), a.conj().T),
        (client.diagonal(a), scipy.sparse.diags_array(a.diagonal())),
    ):
        assert norm(result.to_scipy() - exact) <= 4 * EPSILON * norm(exact)
        assert result.report.entries == exact.count_nonzero()


def test_truncation(client, operands):
    a = operands[0]
    result = client.truncate(a, 0.1 * norm(a))
    assert 0.05 * norm(a) < result.report.error_bound <= 0.1 * norm(a)
    assert norm(result.to_scipy() - a) == pytest.approx(result.report.error_bound)


def test_numbers(client, operands):
    a, b, real = operands
    report = client.measure(a)
    radii = abs(a).sum(axis=1) - abs(a.diagonal())
    assert complex(report.trace, report.trace_imaginary) == pytest.approx(a.trace())
    assert report.frobenius_norm == pytest.approx(norm(a))
    assert report.gershgorin.lower == pytest.approx(min(a.diagonal().real - radii))
    assert report.gershgorin.upper == pytest.approx(max(a.diagonal().real + radii))
    for other in b, real:
        assert client.trace_product(other, a) == pytest.approx((other @ a).trace())
        assert client.distance(other, a) == pytest.approx(norm(other - a))


def test_entries_too_small_for_single_precision_keep_their_sign(client):
    a = np.diag([1j, 1e-60j, 1 + 1e-200j])
    assert np.array_equal(client.transpose(a, conjugate=True).to_numpy(), a.conj())
    assert np.array_equal(client.multiply(a, a).to_numpy(), a @ a)


def test_a_norm_that_overflows_only_with_both_parts_is_refused(client):
    with pytest.raises(quadmul.QuadmulError, match="overflows"):
        client.scale(np.array([[1.5e308 + 1.5e308j]]), 1)
