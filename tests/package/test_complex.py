"""The programs complex.* do the same things with complex values in C++, C and Fortran.

Each prints KEY=TEXT, where the text is a matrix's id, some numbers, or an error.
"""

import re
from pathlib import Path

import numpy as np
import pytest

from multiply.reference import norm
from package.installation import printed_values
from python.k_points import FS, S, lowest_states

SMALL = np.array([[1 + 2j, 0, 3j], [0, 4, 0]])


@pytest.mark.parametrize("suffix", ["cc", "c", "f90"])
def test_complex_values(installed, service, tmp_path, suffix):
    for name, matrix in {"f0": FS[0], "f1": FS[1], "s": S}.items():
        np.save(tmp_path / name, matrix)
    program = installed.compile(Path(__file__).parent / f"programs/complex.{suffix}", tmp_path)
    lines = printed_values(installed.run(program, cwd=tmp_path, server=service.address), "=")

    def matrix(key):
        return service.api.download(lines[key].strip()).toarray()

    def numbers(key):
        return np.array(lines[key].split(), float).view(complex)

    for key in "csr", "coo", "dense", "rows":
        assert np.array_equal(matrix(key), SMALL), key
    assert np.array_equal(np.load(tmp_path / "small.npy"), SMALL)
    assert np.array_equal(numbers("as dense"), SMALL.ravel("F"))
    assert np.array_equal(numbers("as csr"), [1 + 2j, 3j, 4])
    assert np.array_equal(numbers("real as complex"), S[0])
    for key in "as real dense", "as real csr":
        assert re.match("3 the matrix m-.* is complex", lines[key]), key
    assert lines["is complex"] == "1 0"

    for k, f in enumerate(FS):
        assert norm(matrix(f"density {k}") - lowest_states(f, S)) < 2e-6
    assert norm(np.load(tmp_path / "cycle.npy") - lowest_states(FS[1], S)) < 2e-6
