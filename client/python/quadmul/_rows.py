"""Reads any NumPy or SciPy matrix as ranges of rows in canonical CSR form, without changing it."""

from __future__ import annotations

from typing import Any, NamedTuple, Protocol

import numpy as np
import scipy.sparse
from numpy.typing import NDArray

from quadmul._errors import InvalidArgumentError, ResourceExhaustedError

REAL, COMPLEX = np.dtype(np.float64), np.dtype(np.complex128)
_PANEL_BYTES = 1 << 20
_PANEL_ROWS = 1 << 18
_MAX_ROW_BYTES = (64 << 20) - 4


class CsrRows(NamedTuple):
    lengths: NDArray[Any]
    columns: NDArray[Any]
    values: NDArray[Any]


class RowSource(Protocol):
    shape: tuple[int, int]
    dtype: np.dtype[Any]

    def panel_end(self, start: int) -> int:
        """Where a panel of about 1 MiB that begins with row `start` ends."""

    def rows(self, start: int, end: int) -> CsrRows: ...


def stored_type(dtype: Any) -> np.dtype[Any]:
    """The type in which the service keeps such numbers."""
    try:
        kind = np.dtype(dtype).kind
    except TypeError:
        kind = "?"
    if kind not in "biufc":
        raise InvalidArgumentError(f"dtype must be a real or complex type, not {dtype!r}")
    return COMPLEX if kind == "c" else REAL


def checked_matrix(matrix: Any) -> Any:
    """A sparse matrix as it is, and anything else as an array of two dimensions."""
    if np.ma.isMaskedArray(matrix) and matrix.mask.any():
        raise InvalidArgumentError(
            "the matrix has masked entries; give matrix.filled(0) or similar"
        )
    sparse = scipy.sparse.issparse(matrix)
    try:
        array = matrix if sparse else np.asarray(matrix)
    except ValueError as error:
        raise InvalidArgumentError(f"the matrix is not a regular array: {error}") from None
    if array.dtype.kind not in "biufc":
        found = type(matrix).__name__ if array.ndim == 0 else f"an array of {array.dtype}"
        raise InvalidArgumentError(f"expected a matrix of real or complex numbers, not {found}")
    if array.ndim != 2:
        raise InvalidArgumentError(
            f"a matrix has two dimensions, but this one has the shape {array.shape}"
        )
    return array


def row_source(matrix: Any, wanted: np.dtype[Any] | None = None) -> RowSource:
    """The rows in the `wanted` type, or in the one that fits them."""
    array = checked_matrix(matrix)
    dtype = stored_type(array.dtype) if wanted is None else wanted
    if array.dtype.kind == "c" and dtype != COMPLEX:
        raise InvalidArgumentError("the values are complex, but the upload was begun as real")
    return _SparseRows(array, dtype) if scipy.sparse.issparse(array) else _DenseRows(array, dtype)


def _entries_in(size: int, dtype: np.dtype[Any]) -> int:
    return size // (4 + dtype.itemsize)


def _check_row_length(row: int, entries: int, dtype: np.dtype[Any]) -> None:
    if entries > (most := _entries_in(_MAX_ROW_BYTES, dtype)):
        raise ResourceExhaustedError(
            f"row {row} has {entries} entries; the limit for one row is {most}"
        )


class _DenseRows:
    def __init__(self, array: NDArray[Any], dtype: np.dtype[Any]) -> None:
        self._array, self.dtype = array, dtype
        self.shape = array.shape[0], array.shape[1]

    def panel_end(self, start: int) -> int:
        if self.shape[1] > _entries_in(_MAX_ROW_BYTES, self.dtype):
            _check_row_length(start, int(np.count_nonzero(self._array[start])), self.dtype)
        rows = _entries_in(_PANEL_BYTES, self.dtype) // max(1, self.shape[1])
        return min(start + max(1, rows), self.shape[0])

    def rows(self, start: int, end: int) -> CsrRows:
        part = np.ascontiguousarray(self._array[start:end], dtype=self.dtype)
        stored = part != 0
        columns = np.broadcast_to(np.arange(self.shape[1], dtype=np.uint32), part.shape)
        return CsrRows(np.count_nonzero(stored, axis=1), columns[stored], part[stored])


class _SparseRows:
    def __init__(self, matrix: Any, dtype: np.dtype[Any]) -> None:
        self.dtype = dtype
        try:
            self._csr = _canonical_csr(matrix, dtype)
        except ValueError as error:
            raise InvalidArgumentError(f"the sparse matrix is malformed: {error}") from None
        self.shape = int(matrix.shape[0]), int(matrix.shape[1])

    def panel_end(self, start: int) -> int:
        starts = self._csr.indptr[start : start + _PANEL_ROWS + 1]
        _check_row_length(start, int(starts[1] - starts[0]), self.dtype)
        full = int(starts[0]) + _entries_in(_PANEL_BYTES, self.dtype)
        limit = starts.dtype.type(min(full, int(starts[-1])))
        return start + max(1, int(np.searchsorted(starts, limit, side="right")) - 1)

    def rows(self, start: int, end: int) -> CsrRows:
        starts = self._csr.indptr[start : end + 1]
        entries = slice(starts[0], starts[-1])
        return CsrRows(np.diff(starts), self._csr.indices[entries], self._csr.data[entries])


def _canonical_csr(matrix: Any, dtype: np.dtype[Any]) -> Any:
    """Shares the arrays of a CSR matrix of `dtype` that has sorted rows and no repeated entry."""
    if matrix.format not in ("coo", "csr", "csc", "bsr"):
        matrix = matrix.tocsr()
    # Repeated entries must add up as doubles, and SciPy's astype would add them first, in place.
    values = np.asarray(matrix.data, dtype=dtype)
    if matrix.format == "coo":
        return scipy.sparse.csr_array((values, (matrix.row, matrix.col)), shape=matrix.shape)
    view = type(matrix)((values, matrix.indices, matrix.indptr), shape=matrix.shape)
    view.check_format(full_check=True)
    csr = view.tocsr()
    if not csr.has_canonical_format:
        csr = csr.copy()
        csr.sum_duplicates()
    return csr
