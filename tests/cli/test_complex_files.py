"""Complex values in every format, read as SciPy and NumPy read them."""

import json
import re

import numpy as np
import pytest
import scipy.io
import scipy.sparse

from cli.files import market, read, refusal, same_doubles, saved
from harness import run_cli

RNG = np.random.default_rng(9)
Z = (RNG.normal(size=(6, 6)) + 1j * RNG.normal(size=(6, 6))) * (RNG.random((6, 6)) < 0.5)
Z[0, 1:3] = 2, -3j
SYMMETRIES = {
    "general": Z[:4],
    "symmetric": Z + Z.T,
    "skew-symmetric": Z - Z.T,
    "hermitian": Z + Z.conj().T,
}
GENERAL = "coordinate complex general"

BY_HAND = {
    "upper": ("coordinate complex hermitian", "2 2 1/1 2 1 2", [[0, 1 + 2j], [1 - 2j, 0]]),
    "rounding on a diagonal": ("array complex hermitian", "1 1/1 1e-17", [[1 + 1e-17j]]),
    "zero diagonal": ("array complex skew-symmetric", "2 2/0 0/0 1/0 0", [[0, -1j], [1j, 0]]),
    "repeated": (GENERAL, "1 2 3/1 2 1 2/1 1 0 5/1 2 10 20", [[5j, 11 + 22j]]),
    "Fortran's exponents": (GENERAL, "1 1 1/1 1 1.0-103 +2D0", [[1e-103 + 2j]]),
    "Fortran's pairs": (GENERAL, "1 2 2/1 1 (1.5,-2.)/ 1 2 ( 3.0 , 4E0 ) ", [[1.5 - 2j, 3 + 4j]]),
    "parts that touch": (
        GENERAL,
        "1 2 2/1 1-1.5E+00-2.0E+00/1 2 1.0-103-2.0-104",
        [[-1.5 - 2j, 1e-103 - 2e-104j]],
    ),
    "commas": (GENERAL, "1 2 2/1,1,3,4/1 2 1.5,2.5", [[3 + 4j, 1.5 + 2.5j]]),
    "wrapped": (GENERAL, "1 3 3/1 1/(1.,2.)/1 2 (3.,/4.)/1 3 5./6.", [[1 + 2j, 3 + 4j, 5 + 6j]]),
    "no entries": (GENERAL, "1 2 0", [[0, 0]]),
}
WRONG = {
    "one part": (GENERAL, "1 1 1/1 1 1", "3: expected .* a real and an imaginary part"),
    "parts without a blank": (GENERAL, "1 1 1/1 1 1.0-2", "3: expected .* imaginary part"),
    "parts on two lines": ("array complex general", "1 1/1/2", "3: expected a real and an imag"),
    "two values on a line": ("array complex general", "2 1/1 2 3 4", "3: .*found 4 numbers"),
    "a sum": (GENERAL, "1 1 1/1 1 1+2j", "3: .*looks complex; write .* as two numbers"),
    "decimal commas": (GENERAL, "1 1 1/1 1 1,5 2,5", "3: .*decimal comma"),
    "decimal commas in a pair": (GENERAL, "1 1 1/1 1 (1,5;2,5)", "3: .*as two numbers"),
    "a decimal comma for two parts": (GENERAL, "1 1 1/1 1 1,5", "3: .*decimal comma"),
    "a difference": (GENERAL, "1 1 1/1 1 1-2j", "3: '1-2j' looks complex"),
    "NaN": (GENERAL, "1 1 1/1 1 1 nan", "3: .*NaN"),
    "overflow": (GENERAL, "1 2 2/1 2 0 1e308/1 2 0 1e308", " .*row 1, column 2 .*infinity"),
    "skew diagonal": ("coordinate complex skew-symmetric", "1 1 1/1 1 0 1", "3: the diagonal"),
    "both triangles": ("coordinate complex hermitian", "2 2 2/1 2 0 1/2 1 0 -1", "4: .*both"),
    "not square": ("coordinate complex hermitian", "1 2 0", "2: a Hermitian matrix must be square"),
    "real banner": ("array real general", "1 1/1 2", "3: .*if the values are complex"),
}


@pytest.mark.parametrize("form", [np.asarray, scipy.sparse.coo_array])
@pytest.mark.parametrize("symmetry", SYMMETRIES)
def test_matrix_market_from_scipy(tmp_path, form, symmetry):
    scipy.io.mmwrite(tmp_path / "a.mtx", form(SYMMETRIES[symmetry]), symmetry=symmetry)
    assert f"complex {symmetry}" in (tmp_path / "a.mtx").read_text()
    assert np.array_equal(read(tmp_path / "a.mtx"), SYMMETRIES[symmetry])


@pytest.mark.parametrize("kind", BY_HAND)
def test_matrix_market_from_others(tmp_path, kind):
    banner, body, expected = BY_HAND[kind]
    found = read(saved(tmp_path, market(banner, body)))
    assert found.dtype == complex and np.array_equal(found, expected)


@pytest.mark.parametrize("fault", WRONG)
def test_a_doubtful_file_is_refused(tmp_path, fault):
    banner, body, message = WRONG[fault]
    assert re.match("a.mtx:" + message, refusal(saved(tmp_path, market(banner, body))))


@pytest.mark.parametrize("dtype", ["<c16", ">c16", "<c8", ">c8", "clongdouble"])
def test_every_numpy_file(tmp_path, dtype):
    expected, csr = Z.astype(dtype), scipy.sparse.csr_array(Z)
    np.save(tmp_path / "c", expected)
    np.save(tmp_path / "fortran", np.asfortranarray(expected))
    np.savez(tmp_path / "dense", expected)
    for sparse in csr.tocsc(), csr.tocoo(copy=True), csr.tobsr((2, 3)), csr.todia(), csr:
        sparse.data = sparse.data.astype(dtype)
        scipy.sparse.save_npz(tmp_path / sparse.format, sparse)
    for path in tmp_path.iterdir():
        assert np.array_equal(read(path), expected), path.name


@pytest.mark.parametrize("ending", ["mtx", "mtx.gz", "npz", "npy"])
def test_written_values_read_back_to_the_bit(tmp_path, ending):
    numbers = np.random.default_rng(2).integers(2**64, size=(300, 600), dtype="u8").view("f8")
    numbers[~np.isfinite(numbers)] = 1
    numbers[0, :4], numbers[[7, -1]] = -np.finfo(float).tiny, 0
    values, output = numbers.view(complex), tmp_path / f"out.{ending}"
    np.save(tmp_path / "a", values)
    run_cli("convert", tmp_path / "a.npy", "-o", output)
    found = {"npy": np.load, "npz": scipy.sparse.load_npz}.get(ending, scipy.io.mmread)(output)
    assert np.array_equal(found if ending == "npy" else found.toarray(), values)
    assert same_doubles(read(output), values)


def test_info_counts_an_entry_once_and_no_conjugated_zero(tmp_path):
    np.save(tmp_path / "a", Z.conj())
    described = json.loads(run_cli("info", tmp_path / "a.npy", "--json").stdout)
    assert (described["entries"], described["value_type"]) == (np.count_nonzero(Z), "complex128")
    assert "6 × 6, complex" in run_cli("info", tmp_path / "a.npy").stdout


def test_spy_sees_both_parts(tmp_path):
    np.save(tmp_path / "a", [[3 + 4j, 0], [0, 2j]])
    words = "spy", "a.npy", "-o", "a.png", "--block-size", 1, "--json"
    drawn = json.loads(run_cli(*words, cwd=tmp_path).stdout)
    assert (drawn["smallest_norm"], drawn["largest_norm"]) == (2, 5)
