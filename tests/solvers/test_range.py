"""At the ends of double precision's range, an answer is right or the job fails."""

import numpy as np
import pytest
import scipy.sparse

import quadmul
from multiply.matrices import scattered
from multiply.reference import norm

RNG = np.random.default_rng(20)
FORMS = {"tiles": RNG.standard_normal((40, 40)), "rows": scattered(RNG, 2000, 2000, 4000)}


def dense(matrix):
    return scipy.sparse.csr_array(matrix).toarray()


@pytest.mark.parametrize("size", [1e-200, 1e200])
@pytest.mark.parametrize("accuracy", [None, "sigma", "tau"])
def test_alpha_brings_a_product_of_tiles_back_into_range(client, size, accuracy):
    a = FORMS["tiles"]
    options = {"sigma": {"sigma": 1e-3 * size}, "tau": {"tau": 0}}.get(accuracy, {})
    c = client.multiply(size * a, size * a, alpha=1 / size, **options)
    assert norm(c.to_numpy() / size - a @ a) <= c.report.error_bound / size + 1e-14 * norm(a @ a)


def test_alpha_does_not_magnify_rows_that_have_underflowed(client):
    a = FORMS["rows"]
    for operation in client.multiply, client.plan:
        with pytest.raises(quadmul.OutOfRangeError, match="underflows"):
            operation(1e-200 * a, 1e-200 * a, alpha=1e200)
    exact = dense(a @ a)
    in_range = client.multiply(1e-200 * a, 1e-90 * a, alpha=1e290)
    assert norm(in_range.to_numpy() - exact) < 1e-14 * norm(exact)
    outweighed = client.multiply(1e-200 * a, 1e-200 * a, alpha=1e200, addend=a)
    assert np.array_equal(outweighed.to_numpy(), dense(a))


@pytest.mark.parametrize("form", FORMS)
def test_a_trace_that_overflows_is_refused(client, form):
    a = 1e200 * FORMS[form]
    with pytest.raises(quadmul.OutOfRangeError, match="trace overflows"):
        client.trace_product(a, a.T)


def test_a_bound_that_overflows_is_refused(client):
    a = 1e200 * FORMS["tiles"]
    with pytest.raises(quadmul.OutOfRangeError, match="overflows"):
        client.multiply(a, a, tau=1e300, method="truncmul")


@pytest.mark.parametrize("scale", [1e-122, 1e-200])
@pytest.mark.ways
def test_eigenvalues_that_underflow_are_refused(client, scale):
    f = np.array([[1, 0.37], [0.37, -0.61]])
    with pytest.raises(quadmul.OutOfRangeError, match="eigenvalues underflow"):
        client.density(scale * f, 1, overlap=1e200 * np.eye(2))


@pytest.mark.parametrize("scale", [1e-200, 1e200])
@pytest.mark.ways
def test_unequal_counts_are_found_at_any_scale(client, scale):
    spins = [scale * np.diag(levels) for levels in ([-3.0, -2, -1, 1], [-1.0, 1, 2, 3])]
    up, down = client.densities(spins, 4)
    assert np.allclose(up.to_numpy(), np.diag([1, 1, 1, 0]), atol=1e-6)
    assert np.allclose(down.to_numpy(), np.diag([1, 0, 0, 0]), atol=1e-6)
