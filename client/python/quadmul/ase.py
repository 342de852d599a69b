"""tblite's calculator for ASE, with its density matrices from quadmul.

atoms.calc = quadmul.ase.TBLite(method="GFN2-xTB")
"""

from __future__ import annotations

from typing import Any

import numpy as np
import tblite.ase
from ase.calculators.calculator import CalculationFailed

import quadmul.tblite
from quadmul._adapters import check_tolerance, service_or_default

__all__ = ["TBLite"]


class TBLite(tblite.ase.TBLite):  # type: ignore[misc]
    """Takes the arguments of tblite.ase.TBLite, and those of quadmul.tblite.attach."""

    def __init__(
        self,
        atoms: Any = None,
        *,
        service: quadmul.Service | None = None,
        tolerance: float | None = None,
        **parameters: Any,
    ) -> None:
        if tolerance is not None:
            check_tolerance(tolerance)
        self._service, self._tolerance = service_or_default(service), tolerance
        self._attached: Any = None
        super().__init__(atoms, **parameters)

    @property
    def _xtb(self) -> Any:
        """tblite's calculator, which the base class makes anew whenever the system changes."""
        return self._attached

    @_xtb.setter
    def _xtb(self, made: Any) -> None:
        if made is not None:
            # The base class always reads the bond orders, so their absence must be no error.
            quadmul.tblite.attach(made, self._service, self._tolerance)._may_lack_bonds = True
        self._attached = made

    def calculate(self, *arguments: Any, **options: Any) -> None:
        try:
            super().calculate(*arguments, **options)
        except quadmul.QuadmulError as error:
            raise CalculationFailed(f"quadmul: {error}") from error
        if np.isnan(self.results.get("bond-orders", 0)).any():
            del self.results["bond-orders"]
