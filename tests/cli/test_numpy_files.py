"""Whatever NumPy and SciPy save of a real matrix is read, and what quadmul writes reads back."""

import gzip
import io
import re
import zipfile

import numpy as np
import pytest
import scipy.io
import scipy.sparse

from cli.files import read, refusal, same_doubles, saved
from harness import run_cli

MATRIX = np.array([[1, 0, 2, 0, 0, 9], [0, 0, 0, 0, 0, 0], [3, 4, 0, 0, 5, 0], [0, 0, 0, 7, 0, 0]])
CSR = scipy.sparse.csr_array(MATRIX)


def csr_members(**changes):
    members = {"format": b"csr", "shape": CSR.shape, "indptr": CSR.indptr, "indices": CSR.indices}
    return {
        name: a for name, a in {**members, "data": CSR.data, **changes}.items() if a is not None
    }


def npy_bytes(array):
    np.save(buffer := io.BytesIO(), array)
    return buffer.getvalue()


def npz_bytes(**members):
    np.savez(buffer := io.BytesIO(), **members)
    return buffer.getvalue()


@pytest.mark.parametrize("code", "f8 f4 f2 g i8 i4 i2 i1 u8 u4 u2 u1 ?".split())  # noqa: SIM905
def test_every_real_dtype_byte_order_and_memory_order(tmp_path, code):
    values = MATRIX if code[0] in "u?" else -MATRIX if code[0] == "i" else MATRIX / -3 + 1e-6
    for byte_order, memory_order in ("<", "C"), (">", "F"):
        array = np.array(values, np.dtype(code).newbyteorder(byte_order), order=memory_order)
        assert np.array_equal(read(saved(tmp_path, npy_bytes(array))), array.astype(float))


@pytest.mark.parametrize("version", [2, 3])
def test_later_versions_of_npy(tmp_path, version):
    with open(tmp_path / "a", "wb") as file:
        np.lib.format.write_array(file, MATRIX, (version, 0))
    assert np.array_equal(read(tmp_path / "a"), MATRIX)


@pytest.mark.parametrize("form", ["csr", "csc", "coo", "bsr", "dia"])
def test_every_sparse_form(tmp_path, form):
    array = CSR.tobsr((2, 3)) if form == "bsr" else CSR.asformat(form)
    older = getattr(scipy.sparse, f"{form}_matrix")(array, dtype=np.float32)
    for matrix, compressed in (array, True), (older, False):
        scipy.sparse.save_npz(tmp_path / "a.npz", matrix, compressed)
        assert np.array_equal(read(tmp_path / "a.npz"), MATRIX)

    # The same members, as a machine of the other byte order and a Fortran code would make them.
    with np.load(tmp_path / "a.npz") as members:
        foreign = {n: np.array(a, a.dtype.newbyteorder(), order="F") for n, a in members.items()}
    assert np.array_equal(read(saved(tmp_path, npz_bytes(**foreign))), MATRIX)


@pytest.mark.parametrize("order", "CF")
def test_coordinates_in_one_array(tmp_path, order):
    coo = CSR.tocoo()
    coords = np.array([coo.row, coo.col], order=order)
    content = npz_bytes(format=b"coo", shape=coo.shape, coords=coords, data=coo.data)
    assert np.array_equal(read(saved(tmp_path, content)), MATRIX)


def test_the_padding_of_diagonals_may_hold_anything(tmp_path):
    members = {"format": b"dia", "shape": (2, 2), "offsets": [1, -1]}
    content = npz_bytes(**members, data=[[np.nan, 2], [3, np.inf]])
    assert read(saved(tmp_path, content)).tolist() == [[0, 2], [3, 0]]
    assert "NaN" in refusal(saved(tmp_path, npz_bytes(**members, data=[[0, np.nan], [3, 0]])))


def test_unsorted_and_repeated_entries_add_up(tmp_path):
    members = {
        "shape": (1, 3),
        "indptr": [0, 3],
        "indices": [2, 0, 2],
        "data": np.int8([99, 1, 99]),
    }
    assert read(saved(tmp_path, npz_bytes(**csr_members(**members)))).tolist() == [[1, 0, 198]]


def test_formats_are_told_by_content_even_in_a_pipe(tmp_path):
    dense, sparse = npy_bytes(MATRIX), npz_bytes(**csr_members())
    for content in dense, sparse, npz_bytes(s=MATRIX), gzip.compress(dense):
        assert np.array_equal(read(saved(tmp_path, content, "misnamed.mtx")), MATRIX)
        text = run_cli("convert", "-", "-o", "-", input=content, text=False).stdout
        assert np.array_equal(scipy.io.mmread(io.BytesIO(text)).toarray(), MATRIX)


WRONG = {
    "complex NaN": (npy_bytes([[1, complex(1, np.nan)]]), "element 1 is NaN"),
    "vector": (npy_bytes(np.ones(3)), r"shape is \(3,\)"),
    "NaN": (npy_bytes([[1, np.nan]]), "element 1 is NaN"),
    "pickled": (npy_bytes(np.array(CSR, object)), "pickled"),
    "text": (npy_bytes([["1"]]), "not a type of real or complex numbers"),
    "records": (npy_bytes(np.zeros((1, 1), "f8,i4")), "structured"),
    "cut npy": (npy_bytes(MATRIX)[:-9], "22 of 24 elements.*cut off"),
    "two arrays in npy": (npy_bytes(MATRIX) * 2, "more data"),
    "two arrays in npz": (npz_bytes(s=MATRIX, f=MATRIX), "s.npy, f.npy"),
    "cut npz": (npz_bytes(**csr_members())[:-30], "cut off"),
    "complex index": (npz_bytes(**csr_members(indices=CSR.indices * 1j)), "must be integers"),
    "missing member": (npz_bytes(**csr_members(indptr=None)), "indptr.npy: missing"),
    "unknown form": (npz_bytes(**csr_members(format=b"lil")), "'lil'"),
    "index outside": (npz_bytes(**csr_members(indices=CSR.indices + 1)), "indices.npy: .* is 6"),
    "starts from 1": (npz_bytes(**csr_members(indptr=CSR.indptr + 1)), "indptr.npy: element 0"),
    "starts fall": (npz_bytes(**csr_members(indptr=[0, 3, 2, 6, 7])), "indptr.npy: .*below"),
    "short data": (npz_bytes(**csr_members(data=CSR.data[1:])), "indices.npy: the shape"),
    "flipped bit": (
        npz_bytes(**csr_members()).replace(CSR.data.tobytes(), (CSR.data ^ 1).tobytes()),
        "data.npy: .*damaged",
    ),
}


@pytest.mark.parametrize("fault", WRONG)
def test_a_wrong_file_is_refused_with_name_and_cause(tmp_path, fault):
    content, message = WRONG[fault]
    assert re.match("a: .*" + message, refusal(saved(tmp_path, content, "a")))


def load_market(path):
    """Python's own parser, as SciPy's would lose the sign of a zero."""
    text = gzip.decompress(path.read_bytes()) if path.suffix == ".gz" else path.read_bytes()
    banner, size, *lines = text.decode().splitlines()
    assert banner == "%%MatrixMarket matrix coordinate real general"
    rows, columns, entries = map(int, size.split())
    assert entries == len(lines)
    dense = np.zeros((rows, columns))
    for row, column, value in map(str.split, lines):
        dense[int(row) - 1, int(column) - 1] = float(value)
    return dense


def load_npz(path):
    assert zipfile.ZipFile(path).testzip() is None
    stored = scipy.sparse.load_npz(path).tocoo()
    dense = np.zeros(stored.shape)
    dense[stored.row, stored.col] = stored.data
    return dense


LOADERS = {"mtx": load_market, "mtx.gz": load_market, "npz": load_npz, "npy": np.load}


@pytest.mark.parametrize("ending", LOADERS)
def test_written_values_read_back_to_the_bit(tmp_path, ending):
    values = np.random.default_rng(1).integers(2**64, size=(400, 300), dtype="u8").view("f8")
    values[~np.isfinite(values)] = 0
    values[0, :6] = -0.0, 5e-324, np.finfo(float).max, -np.finfo(float).tiny, 0.1, 1e23
    values[[7, -1]] = 0
    output = tmp_path / f"out.{ending}"
    run_cli("convert", saved(tmp_path, npy_bytes(values)), "-o", output)
    assert same_doubles(LOADERS[ending](output), values)
    assert same_doubles(read(output), values)


def test_an_archive_is_the_same_in_a_file_and_in_a_pipe(tmp_path):
    source, file, pipe = tmp_path / "a.npy", tmp_path / "file.npz", tmp_path / "pipe.npz"
    np.save(source, MATRIX)
    run_cli("convert", source, "-o", file)
    pipe.symlink_to("/dev/stdout")
    assert run_cli("convert", source, "-o", pipe, text=False).stdout.startswith(file.read_bytes())
    with zipfile.ZipFile(file) as archive:
        assert archive.testzip() is None
        assert {member.date_time for member in archive.infolist()} == {(1980, 1, 1, 0, 0, 0)}


@pytest.mark.parametrize(("form", "columns"), [("csr", 5), ("csc", 5), ("csr", 4)])
def test_the_arrays_of_a_compressed_matrix_without_its_format(tmp_path, form, columns):
    dense = np.triu(np.arange(4.0 * columns).reshape(4, columns))
    m = scipy.sparse.coo_array(dense).asformat(form)
    path = saved(
        tmp_path, npz_bytes(data=m.data, indices=m.indices, indptr=m.indptr, shape=m.shape)
    )
    assert np.array_equal(read(path), dense)
    # Only a square one could be either.
    assert ("the transpose if it is CSC" in run_cli("info", path).stderr) == (columns == 4)
