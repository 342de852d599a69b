"""Calls NTPoly, which it installs from conda-forge."""

import ctypes
import shutil
import subprocess
import sys
from pathlib import Path
from typing import Any

import numpy as np
import scipy.sparse

from bench import cache
from bench.liquid import Sparse

NTPOLY_VERSION = "3.1.1"
_TRIPLET = np.dtype([("column", "i4"), ("row", "i4"), ("value", "f8")])
_HEADER = np.dtype([("rows", "i4"), ("columns", "i4"), ("complex", "i4"), ("entries", "i8")])


def _ntpoly_prefix() -> Path:
    prefix = cache.FOLDER / "ntpoly"
    if not (prefix / "lib/libNTPolyWrapper.so").exists():
        conda = next(filter(None, map(shutil.which, ("micromamba", "mamba", "conda"))), None)
        if not conda:
            sys.exit("bench: NTPoly comes from conda-forge, which needs micromamba, mamba or conda")
        channel = "--override-channels", "--channel", "conda-forge"
        command = [conda, "create", "--yes", "--prefix", str(prefix), *channel]
        subprocess.run([*command, f"ntpoly={NTPOLY_VERSION}"], check=True, stdout=sys.stderr)
    return prefix


class NtPoly:
    """NTPoly's C interface, in which every object is an array of integers."""

    def __init__(self, folder: Path) -> None:
        libraries = _ntpoly_prefix() / "lib"
        self._mpi = ctypes.CDLL(str(libraries / "libmpi.so"), ctypes.RTLD_GLOBAL)
        self._mpi.MPI_Init(None, None)
        self._library = ctypes.CDLL(str(libraries / "libNTPolyWrapper.so"))
        self._file = folder / "matrix"
        world = 0  # Open MPI's Fortran handle.
        self.call("ConstructGlobalProcessGrid", world, 1, 1, 1)

    def call(self, name: str, *arguments: Any) -> None:
        kinds: dict[type, Any] = {int: ctypes.c_int, float: ctypes.c_double}
        passed = [ctypes.byref(kinds[type(a)](a)) if type(a) in kinds else a for a in arguments]
        getattr(self._library, f"{name}_wrp")(*passed)

    def new(self, name: str, *arguments: Any) -> Any:
        handle = (ctypes.c_int * 12)()
        self.call(f"Construct{name}", handle, *arguments)
        return handle

    def parameters(self, threshold: float, convergence: float) -> Any:
        handle = self.new("SolverParameters")
        self.call("SetParametersThreshold", handle, threshold)
        self.call("SetParametersConvergeDiff", handle, convergence)
        return handle

    def put(self, matrix: Sparse) -> Any:
        entries = matrix.tocoo()
        triplets = np.empty(entries.nnz, _TRIPLET)
        triplets["column"], triplets["row"] = entries.col + 1, entries.row + 1
        triplets["value"] = entries.data
        header = np.array([(*matrix.shape, 0, entries.nnz)], _HEADER)
        self._file.write_bytes(header.tobytes() + triplets.tobytes())
        return self.new("MatrixFromBinary_ps", bytes(self._file), len(bytes(self._file)))

    def get(self, handle: Any) -> Sparse:
        self.call("WriteMatrixToBinary_ps", handle, bytes(self._file), len(bytes(self._file)))
        rows, columns, _, entries = np.fromfile(self._file, _HEADER, 1)[0]
        triplets = np.fromfile(self._file, _TRIPLET, entries, offset=_HEADER.itemsize)
        places = triplets["row"] - 1, triplets["column"] - 1
        return scipy.sparse.csr_array((triplets["value"], places), shape=(rows, columns))

    def close(self) -> None:
        self._mpi.MPI_Finalize()
