"""What the API promises, worked out again with NumPy."""

import numpy as np
import scipy.linalg
import scipy.sparse

EPSILON = np.finfo(float).eps
METHODS = "exact", "truncmul", "spamm", "hybrid"
BLOCK_SIZES = 8, 16, 32, 64, 128, 256
# Keeps the blocks that the method tests where the caller put them.
AS_GIVEN = {"reorder": "off", "symmetry": "off"}


def norm(matrix):
    """The Frobenius norm, without overflow or underflow in the squares."""
    values = matrix.data if scipy.sparse.issparse(matrix) else np.ravel(matrix)
    return scipy.linalg.norm(values) if values.size else 0.0


def rounding(a, b):
    """Ample room for the rounding of a @ b, here and in the service."""
    return 8 * np.sqrt(a.shape[1] + 1) * EPSILON * norm(abs(a) @ abs(b))


def assert_within_bound(result, a, b):
    """The stored `result` is a @ b to within its own error bound."""
    exact = a @ b
    got = result.to_scipy() if scipy.sparse.issparse(exact) else result.to_numpy()
    assert got.shape == exact.shape
    assert norm(got - exact) <= result.report.error_bound + rounding(a, b)


def same_bits(a, b):
    """Whether two CSR arrays hold the same entries, down to the signs of zeros."""
    parts = (a.indptr, b.indptr), (a.indices, b.indices), (a.data.view("u8"), b.data.view("u8"))
    return a.shape == b.shape and all(np.array_equal(x, y) for x, y in parts)


def block_norms(matrix, size):
    padded = np.pad(matrix, [(0, -length % size) for length in matrix.shape])
    blocks = padded.reshape(padded.shape[0] // size, size, padded.shape[1] // size, size)
    return np.sqrt((blocks**2).sum(axis=(1, 3)))


def kept_products(a, b, size, method, tau):
    """[i, k, j] says whether block (i, k) of `a` is multiplied by block (k, j) of `b`."""
    left, right = block_norms(a, size)[:, :, None], block_norms(b, size)[None, :, :]
    kept = (left > 0) & (right > 0)
    if method in ("truncmul", "hybrid"):
        kept &= (left >= tau) & (right >= tau)
    if method in ("spamm", "hybrid"):
        kept &= left * right >= tau
    return kept


def sum_of_products(a, b, size, kept):
    total = np.zeros((a.shape[0], b.shape[1]))
    for i, k in zip(*np.nonzero(kept.any(axis=2)), strict=True):
        rows, inner = slice(i * size, (i + 1) * size), slice(k * size, (k + 1) * size)
        total[rows] += (a[rows, inner] @ b[inner]) * np.repeat(kept[i, k], size)[: b.shape[1]]
    return total
