"""The codec for row panels, whose form matrix.proto specifies."""

from __future__ import annotations

import struct
import zlib
from typing import Any

import numpy as np
import scipy.sparse

from quadmul._errors import DataLossError
from quadmul._rows import CsrRows
from quadmul.v1.matrix_pb2 import RowPanel


def _checksum(first_row: int, row_count: int, *parts: bytes) -> int:
    crc = zlib.crc32(struct.pack("<QQ", first_row, row_count))
    for part in parts:
        crc = zlib.crc32(part, crc)
    return crc


def encode(first_row: int, rows: CsrRows, panel: RowPanel) -> None:
    """Fills `panel` in place, as protobuf would copy a finished one into its request."""
    lengths = rows.lengths.astype("<u4").tobytes() if len(rows.values) else b""
    columns = rows.columns.astype("<u4", copy=False).tobytes()
    values = rows.values.astype("<f8", copy=False).tobytes()
    panel.first_row, panel.row_count = first_row, len(rows.lengths)
    panel.row_lengths, panel.columns, panel.values = lengths, columns, values
    panel.crc32 = _checksum(first_row, len(rows.lengths), lengths, columns, values)


def decode(panel: RowPanel) -> CsrRows:
    parts = panel.row_lengths, panel.columns, panel.values
    if _checksum(panel.first_row, panel.row_count, *parts) != panel.crc32:
        raise DataLossError(f"the panel at row {panel.first_row} does not match its checksum")
    lengths = np.frombuffer(parts[0], "<u4") if parts[0] else np.zeros(panel.row_count, np.uint32)
    entries = int(lengths.sum())
    if (len(lengths), 4 * entries, 8 * entries) != (panel.row_count, len(parts[1]), len(parts[2])):
        raise DataLossError(f"the sizes of the panel at row {panel.first_row} do not agree")
    return CsrRows(lengths, np.frombuffer(parts[1], "<u4"), np.frombuffer(parts[2], "<f8"))


class CsrBuilder:
    """Joins consecutive rows. It copies each entry once if `expected_entries` is enough."""

    def __init__(self, shape: tuple[int, int], expected_entries: int) -> None:
        self._shape = shape
        self._starts = np.zeros(shape[0] + 1, np.int64)
        self._columns = np.empty(expected_entries, np.int32)
        self._values = np.empty(expected_entries, np.float64)
        self._rows = 0

    def append(self, rows: CsrRows) -> None:
        start = int(self._starts[self._rows])
        end = start + len(rows.values)
        if end > len(self._values):
            self._resize(max(end, len(self._values) * 5 // 4))
        self._columns[start:end] = rows.columns
        self._values[start:end] = rows.values
        ends = self._starts[self._rows + 1 : self._rows + 1 + len(rows.lengths)]
        ends[:] = start + np.cumsum(rows.lengths, dtype=np.int64)
        self._rows += len(rows.lengths)

    def _resize(self, entries: int) -> None:
        self._columns.resize(entries, refcheck=False)
        self._values.resize(entries, refcheck=False)

    def finish(self) -> Any:
        entries = int(self._starts[-1])
        self._resize(entries)
        starts = self._starts.astype(np.int32) if entries < 2**31 else self._starts
        return scipy.sparse.csr_array((self._values, self._columns, starts), shape=self._shape)
