"""Row panels straight from matrix.proto, independent of every client's codec."""

import struct
import zlib
from collections.abc import Iterable
from typing import Any

import numpy as np
import scipy.sparse

from quadmul.v1.matrix_pb2 import RowPanel


def _checksum(panel: RowPanel) -> int:
    head = struct.pack("<QQ", panel.first_row, panel.row_count)
    return zlib.crc32(head + panel.row_lengths + panel.columns + panel.values)


def seal(panel: RowPanel) -> RowPanel:
    """Sets the checksum to match whatever the panel holds."""
    panel.crc32 = _checksum(panel)
    return panel


def encode_panel(first_row: int, row_lengths: Any, columns: Any, values: Any) -> RowPanel:
    """A sealed panel of exactly these numbers, valid or not."""
    return seal(
        RowPanel(
            first_row=first_row,
            row_count=len(row_lengths),
            row_lengths=np.asarray(row_lengths, "<u4").tobytes(),
            columns=np.asarray(columns, "<u4").tobytes(),
            values=np.asarray(values, "<c16" if np.iscomplexobj(values) else "<f8").tobytes(),
        )
    )


def encode_panels(matrix: Any, rows_per_panel: int = 256) -> list[RowPanel]:
    """All rows of a dense or sparse matrix."""
    csr = scipy.sparse.csr_array(matrix, copy=True)
    csr.sum_duplicates()
    starts = range(0, csr.shape[0], rows_per_panel)
    parts = ((start, csr[start : start + rows_per_panel]) for start in starts)
    return [encode_panel(at, np.diff(part.indptr), part.indices, part.data) for at, part in parts]


def decode_panels(
    panels: Iterable[RowPanel], columns: int, first_row: int = 0, dtype: Any = "<f8"
) -> Any:
    """A CSR array of consecutive panels, whose order and checksums it checks."""
    parts = [scipy.sparse.csr_array((0, columns), dtype=dtype)]
    for panel in panels:
        assert panel.first_row == first_row, "panels are not consecutive"
        assert panel.crc32 == _checksum(panel), "wrong checksum"
        lengths = np.frombuffer(panel.row_lengths or bytes(4 * panel.row_count), "<u4")
        starts = np.concatenate([[0], np.cumsum(lengths, dtype=np.int64)])
        entries = np.frombuffer(panel.values, dtype), np.frombuffer(panel.columns, "<u4"), starts
        parts.append(scipy.sparse.csr_array(entries, shape=(panel.row_count, columns)))
        assert parts[-1].has_canonical_format, "columns do not increase"
        first_row += panel.row_count
    return scipy.sparse.vstack(parts, format="csr")
