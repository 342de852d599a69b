"""General matrices with decay, for products and elementwise operations."""

import numpy as np

from multiply import matrices
from sweep.wide import adjoint


def _decaying(rng, rows, columns):
    return matrices.decaying(rng, rows, columns, 10 ** rng.uniform(-1.3, 0.3))


def _smooth(rng, rows, columns):
    """Its blocks are positive and of rank one, so that bounds are reached."""
    distance = np.abs(np.arange(rows)[:, None] - np.linspace(0, rows - 1, columns))
    exponents = 10 ** rng.uniform(-1.3, 0) * distance
    return np.exp(-np.minimum(exponents, 40)) * (exponents < 40)


def _single(rng, rows, columns):
    """Single precision holds its entries, until they are scaled."""
    return _decaying(rng, rows, columns).astype(np.float32).astype(float)


def _graded(rng, rows, columns):
    """Rows and columns whose sizes differ by more than the range of single precision."""

    def sizes(count):
        run = rng.choice([1, 5, 100, 600])
        return np.repeat(10 ** rng.uniform(-30, 0, count // run + 1), run)[:count]

    a = sizes(rows)[:, None] * _decaying(rng, rows, columns) * sizes(columns)
    return a / np.abs(a).max()


def _patchy(rng, rows, columns):
    return matrices.patchy(rng, rows, columns) * (_smooth(rng, rows, columns) > 0)


def _scattered(rng, rows, columns):
    entries = max(rows, columns) * rng.integers(2, 6)
    a = matrices.scattered(rng, rows, columns, entries)
    a.data *= 10 ** rng.uniform(-9, 0, a.nnz)
    return a.toarray()


_KINDS = [_decaying, _decaying, _smooth, _single, _graded, _patchy, _scattered]


class Operands:
    """Makes the operands of one case. They are mostly of one kind, and may share a shuffle."""

    def __init__(self, draw):
        self._draw = draw
        self._kind = draw.deal("kind", _KINDS)
        self._shuffle = draw.rng.integers(1 << 30) if draw.flag("shuffled", 4) else None

    def shape(self):
        rows = self._draw.size()
        return rows, self._draw.size() if self._draw.flag("oblong", 3) else rows

    def make(self, name, shape, scale=None, hermitian=False):
        draw, rng = self._draw, self._draw.rng
        kind = self._kind if rng.random() < 0.8 else _KINDS[rng.integers(len(_KINDS))]
        a = kind(rng, *shape)
        if draw.flag(f"complex {name}", 3):
            a = a + 1j * a * rng.standard_normal(shape) * rng.choice([1, 1, 1e-9])
        if hermitian:
            a = (a + adjoint(a)) / 2
        if self._shuffle is not None:
            rows, columns = (np.random.default_rng(self._shuffle).permutation(n) for n in shape)
            a = a[np.ix_(rows, columns)]
        scale = draw.scale(name) if scale is None else scale
        return a * (2.0 ** np.frexp(scale)[1] if kind is _single else scale)
