"""Seeded inputs for the numerical tests."""

import functools

import numpy as np
import scipy.io
import scipy.sparse

from harness import DATA


def decaying(rng, rows, columns, rate=0.1):
    """Dense, of both signs, and falling as exp(−rate · distance from the stretched diagonal)."""
    longer = max(rows, columns)
    distance = np.abs(np.linspace(0, longer, rows)[:, None] - np.linspace(0, longer, columns))
    envelope = np.exp(-np.minimum(rate * distance, 60))
    return np.where(envelope > 1e-20, envelope * rng.standard_normal((rows, columns)), 0)


def flat(rng, rows, columns):
    return rng.standard_normal((rows, columns))


def positive(rng, rows, columns):
    """No error cancels another."""
    return np.abs(decaying(rng, rows, columns))


def patchy(rng, rows, columns):
    """Patches of any size over twelve decades, half of them zero, that ignore block edges."""
    edge = rng.integers(3, 50)
    shape = rows // edge + 1, columns // edge + 1
    levels = 10 ** rng.uniform(-12, 0, shape) * (rng.random(shape) < 0.5)
    return np.kron(levels, np.ones((edge, edge)))[:rows, :columns] * flat(rng, rows, columns)


def banded(rng, size, half_width=60, rate=0.3):
    """Like `decaying`, but sparse, for sizes that span several ranks."""
    offsets = np.arange(-half_width, half_width + 1)
    bands = np.exp(-rate * np.abs(offsets))[:, None] * rng.standard_normal((len(offsets), size))
    return scipy.sparse.dia_array((bands, offsets), shape=(size, size)).tocsr()


def scattered(rng, rows, columns, entries):
    """Single entries with no structure."""
    places = rng.integers(rows, size=entries), rng.integers(columns, size=entries)
    return scipy.sparse.csr_array((rng.standard_normal(entries), places), shape=(rows, columns))


def phased(rng, matrix):
    """A complex matrix with the same moduli."""
    if not scipy.sparse.issparse(matrix):
        return matrix * np.exp(2j * np.pi * rng.random(matrix.shape))
    matrix = scipy.sparse.csr_array(matrix, dtype=complex, copy=True)
    matrix.data = phased(rng, matrix.data)
    return matrix


def shuffled(rng, *matrices):
    """The matrices, each with the same random permutation of rows and columns."""
    order = rng.permutation(matrices[0].shape[0])
    return [matrix[order][:, order] for matrix in matrices]


@functools.cache
def water(name):
    """tests/data/water-NAME.mtx.gz. Callers must not change it."""
    return scipy.sparse.csr_array(scipy.io.mmread(DATA / f"water-{name}.mtx.gz"))
