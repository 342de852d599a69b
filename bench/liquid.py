"""Liquid water at any size, with its exact density matrix. `cells` is as in "1x2x2"."""

import json
import subprocess
import sys
from pathlib import Path
from typing import Any

import numpy as np
import scipy.sparse

from bench import cache, probes

Sparse = Any
_CELL_ROWS = 1296


def folder(cells: str) -> Path:
    made = cache.FOLDER / f"liquid-{cells}"
    if not made.exists():
        partial = made.with_suffix(".partial")
        subprocess.run(
            [sys.executable, cache.ROOT / "tools/make-liquid", cells, partial], check=True
        )
        partial.rename(made)
    return made


def matrix(cells: str, name: str) -> Sparse:
    """The Hamiltonian "H", or the overlap "S"."""
    return scipy.sparse.csr_array(scipy.sparse.load_npz(folder(cells) / f"{name}.npz"))


def facts(cells: str) -> dict[str, Any]:
    """`occupied`, `homo`, `lumo` and `band_energy`."""
    return dict(json.loads((folder(cells) / "info.json").read_text()))


def _shifts(cells: str) -> list[Any]:
    """For each cell, the cells that lie to it as the cells in order lie to the first."""
    shape = tuple(map(int, cells.split("x")))
    places = np.array(list(np.ndindex(shape)))
    return [np.ravel_multi_index(tuple((place + places).T), shape, mode="wrap") for place in places]


def density(cells: str, cutoff: float = 1e-10) -> Sparse:
    """The exact density matrix, without its entries below `cutoff`."""
    first = np.load(folder(cells) / "D-row.npy")
    first = scipy.sparse.csr_array(np.where(np.abs(first) < cutoff, 0, first))
    rows = []
    for shift in _shifts(cells):
        columns = shift[first.indices // _CELL_ROWS] * _CELL_ROWS + first.indices % _CELL_ROWS
        rows.append(scipy.sparse.csr_array((first.data, columns, first.indptr), first.shape))
    whole = scipy.sparse.vstack(rows, format="csr")
    return (whole + whole.T) / 2


def error(cells: str, d: Any, first: Any = None, weighted: bool = True) -> float:
    """‖S^½·(d − exact)·S^½‖ from random vectors, or unless `weighted` ‖d − exact‖.

    `first` has the exact matrix's rows for the first cell. The default is the density matrix.
    """
    first = np.load(folder(cells) / "D-row.npy") if first is None else first
    s = matrix(cells, "S") if weighted else scipy.sparse.eye_array(rows(cells))

    def times_error(x: Any) -> Any:
        by_cell = x.reshape(-1, _CELL_ROWS, x.shape[1])
        return d @ x - np.vstack([first @ by_cell[to].reshape(x.shape) for to in _shifts(cells)])

    x = probes.vectors(s.shape[0])
    return float(np.sqrt(abs(np.sum((s @ times_error(x)) * times_error(s @ x)))))


def at_k_points(cells: str, whole: Sparse) -> list[Any]:
    """The dense blocks into which a periodic matrix falls apart."""
    shape = tuple(map(int, cells.split("x")))
    row = whole[:_CELL_ROWS].toarray().reshape(_CELL_ROWS, *shape, _CELL_ROWS)
    blocks = np.fft.fftn(row, axes=(1, 2, 3)).reshape(_CELL_ROWS, -1, _CELL_ROWS)
    return [np.real_if_close(block) for block in blocks.swapaxes(0, 1)]


def from_k_points(cells: str, blocks: list[Any]) -> Any:
    """The rows for the first cell of the matrix that has these blocks."""
    shape = tuple(map(int, cells.split("x")))
    row = np.stack(blocks, axis=1).reshape(_CELL_ROWS, *shape, _CELL_ROWS)
    return np.fft.ifftn(row, axes=(1, 2, 3)).real.reshape(_CELL_ROWS, -1)


def rows(cells: str) -> int:
    return _CELL_ROWS * len(_shifts(cells))
