"""A matrix that is stored in the service."""

from __future__ import annotations

from collections.abc import Iterator
from datetime import datetime
from typing import Any

import numpy as np
import scipy.sparse
from numpy.typing import NDArray

from quadmul import _panels
from quadmul._connection import Connection
from quadmul._decoding import time_field, to_record
from quadmul._errors import DataLossError, InvalidArgumentError, OutOfRangeError, QuadmulError
from quadmul._part import Entries, Part, bounds_around
from quadmul._records import Report
from quadmul._rows import CsrRows
from quadmul.v1 import matrix_pb2
from quadmul.v1 import service_pb2 as pb


class Matrix:
    """A handle. The matrix stays in the service until `delete`, or the end of a `with` block."""

    def __init__(
        self, connection: Connection, message: matrix_pb2.Matrix, report: Report | None = None
    ) -> None:
        self._connection, self._report = connection, report
        self._describe(message)

    def _describe(self, message: matrix_pb2.Matrix) -> None:
        self.id: str = message.id
        self.name: str = message.name
        self.shape: tuple[int, int] = message.rows, message.columns
        #: float64 or complex128.
        self.dtype: np.dtype[Any] = _panels.dtype_of(message.value_type)
        self.entries: int = message.entries
        self.stored_bytes: int = message.stored_bytes
        self.scratch: bool = message.scratch
        self.job_id: str = message.job_id
        self.create_time: datetime | None = time_field(message, "create_time")
        self.expire_time: datetime | None = time_field(message, "expire_time")

    def __repr__(self) -> str:
        rows, columns = self.shape
        entries = f"{self.entries} {'complex ' if self.dtype.kind == 'c' else ''}entries"
        return f"<quadmul.Matrix {self.name or self.id}: {rows} × {columns}, {entries}>"

    def __enter__(self) -> Matrix:
        return self

    def __exit__(self, *_: object) -> None:
        self._connection.clean_up(
            self._connection.stub.DeleteMatrix, pb.DeleteMatrixRequest(matrix=self.id)
        )

    @property
    def report(self) -> Report:
        """The report of the job that made this matrix."""
        if self._report is None:
            if not self.job_id:
                raise QuadmulError(f"{self.name or self.id} was uploaded, so it has no report")
            request = pb.GetJobRequest(job_id=self.job_id)
            job = self._connection.call(self._connection.stub.GetJob, request)
            self._report = to_record(Report, job.report)
        return self._report

    def to_scipy(self, rows: range | None = None) -> scipy.sparse.csr_array:
        """Downloads all rows, or a range of them."""
        rows = self._checked(rows)
        expected = self.entries * len(rows) // max(1, self.shape[0])
        builder = _panels.CsrBuilder((len(rows), self.shape[1]), expected, self.dtype)
        for part in self._download(rows):
            builder.append(part)
        return builder.finish()

    def to_numpy(self, rows: range | None = None, out: NDArray[Any] | None = None) -> NDArray[Any]:
        """Downloads all rows, or a range of them, as a dense array, or into `out`."""
        rows = self._checked(rows)
        shape, start = (len(rows), self.shape[1]), 0
        dense = np.empty(shape, self.dtype) if out is None else out
        if out is not None:
            fits = isinstance(out, np.ndarray) and out.shape == shape
            if not fits or not np.can_cast(self.dtype, out.dtype):
                raise InvalidArgumentError(
                    f"out must be a NumPy array of the shape {shape} that can hold {self.dtype}"
                )
        for part in self._download(rows):
            _panels.scatter(part, dense[start : start + len(part.lengths)])
            start += len(part.lengths)
        return dense

    def to_part(self, part: Part, out: NDArray[Any] | None = None) -> NDArray[Any]:
        """Downloads the values of `part`, which are zero where the matrix has no entry.

        They go into `out`, if that is given. Entries at other places are not fetched.
        """
        part._require_fit(self.shape)
        if out is None:
            out = np.empty(part.shape, self.dtype, order="F")
        if not isinstance(out, np.ndarray) or not np.can_cast(self.dtype, out.dtype):
            raise InvalidArgumentError(f"out must be a NumPy array that can hold {self.dtype}")
        own = part._own(out)
        own[...] = 0
        if own.size:
            part._fill(
                own, self._entries_in(bounds_around(part._rows), bounds_around(part._columns))
            )
        return out

    def update(self, *, name: str | None = None, lifetime: float | None = None) -> None:
        """Changes the name ("" removes it) or the lifetime, in seconds from now."""
        request = pb.UpdateMatrixRequest(matrix=self.id, name=name, lifetime_seconds=lifetime)
        self._describe(self._connection.call(self._connection.stub.UpdateMatrix, request))

    def delete(self) -> None:
        request = pb.DeleteMatrixRequest(matrix=self.id)
        self._connection.delete(self._connection.stub.DeleteMatrix, request)

    def _checked(self, rows: Any) -> range:
        if rows is None:
            return range(self.shape[0])
        if not isinstance(rows, range) or rows.step != 1:
            raise InvalidArgumentError(f"rows must be a range(start, stop), not {rows!r}")
        if not 0 <= rows.start <= rows.stop <= self.shape[0]:
            raise OutOfRangeError(f"{rows} is not within the matrix's {self.shape[0]} rows")
        return rows

    def _entries_in(self, rows: list[int], columns: list[int]) -> Iterator[Entries]:
        """Those within these bounds. A service of an earlier release sends others too."""
        start = rows[0]
        only = {"only_rows": {"bounds": rows}, "only_columns": {"bounds": columns}}
        for lengths, indices, values in self._download(range(start, rows[-1]), **only):
            if len(values):
                numbers = np.arange(start, start + len(lengths), dtype=np.int64)
                yield np.repeat(numbers, lengths), indices, values
            start += len(lengths)

    def _download(self, rows: range, **only: Any) -> Iterator[CsrRows]:
        next_row = rows.start

        def remainder() -> pb.DownloadMatrixRequest | None:
            left = matrix_pb2.RowRange(first_row=next_row, row_count=rows.stop - next_row)
            request = pb.DownloadMatrixRequest(
                matrix=self.id, rows=left, accept_complex=True, **only
            )
            return request if left.row_count else None

        download = self._connection.stub.DownloadSerializedPanels
        for message in self._connection.stream(download, remainder):
            first_row, part = _panels.decode(message, self.dtype)
            if first_row != next_row or len(part.lengths) > rows.stop - next_row:
                break
            yield part
            next_row += len(part.lengths)
        if next_row != rows.stop:
            raise DataLossError(f"the download of {self.id} lacks row {next_row}")
