"""The way from tblite's Fortran to an Scf, through the library of client/tblite/python.f90."""

from __future__ import annotations

import contextlib
import functools
import sys
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

import cffi
import numpy as np
from numpy.typing import NDArray
from tblite import library as tblite_library

from quadmul._errors import InvalidArgumentError, QuadmulError
from quadmul._records import Report
from quadmul._scf import Scf

_FILE = "libquadmul_tblite_python.so"
_ffi = cffi.FFI()
_ffi.cdef("""
    typedef bool (*on_overlap)(int, double*);
    typedef bool (*on_density)(int, double, double, double, double*, double*, double*);
    typedef bool (*on_weighted)(int, double*);
    void quadmul_tblite_built_for(int version[3]);
    double quadmul_tblite_tolerance_of(void* calculator);
    bool quadmul_tblite_has_features(void* calculator);
    void quadmul_tblite_attach(void* context, double, on_overlap, on_density, on_weighted);
    void quadmul_tblite_detach(void* context);
""")


@functools.cache
def _library() -> Any:
    """It lies beside this package in an installed tree, or else in this Python's prefix."""
    advice = f"in quadmul's checkout, run: tools/install {sys.prefix} --with tblite"
    folders = *Path(__file__).parents[2:3], Path(sys.prefix, "lib/quadmul")
    path = next((folder / _FILE for folder in folders if (folder / _FILE).exists()), None)
    if path is None:
        raise QuadmulError(f"the adapter for tblite is not installed; {advice}")
    try:
        library = _ffi.dlopen(str(path))
    except OSError as error:
        raise QuadmulError(f"{error}; {advice}") from None
    library.quadmul_tblite_built_for(version := _ffi.new("int[3]"))
    built, loaded = (".".join(map(str, v)) for v in (version, tblite_library.get_version()))
    if built != loaded:
        raise QuadmulError(f"the adapter was built for tblite {built}, not {loaded}; {advice}")
    return library


def _pointer(handle: Any) -> Any:
    return _ffi.cast("void*", int(tblite_library.ffi.cast("uintptr_t", handle)))


class Bridge:
    """Finds the densities of one calculator. Its spins count from 1."""

    def __init__(self, tolerance: float | None, make_scf: Callable[[], Scf]) -> None:
        self._library = _library()
        self.scf, self._tolerance = make_scf(), tolerance
        self._rows = 0
        #: Of the last calculation's jobs, in their order.
        self.reports: list[Report] = []

    @contextlib.contextmanager
    def serving(self, calculator: Any) -> Iterator[None]:
        """Within it, this object is tblite's solver. What it raises replaces tblite's error."""
        context, settings = _pointer(calculator._ctx[0]), _pointer(calculator._calc)
        if self._library.quadmul_tblite_has_features(settings):
            raise InvalidArgumentError("the xtbml features need orbitals, and quadmul finds none")
        tolerance = self._tolerance or self._library.quadmul_tblite_tolerance_of(settings)
        raised: list[BaseException] = []
        callbacks = [
            _ffi.callback(kind, method, False, lambda _, error, __: raised.append(error))
            for kind, method in [
                ("on_overlap", self._set_overlap),
                ("on_density", self._density),
                ("on_weighted", self._weighted),
            ]
        ]
        self.reports = []
        try:
            self._library.quadmul_tblite_attach(context, tolerance, *callbacks)
            yield
        except RuntimeError:
            if not raised:
                raise
        finally:
            self._library.quadmul_tblite_detach(context)
        if raised:
            raise raised.pop()

    def _array(self, values: Any) -> NDArray[np.float64]:
        """Fortran's memory. It is read as the transpose, which is the same matrix."""
        memory = _ffi.buffer(values, 8 * self._rows**2)
        return np.frombuffer(memory).reshape(self._rows, self._rows)

    def _set_overlap(self, rows: int, s: Any) -> bool:
        self._rows = rows
        self.scf.set_overlap(self._array(s))
        return True

    def _density(
        self, spin: int, occupied: float, kt: float, tolerance: float, h: Any, d: Any, entropy: Any
    ) -> bool:
        options = {"temperature": kt or None, "tolerance": tolerance, "scratch": True}
        density = self.scf.density(self._array(h), occupied, spin=spin, **options)
        density.to_numpy(out=self._array(d))
        entropy[0] = density.report.entropy or 0.0
        self.reports.append(density.report)
        return True

    def _weighted(self, spin: int, w: Any) -> bool:
        weighted = self.scf.energy_weighted(spin)
        weighted.to_numpy(out=self._array(w))
        self.reports.append(weighted.report)
        return True
