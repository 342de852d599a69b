"""Hermitian matrices with decay whose eigenvalues and eigenvectors are known."""

import functools
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import scipy.sparse

from solvers.hard_problems import hermitian_part
from solvers.reference import dense
from sweep.wide import adjoint, wide

LATTICE_EDGE = 34
# A long series of a lattice takes long, and is there for what mirrored products do to it. They do
# most when the tiles are strongly coupled.
MIRRORED = {"symmetry": None, "reorder": "SWITCH_OFF"}


@dataclass(frozen=True)
class Hermitian:
    matrix: np.ndarray
    values: np.ndarray
    # Dense or sparse.
    vectors: Any

    def mapped(self, slope, offset=0.0):
        matrix = slope * self.matrix + offset * np.eye(len(self.values))
        return Hermitian(matrix, slope * self.values + offset, self.vectors)

    def onto(self, lower, upper):
        slope = (upper - lower) / np.ptp(self.values)
        return self.mapped(slope, lower - slope * self.values.min())

    def shuffled(self, order):
        return replace(self, matrix=self.matrix[np.ix_(order, order)], vectors=self.vectors[order])

    def with_values(self, values):
        """The matrix that has these eigenvalues in place of its own, in long double's range."""
        unit = np.abs(values).max() or 1
        return wide(_compose(self.vectors, (values / unit).astype(float))) * unit


def _compose(vectors, values):
    return dense(vectors @ scipy.sparse.diags_array(values) @ adjoint(vectors))


def _rotations(rng, size, stride, complex_):
    """Turns pairs of rows that lie `stride` apart."""
    rows = np.arange(size - stride)
    first = rows[(rows // stride) % 2 == rng.integers(2)]
    angles = rng.normal(0, 0.3, len(first))
    cosines = np.ones(size)
    cosines[first] = cosines[first + stride] = np.cos(angles)
    sines = np.sin(angles) * (np.exp(2j * np.pi * rng.random(len(first))) if complex_ else 1)
    upper = scipy.sparse.csr_array((sines, (first, first + stride)), shape=(size, size))
    return scipy.sparse.diags_array(cosines) + upper - adjoint(upper)


def localized(rng, values, complex_, layers=14):
    """Its states reach a few dozen rows, so that all its functions are sparse and quick."""
    size = len(values)
    vectors = scipy.sparse.eye_array(size, format="csr")[rng.permutation(size)]
    for layer in range(layers):
        vectors = _rotations(rng, size, (1, 2, 1, 3, 5)[layer % 5], complex_) @ vectors
    vectors = scipy.sparse.csr_array(vectors)
    return Hermitian(hermitian_part(_compose(vectors, values)), values, vectors)


@functools.cache
def lattice(complex_, gapped):
    """A square lattice with disorder. Its states are extended, so long series fill every tile.

    With `gapped`, half of its eigenvalues lie on each side of a gap around zero.
    """
    rng = np.random.default_rng(0)
    chain, identity = np.eye(LATTICE_EDGE, k=1), np.eye(LATTICE_EDGE)
    hops = -np.kron(chain, identity) - np.kron(identity, chain)
    if complex_:
        hops = hops * np.exp(0.3j * rng.standard_normal(hops.shape))
    sites = rng.uniform(-1, 1, len(hops))
    if gapped:
        sites = (2 + sites) * (-1) ** np.add(*np.divmod(np.arange(len(hops)), LATTICE_EDGE))
    matrix = hops + adjoint(hops) + np.diag(sites)
    return Hermitian(matrix, *np.linalg.eigh(matrix))


def draw_order(draw, size):
    return draw.rng.permutation(size) if draw.flag("shuffled", 4) else np.arange(size)


def stored(rng, matrix, triangle):
    """What a code that keeps only `triangle` may give: the other is empty, or has other numbers."""
    if triangle is None:
        return matrix
    lower = np.tri(len(matrix), dtype=bool)
    kept = lower if triangle == "TRIANGLE_LOWER" else lower.T
    return np.where(kept, matrix, rng.choice([0, -3]) * matrix)
