"""The codec for row panels, whose form matrix.proto specifies.

It reads and writes protobuf's wire format itself, because the generated classes would copy each
panel's megabyte twice more.
"""

from __future__ import annotations

import struct
from typing import Any, NamedTuple

import numpy as np
import scipy.sparse
from google.protobuf.message import DecodeError
from numpy.typing import NDArray

from quadmul._errors import DataLossError
from quadmul._rows import COMPLEX, REAL, CsrRows
from quadmul.v1.matrix_pb2 import VALUE_TYPE_COMPLEX128, RowPanel
from quadmul.v1.service_pb2 import UploadPanelsRequest

try:  # The same sum, several times as fast. Debian has no package of it.
    from isal.isal_zlib import crc32
except ImportError:
    from zlib import crc32

_VARINT, _FIXED_64, _DELIMITED, _FIXED_32 = 0, 1, 2, 5
_ARRAY_FIELDS = (
    RowPanel.ROW_LENGTHS_FIELD_NUMBER,
    RowPanel.COLUMNS_FIELD_NUMBER,
    RowPanel.VALUES_FIELD_NUMBER,
)


class Panel(NamedTuple):
    first_row: int
    rows: CsrRows


def dtype_of(value_type: int) -> np.dtype[Any]:
    return COMPLEX if value_type == VALUE_TYPE_COMPLEX128 else REAL


def _checksum(first_row: int, row_count: int, *parts: memoryview) -> int:
    crc = crc32(struct.pack("<QQ", first_row, row_count))
    for part in parts:
        crc = crc32(part, crc)
    return crc


def _field_header(number: int, size: int) -> bytes:
    """What precedes `size` bytes of a field whose number is below 16."""
    header = bytearray([number << 3 | _DELIMITED])
    while size >= 0x80:
        header.append(size & 0x7F | 0x80)
        size >>= 7
    return bytes([*header, size])


def encode_request(upload_id: str, panel: Panel, part_number: int | None = None) -> bytes:
    """A serialized UploadPanelsRequest."""
    lengths, columns, values = panel.rows
    arrays = (
        np.ascontiguousarray(lengths if len(values) else [], "<u4"),
        np.ascontiguousarray(columns, "<i4"),  # No column reaches the sign bit.
        np.ascontiguousarray(values, "<c16" if np.iscomplexobj(values) else "<f8"),
    )
    parts = [array.view(np.uint8).data for array in arrays]
    crc = _checksum(panel.first_row, len(lengths), *parts)
    numbers = RowPanel(first_row=panel.first_row, row_count=len(lengths), crc32=crc)
    pieces: list[bytes | memoryview] = [numbers.SerializeToString()]
    for number, part in zip(_ARRAY_FIELDS, parts, strict=True):
        pieces += _field_header(number, len(part)), part
    request = UploadPanelsRequest(upload_id=upload_id, part=part_number).SerializeToString()
    header = _field_header(UploadPanelsRequest.PANEL_FIELD_NUMBER, sum(map(len, pieces)))
    return b"".join([request, header, *pieces])


def _read_varint(message: bytes, at: int) -> tuple[int, int]:
    """The number at `at`, and where it ends."""
    number = 0
    for length in range(10):
        number |= (message[at + length] & 0x7F) << 7 * length
        if message[at + length] < 0x80:
            break
    return number, at + length + 1


def _split(message: bytes) -> tuple[RowPanel, list[memoryview]]:
    """A serialized panel's fields other than its arrays, and the bytes of those."""
    arrays, others, at = dict.fromkeys(_ARRAY_FIELDS, memoryview(b"")), [], 0
    while at < len(message):
        start = at
        tag, at = _read_varint(message, at)
        size = {_FIXED_64: 8, _FIXED_32: 4}.get(tag & 7, 0)
        if tag & 7 in (_VARINT, _DELIMITED):
            number, at = _read_varint(message, at)
            size = number if tag & 7 == _DELIMITED else 0
        if tag & 7 == _DELIMITED and tag >> 3 in arrays:
            arrays[tag >> 3] = memoryview(message)[at : at + size]
        else:
            others.append(message[start : at + size])
        at += size
    return RowPanel.FromString(b"".join(others)), list(arrays.values())


def decode(message: bytes, dtype: np.dtype[Any] = REAL) -> Panel:
    """From a serialized RowPanel, whose memory the result shares."""
    try:
        panel, parts = _split(message)
    except (IndexError, DecodeError):
        raise DataLossError("a panel of the download is malformed") from None
    if _checksum(panel.first_row, panel.row_count, *parts) != panel.crc32:
        raise DataLossError(f"the panel at row {panel.first_row} does not match its checksum")
    lengths = np.frombuffer(parts[0], "<u4") if parts[0] else np.zeros(panel.row_count, np.uint32)
    entries = int(lengths.sum())
    sizes = len(lengths), 4 * entries, dtype.itemsize * entries
    if sizes != (panel.row_count, len(parts[1]), len(parts[2])):
        raise DataLossError(f"the sizes of the panel at row {panel.first_row} do not agree")
    columns, values = (
        np.frombuffer(parts[1], "<i4"),
        np.frombuffer(parts[2], dtype.newbyteorder("<")),
    )
    return Panel(panel.first_row, CsrRows(lengths, columns, values))


def scatter(rows: CsrRows, dense: NDArray[Any]) -> None:
    """Overwrites as many dense rows. SciPy's loop is faster than NumPy's."""
    if not len(rows.columns):
        dense[...] = 0
        return
    if rows.columns.view("<u4").max() >= dense.shape[1]:
        raise DataLossError("a panel of the download has a column that the matrix lacks")
    starts = np.zeros(len(dense) + 1, np.int32)
    np.cumsum(rows.lengths, out=starts[1:])
    csr = scipy.sparse.csr_array((rows.values, rows.columns, starts), shape=dense.shape)
    if dense.flags.c_contiguous and dense.dtype == csr.dtype:
        csr.toarray(out=dense)
    else:
        dense[...] = csr.toarray()


class CsrBuilder:
    """Joins consecutive rows. It copies each entry once if `expected_entries` is enough."""

    def __init__(
        self, shape: tuple[int, int], expected_entries: int, dtype: np.dtype[Any] = REAL
    ) -> None:
        self._shape = shape
        self._starts = np.zeros(shape[0] + 1, np.int64)
        self._columns = np.empty(expected_entries, np.int32)
        self._values = np.empty(expected_entries, dtype)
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
