"""Writes small valid files for the fuzzer to start from: seeds.py FOLDER."""

import gzip
import sys
from pathlib import Path

import numpy as np
import scipy.io
import scipy.sparse

MATRIX = np.array([[2, 0, -1.5, 0], [0, 1e-103, 0, 3], [-1.5, 0, 0, 0], [0, 3, 0, 7]])


def write_market(folder: Path) -> None:
    skew = np.tril(MATRIX, -1) - np.triu(MATRIX, 1)
    for symmetry, dense in [("general", MATRIX), ("symmetric", MATRIX), ("skew-symmetric", skew)]:
        for form, matrix in [("array", dense), ("coordinate", scipy.sparse.coo_matrix(dense))]:
            scipy.io.mmwrite(folder / f"{form}-{symmetry}.mtx", matrix, symmetry=symmetry)
    for symmetry in ["general", "symmetric", "skew-symmetric", "hermitian"]:
        dense = skew * (1 + 2j) if symmetry == "skew-symmetric" else MATRIX + 1j * skew
        for form, matrix in [("array", dense), ("coordinate", scipy.sparse.coo_matrix(dense))]:
            scipy.io.mmwrite(folder / f"complex-{form}-{symmetry}.mtx", matrix, symmetry=symmetry)
    (folder / "pairs").write_text("%%MatrixMarket matrix array complex general\n1 1\n(1.,-2D0)\n")
    for field in ["integer", "pattern"]:
        whole = scipy.sparse.coo_matrix(MATRIX.astype(int))
        scipy.io.mmwrite(folder / f"{field}.mtx", whole, field=field)
    text = (folder / "coordinate-general.mtx").read_text()
    (folder / "fortran").write_text(text.replace("e-103", "-103").replace("e+", "D+"))
    (folder / "wide").write_bytes(text.replace("\n", "\r\n").encode("utf-16"))
    (folder / "packed").write_bytes(gzip.compress(text.encode()))


def write_npy(folder: Path) -> None:
    for number, dtype in enumerate(["<f8", ">f4", "<f2", "longdouble", ">i2", "<u8", "?"]):
        np.save(folder / str(number), np.array(abs(MATRIX), dtype, order="CF"[number % 2]))
    for number, dtype in enumerate(["<c16", ">c8", "clongdouble"]):
        np.save(folder / f"complex-{number}", np.array(MATRIX * (1 - 2j), dtype))


def write_npz(folder: Path) -> None:
    csr = scipy.sparse.csr_matrix(MATRIX)
    for matrix in [csr, csr.tocsc(), csr.tocoo(), csr.tobsr((2, 2)), csr.todia()]:
        scipy.sparse.save_npz(folder / matrix.format, matrix, compressed=False)
        scipy.sparse.save_npz(folder / f"complex-{matrix.format}", matrix * 1j, compressed=False)
    scipy.sparse.save_npz(folder / "packed", csr)
    np.savez(folder / "dense", MATRIX)


if __name__ == "__main__":
    for name, write in [("mtx", write_market), ("npy", write_npy), ("npz", write_npz)]:
        folder = Path(sys.argv[1]) / name
        folder.mkdir(parents=True, exist_ok=True)
        write(folder)
