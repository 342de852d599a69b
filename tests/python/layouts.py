"""Matrices as hosts distribute them, worked out from the layouts' definitions alone."""

import itertools
from dataclasses import dataclass

import numpy as np

SHAPE = 23, 17
# What a host has in the padding of a dense array, which is neither read nor written.
PADDING = 7e77


@dataclass
class Holding:
    """What one process has. Its indices count from 0."""

    # The name of the function that describes it, and the numbers that come before its arrays.
    kind: str
    numbers: list[int]
    arrays: list[list[int]]
    # The row and column of each element of its array of values, or None for padding.
    places: list[tuple[int, int] | None]

    def arguments(self, base):
        numbers = [self.numbers[0] + base] if self.kind == "columns" else self.numbers
        return numbers, [np.array(array, int) + base for array in self.arrays]

    def values_in(self, matrix):
        return np.array([matrix[at] if at else PADDING for at in self.places], matrix.dtype)


def dealt(size, block, processes, process, source=0):
    return [i for i in range(size) if (i // block + source) % processes == process]


def block_cyclic(grid, blocks, sources, padding):
    for position in itertools.product(*map(range, grid)):
        rows, columns = map(dealt, SHAPE, blocks, grid, position, sources)
        stride = max(len(rows), 1) + padding
        padded = rows + [None] * (stride - len(rows))
        places = [None if i is None else (i, j) for j in columns for i in padded]
        descriptor = [1, 0, *SHAPE, *blocks, *sources, stride]
        yield Holding("block_cyclic", [*descriptor, *grid, *position], [], places)
    yield Holding("block_cyclic", [0, -1, *[0] * 7, -1, -1, -1, -1], [], [])


def compressed(kind, numbers, columns, random):
    """Its rows are in no order, and some columns are empty."""
    rows = [random.permutation(SHAPE[0])[: random.integers(12) * (j % 5 > 0)] for j in columns]
    starts = [0, *itertools.accumulate(map(len, rows))]
    places = [(i, j) for j, own in zip(columns, rows, strict=True) for i in own]
    return Holding(kind, numbers, [starts, [i for i, _ in places]], places)


def triplets(count, random):
    rows, columns = (random.integers(size, size=count).tolist() for size in SHAPE)
    return Holding("triplets", [], [rows, columns], list(zip(rows, columns, strict=True)))


def _layouts():
    random, spans = np.random.default_rng(7), [(0, 5), (5, 5), (5, 10), (10, 17), (17, 17)]
    return {
        "ScaLAPACK": list(block_cyclic((2, 3), (4, 3), (1, 2), padding=2)),
        "ScaLAPACK with idle ranks": list(block_cyclic((3, 2), (12, 64), (2, 0), padding=0)),
        "PEXSI_CSC": [compressed("columns", [a], range(a, b), random) for a, b in spans],
        "SIESTA_CSC": [
            compressed("cyclic_columns", [2, 3, p], dealt(17, 2, 3, p), random) for p in range(3)
        ],
        "SIESTA_CSC with idle ranks": [
            compressed("cyclic_columns", [9, 3, p], dealt(17, 9, 3, p), random) for p in range(3)
        ],
        "repeated triplets": [triplets(count, random) for count in (300, 0, 1, 200)],
    }


LAYOUTS = _layouts()


def sample(dtype, seed):
    """Small whole numbers, so that sums are exact, with many zeros."""
    random = np.random.default_rng(seed)
    real, imaginary = random.integers(-9, 10, (2, *SHAPE)) * (random.random((2, *SHAPE)) < 0.6)
    return real + 1j * imaginary if dtype is complex else real.astype(float)


def sum_of(holdings, matrix):
    """What arrives if each process sends the elements of `matrix` at its places."""
    total = np.zeros_like(matrix)
    for at in filter(None, (at for holding in holdings for at in holding.places)):
        total[at] += matrix[at]
    return total
