"""Lets a tblite calculator take its density matrices from quadmul, and diagonalize nothing.

    calculator = quadmul.tblite.attach(tblite.interface.Calculator("GFN2-xTB", numbers, positions))
    result = calculator.singlepoint()

It needs tblite's Python package, and the library that `tools/install PREFIX --with tblite` builds.
"""

from __future__ import annotations

import functools
from collections.abc import Callable
from typing import Any

import numpy as np
from tblite.exceptions import TBLiteValueError
from tblite.interface import Calculator, Result

from quadmul._adapters import check_tolerance, service_or_default
from quadmul._errors import InvalidArgumentError
from quadmul._records import Report
from quadmul._service import Service
from quadmul._tblite_bridge import Bridge

__all__ = ["attach", "detach"]

_NO_ORBITALS = "quadmul finds no orbitals; detach the calculator and run it again from this result"
# The solver leaves NaN in all that would come from orbitals.
_MAY_BE_ABSENT = {
    "orbital-energies": _NO_ORBITALS,
    "orbital-occupations": _NO_ORBITALS,
    "orbital-coefficients": _NO_ORBITALS,
    "bond-orders": f"an open shell's bond orders need spin polarization, as {_NO_ORBITALS}",
}


def attach(calculator: Any, service: Service | None = None, tolerance: float | None = None) -> Any:
    """Makes a tblite.interface.Calculator take its densities from `service`, and returns it.

    Without a service it connects to QUADMUL_SERVER, or else starts a private one. `tolerance`
    bounds the error of each density, and is 1e-3 times the calculator's "accuracy" by default.
    `detach`, or the end of the calculator, deletes what it has stored.
    """
    if not isinstance(calculator, Calculator):
        raise InvalidArgumentError(
            f"{type(calculator).__name__} is not a tblite.interface.Calculator; "
            "with ASE, use quadmul.ase.TBLite"
        )
    if tolerance is not None:
        check_tolerance(tolerance)
    bridge = Bridge(tolerance, lambda: service_or_default(service).scf())
    if isinstance(calculator, _Attached):
        detach(calculator)
    calculator.__class__ = _attached_form(calculator.__class__)
    calculator._bridge = bridge
    return calculator


def detach(calculator: Any) -> Any:
    """Undoes `attach`, and returns the calculator."""
    if not isinstance(calculator, _Attached):
        raise InvalidArgumentError("the calculator is not attached to a service")
    vars(calculator).pop("_bridge").scf.close()
    calculator.__class__ = type(calculator).__bases__[1]
    return calculator


@functools.cache
def _attached_form(kind: type) -> type:
    return type(kind.__name__, (_Attached, kind), {})


def _refusing_nan(name: str) -> Callable[[Any], Any]:
    def get(handle: Any) -> Any:
        value = Result._getter[name](handle)
        if np.isnan(value).any():
            raise TBLiteValueError(f"there are no {name}: {_MAY_BE_ABSENT[name]}")
        return value

    return get


class _Attached:
    """What `attach` puts in front of the calculator's own class."""

    _bridge: Bridge
    _may_lack_bonds = False

    @property
    def density_reports(self) -> list[Report]:
        """Those of the last calculation: for each cycle and spin, and then for the forces."""
        return self._bridge.reports

    def singlepoint(self, res: Any = None, copy: bool = False) -> Any:
        result = Result(res) if copy or res is None else res
        guarded = _MAY_BE_ABSENT.keys() - ({"bond-orders"} if self._may_lack_bonds else set())
        result._getter = Result._getter | {name: _refusing_nan(name) for name in guarded}
        with self._bridge.serving(self):
            return super().singlepoint(result)  # type: ignore[misc]
