"""The part of a distributed matrix that one process holds."""

from __future__ import annotations

import abc
from collections.abc import Callable, Iterable
from typing import Any, NamedTuple

import numpy as np
import scipy.sparse
from numpy.typing import ArrayLike, NDArray

from quadmul._errors import InvalidArgumentError
from quadmul._numbers import whole_number

Indices = NDArray[np.int64]
# The rows, columns and values of some entries, in the order of their rows and then their columns.
Entries = tuple[Indices, NDArray[Any], NDArray[Any]]
Shape = tuple[int, int]

_LARGEST_SIZE = 2**31 - 1


def _require(condition: object, fault: str) -> None:
    if not condition:
        raise InvalidArgumentError(fault)


def _indices(name: str, given: ArrayLike, base: int) -> Indices:
    """A copy that counts from 0."""
    _require(base in (0, 1), f"the base must be 0 or 1, not {base!r}")
    array = np.asarray(given)
    is_whole = array.dtype.kind in "iu" or array.size == 0
    _require(array.ndim == 1 and is_whole, f"the {name} must be a sequence of integers")
    indices = array.astype(np.int64) - base
    least = indices.min(initial=0) + base
    _require(least >= base, f"the {name} count from {base}, but one is {least}")
    return indices


class _Deal(NamedTuple):
    """The indices that one process gets when blocks of them are dealt out in turn."""

    block_size: int
    processes: int
    # Zero for the process that gets the first block.
    turn: int

    def indices(self, count: int) -> Indices:
        """The first `count` of them."""
        block, within = np.divmod(np.arange(count, dtype=np.int64), self.block_size)
        found: Indices = (block * self.processes + self.turn) * self.block_size + within
        return found

    def count_of(self, size: int) -> int:
        rounds, rest = divmod(size, self.block_size * self.processes)
        last = min(max(rest - self.turn * self.block_size, 0), self.block_size)
        return rounds * self.block_size + last


def _deal(what: str, block_size: int, processes: int, process: int, source: int = 0) -> _Deal:
    block_size, processes, process = (
        whole_number(f"each number about the {what}s", n) for n in (block_size, processes, process)
    )
    _require(1 <= block_size <= _LARGEST_SIZE, f"a block cannot have {block_size} {what}s")
    for number, whose in (process, "this process"), (source, "the one with the first block"):
        _require(
            0 <= number < processes,
            f"the {what}s go to {processes} processes, which count from 0, but {whose} is "
            f"number {number}",
        )
    return _Deal(block_size, processes, (process - source) % processes)


class Part(abc.ABC):
    """Says where each element of a process's array of values lies in the matrix.

    It has no values, so one serves `Upload.send_part` and `Matrix.to_part`, for every matrix of
    that layout. Processes count from 0. Rows, columns and starts count from `base`, 0 or 1.
    """

    #: The shape of an array of its values.
    shape: tuple[int, ...]
    # Among them are all rows and columns that it has.
    _rows: Indices
    _columns: Indices

    @staticmethod
    def block_cyclic(
        descriptor: ArrayLike, grid_rows: int, grid_columns: int, my_row: int, my_column: int
    ) -> Part:
        """ScaLAPACK's dense layout, by its descriptor and what blacs_gridinfo gives.

        Values have two dimensions, or one with the descriptor's leading dimension. A process
        outside the grid, whose row is -1, holds nothing.
        """
        if my_row == -1:
            return Part.triplets([], [])
        numbers = np.asarray(descriptor)
        is_whole = numbers.dtype.kind in "iu"
        _require(numbers.shape == (9,) and is_whole, "a descriptor is nine integers")
        kind, _, m, n, mb, nb, rsrc, csrc, lld = numbers.tolist()
        _require(kind == 1, f"the descriptor starts with {kind}, but a dense matrix's with 1")
        _require(0 <= min(m, n) <= max(m, n) <= _LARGEST_SIZE, f"a matrix cannot be {m} × {n}")
        rows = _deal("row", mb, grid_rows, my_row, rsrc)
        return _DensePart((m, n), rows, _deal("column", nb, grid_columns, my_column, csrc), lld)

    @staticmethod
    def columns(
        first_column: int, column_starts: ArrayLike, row_indices: ArrayLike, base: int = 0
    ) -> Part:
        """Consecutive columns in compressed sparse column form, such as ELSI's PEXSI_CSC."""
        lengths, rows = _compressed(column_starts, row_indices, base)
        first, count = whole_number("first_column", first_column) - base, len(lengths)
        _require(first >= 0 or not count, f"columns count from {base}, not from {first_column}")

        def check(columns: int) -> None:
            _require(
                first + count <= columns or not count,
                f"the part has {count} columns from column {first_column} on (counting from "
                f"{base}), but the matrix has only {columns}",
            )

        return _SparsePart(rows, np.repeat(first + np.arange(count), lengths), base, check)

    @staticmethod
    def cyclic_columns(
        block_size: int,
        processes: int,
        process: int,
        column_starts: ArrayLike,
        row_indices: ArrayLike,
        base: int = 0,
    ) -> Part:
        """The same, for blocks of columns that are dealt out in turn, as in ELSI's SIESTA_CSC."""
        deal = _deal("column", block_size, processes, process)
        lengths, rows = _compressed(column_starts, row_indices, base)
        count = len(lengths)

        def check(columns: int) -> None:
            _require(
                deal.count_of(columns) == count,
                f"the part has {count} columns, but process {process} of {processes} gets "
                f"{deal.count_of(columns)} of the matrix's {columns} in blocks of {block_size}",
            )

        return _SparsePart(rows, np.repeat(deal.indices(count), lengths), base, check)

    @staticmethod
    def triplets(row_indices: ArrayLike, column_indices: ArrayLike, base: int = 0) -> Part:
        """Any places, in any order.

        The values of a repeated place add up when they are sent, and each of them gets the whole
        entry when they are received.
        """
        rows = _indices("row indices", row_indices, base)
        columns = _indices("column indices", column_indices, base)
        _require(
            len(rows) == len(columns), f"there are {len(rows)} rows for {len(columns)} columns"
        )
        return _SparsePart(rows, columns, base, lambda _: None)

    @abc.abstractmethod
    def _require_fit(self, shape: Shape) -> None:
        """Raises unless it is a part of such a matrix. The other methods rely on that."""

    @abc.abstractmethod
    def _own(self, values: NDArray[Any]) -> NDArray[Any]:
        """A view of the values in the part's shape, without any padding."""

    @abc.abstractmethod
    def _spread(self, own: NDArray[Any], shape: Shape) -> Any:
        """A sparse matrix of `shape` that has these values at its places."""

    @abc.abstractmethod
    def _fill(self, own: NDArray[Any], entries: Iterable[Entries]) -> None:
        """Sets the values at the places of those entries that it has."""


def _compressed(starts: ArrayLike, indices: ArrayLike, base: int) -> tuple[Indices, Indices]:
    """The length of each column, and the rows of its entries. Those may have room to spare."""
    bounds = _indices("column starts", starts, base)
    _require(len(bounds) and bounds[0] == 0, f"the first column must start at {base}")
    lengths = np.diff(bounds)
    _require((lengths >= 0).all(), "the column starts must not decrease")
    rows = _indices("row indices", np.atleast_1d(indices)[: bounds[-1]], base)
    _require(
        len(rows) == bounds[-1],
        f"the column starts call for {bounds[-1]} entries, but there are {len(rows)} row indices",
    )
    return lengths, rows


def _matches(known: Indices, wanted: NDArray[Any]) -> tuple[NDArray[np.intp], NDArray[np.bool_]]:
    """Where each of `wanted` is in `known`, which is sorted and not empty, and whether it is."""
    at = np.minimum(np.searchsorted(known, wanted), len(known) - 1)
    return at, known[at] == wanted


class _DensePart(Part):
    def __init__(self, whole: Shape, rows: _Deal, columns: _Deal, stride: int) -> None:
        self._whole, self._stride = whole, stride
        self._rows = rows.indices(rows.count_of(whole[0]))
        self._columns = columns.indices(columns.count_of(whole[1]))
        self.shape = len(self._rows), len(self._columns)
        _require(
            stride >= len(self._rows),
            f"the descriptor's leading dimension is {stride}, but this process holds "
            f"{len(self._rows)} rows",
        )

    def _require_fit(self, shape: Shape) -> None:
        _require(
            shape == self._whole,
            f"the descriptor is that of a matrix of the shape {self._whole}, not {shape}",
        )

    def _own(self, values: NDArray[Any]) -> NDArray[Any]:
        height, width = self.shape
        if not height * width:
            return np.empty(self.shape, values.dtype)
        if values.ndim == 1 and len(values) >= (width - 1) * self._stride + height:
            steps = values.strides[0], values.strides[0] * self._stride
            return np.lib.stride_tricks.as_strided(values, self.shape, steps)
        _require(
            values.ndim == 2 and len(values) in (height, self._stride) and values.shape[1] >= width,
            f"the values have the shape {values.shape}, but this process holds {height} × {width} "
            f"with a leading dimension of {self._stride}",
        )
        return values[:height, :width]

    def _spread(self, own: NDArray[Any], shape: Shape) -> Any:
        i, j = np.nonzero(own)
        return scipy.sparse.coo_array((own[i, j], (self._rows[i], self._columns[j])), shape=shape)

    def _fill(self, own: NDArray[Any], entries: Iterable[Entries]) -> None:
        for rows, columns, values in entries:
            i, has_row = _matches(self._rows, rows)
            j, has_column = _matches(self._columns, columns)
            has = has_row & has_column
            own[i[has], j[has]] = values[has]


class _SparsePart(Part):
    def __init__(
        self, rows: Indices, columns: Indices, base: int, check_columns: Callable[[int], None]
    ) -> None:
        self._rows, self._columns, self.shape = rows, columns, (len(rows),)
        self._base, self._check_columns = base, check_columns
        places = rows << 32 | columns
        self._order = np.argsort(places, kind="stable")
        self._sorted_places = places[self._order]

    def _require_fit(self, shape: Shape) -> None:
        self._check_columns(shape[1])
        for what, indices, size in (
            ("row", self._rows, shape[0]),
            ("column", self._columns, shape[1]),
        ):
            last = indices.max(initial=-1)
            _require(
                last < size,
                f"the part has an entry in {what} {last + self._base}, outside the {shape[0]} × "
                f"{shape[1]} matrix (counting from {self._base})",
            )

    def _own(self, values: NDArray[Any]) -> NDArray[Any]:
        (count,) = self.shape
        if not count:
            return np.empty(0, values.dtype)
        _require(
            values.ndim == 1 and len(values) >= count,
            f"the values have the shape {values.shape}, but the part has {count} places",
        )
        return values[:count]

    def _spread(self, own: NDArray[Any], shape: Shape) -> Any:
        return scipy.sparse.coo_array((own, (self._rows, self._columns)), shape=shape)

    def _fill(self, own: NDArray[Any], entries: Iterable[Entries]) -> None:
        for rows, columns, values in entries:
            places = rows << 32 | columns
            near = slice(*np.searchsorted(self._sorted_places, [places[0], places[-1] + 1]))
            at, has = _matches(places, self._sorted_places[near])
            own[self._order[near][has]] = values[at[has]]


def bounds_around(indices: Indices) -> list[int]:
    """The bounds of an IndexSet that has them, and some neighbours if it would be too long."""
    first, end = int(indices.min()), int(indices.max()) + 1
    cell = -((first - end) // 2**19)  # That is half of the bounds that the service takes.
    taken = np.bincount((indices - first) // cell) > 0
    changes = np.flatnonzero(np.diff(taken, prepend=False, append=False))
    bounds: list[int] = np.minimum(first + changes * cell, end).tolist()
    return bounds
