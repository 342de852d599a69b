"""tblite's calculators, for its tests and benchmarks."""

from collections.abc import Callable
from typing import Any

import ase
import numpy as np
from tblite.interface import Calculator

from hosts.structures import ANGSTROM, Structure


class Counted(Calculator):  # type: ignore[misc]
    """Counts the cycles of its last calculation, from what tblite prints."""

    def __init__(self, structure: Structure, method: str = "GFN2-xTB", **options: Any) -> None:
        lines: list[str] = []
        self._lines = lines
        if structure.lattice is not None:
            options |= {"lattice": structure.lattice, "periodic": np.ones(3, bool)}
        options = {"uhf": structure.unpaired, "logger": lines.append, "color": False} | options
        super().__init__(method, structure.numbers, structure.positions, **options)

    def singlepoint(self, *arguments: Any) -> Any:
        self._lines.clear()
        return super().singlepoint(*arguments)

    @property
    def cycles(self) -> int:
        return sum(line[:7].strip().isdigit() for line in self._lines)


def atoms_of(structure: Structure, make: Callable[..., Any], **parameters: Any) -> Any:
    atoms = ase.Atoms(structure.numbers, structure.positions / ANGSTROM)
    if structure.lattice is not None:
        atoms.cell, atoms.pbc = structure.lattice / ANGSTROM, True
    atoms.calc = make(**{"verbosity": 0, "multiplicity": structure.unpaired + 1} | parameters)
    return atoms
