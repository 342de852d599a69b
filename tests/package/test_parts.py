"""The programs parts.* play every process of a host in turn, in C++, C and Fortran.

Each reads uploads from parts.txt. For every part it sends the values there, and then prints those
that it receives from another matrix. Last, it prints how some wrong parts are refused.
"""

import re
from pathlib import Path

import numpy as np
import pytest

from package.installation import printed_values
from python.layouts import LAYOUTS, sample, sum_of

KINDS = ["block_cyclic", "columns", "cyclic_columns", "triplets"]
UPLOADS = [(holdings, dtype) for holdings in LAYOUTS.values() for dtype in (float, complex)]
ERRORS = {
    "cc": {
        "type": "3 the descriptor starts with 2",
        "stride": "3 the descriptor's leading dimension is 1, but this process holds 12 rows",
        "source": "3 the columns go to 2 processes.* first block is number 2",
        "block": "3 a block cannot have 0 rows",
        "shape": "3 the descriptor is that of a 24 × 17 matrix, but this one is 23 × 17",
        "starts": "3 the first column starts at 1, but indices count from 0",
        "range": "3 the part has 2 columns from column 16 on",
        "count": "3 the part has 2 columns, but process 0 of 3 gets 6",
        "index": "3 entry 1 has row 0, which no matrix has",
        "outside": "3 the part has an entry in column 17, outside the 23 × 17 matrix",
        "NaN": "3 the imaginary part of row 0, column 0 is nan",
        "into real": "3 the values are complex, but the upload was begun as real",
        "as real": "3 the matrix m-.* is complex, so it cannot be read as real values",
        "twice": "6 part 0 has already arrived",
        "missing": "9 .* in part 1",
        "far apart": "1 2 0$",
    },
    "c": {"null": "3 a required argument is NULL"},
    "f90": {
        "short": "3 the part needs 391 values, but the array holds 390",
        "stride": "3 the array has 24 rows, but the descriptor's leading dimension is 23",
        "starts": "3 the column starts call for 2 entries, but the arrays hold 1",
    },
}


def lines_of(base):
    """For each upload, then for each of its parts: some counts, and then what they count."""
    yield [len(UPLOADS)]
    for holdings, dtype in UPLOADS:
        yield [int(dtype is complex), len(holdings)]
        for holding in holdings:
            numbers, arrays = holding.arguments(base)
            first, second = arrays or ([], [])
            values = holding.values_in(sample(dtype, 1)).astype(complex)
            yield [KINDS.index(holding.kind), len(numbers), len(first), len(second), len(values)]
            yield [*numbers, *first, *second, *values.view(float), 0]


@pytest.mark.parametrize(
    ("suffix", "base", "wide"),
    [("cc", 0, False), ("c", 1, False), ("f90", 1, False), ("f90", 1, True)],
)
def test_parts_go_up_and_come_down(installed, service, tmp_path, suffix, base, wide):
    (tmp_path / "parts.txt").write_text(
        "".join(f"{' '.join(map(str, n))}\n" for n in lines_of(base))
    )
    np.save(tmp_path / "real", sample(float, 2))
    np.save(tmp_path / "complex", sample(complex, 2))
    build = installed.compile_with_wide_integers if wide else installed.compile
    program = build(Path(__file__).parent / f"programs/parts.{suffix}", tmp_path)
    lines = printed_values(installed.run(program, cwd=tmp_path, server=service.address), "=")

    for upload, (holdings, dtype) in enumerate(UPLOADS):
        stored = service.api.download(lines[f"upload {upload}"].strip())
        assert stored.dtype == dtype
        assert np.array_equal(stored.toarray(), sum_of(holdings, sample(dtype, 1))), upload
        for number, holding in enumerate(holdings):
            received = np.array(lines[f"part {upload} {number}"].split(), float).view(dtype)
            assert np.array_equal(received, holding.values_in(sample(dtype, 2))), (upload, number)
    for key, pattern in ERRORS[suffix].items():
        assert re.match(pattern, lines[key]), key
