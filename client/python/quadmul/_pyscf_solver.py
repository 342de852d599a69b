"""From the Fock matrices of a PySCF object to its densities."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

import quadmul

Array = NDArray[Any]

# The modules whose get_occ fills the lowest orbitals, and does nothing else.
_AUFBAU = {
    *(f"pyscf.scf.{name}" for name in ("hf", "uhf", "hf_symm", "uhf_symm")),
    *(f"pyscf.pbc.scf.{name}" for name in ("khf", "kuhf", "khf_ksymm", "kuhf_ksymm")),
}


@dataclass(frozen=True)
class _Reservoir:
    """Spins that share a chemical potential, and either that or their occupied states in a cell."""

    spins: tuple[int, ...]
    occupied: float | None
    mu: float | None


def _is_any(mf: Any, *kinds: str) -> bool:
    return any(mf.istype(kind) for kind in kinds)


def _fault_of(mf: Any) -> str:
    if not hasattr(mf, "istype") or not _is_any(mf, "RHF", "UHF", "KRHF", "KUHF"):
        return f"{type(mf).__name__} is not an RHF, UHF, RKS or UKS object"
    if _is_any(mf, "ROHF", "KROHF"):
        return f"{type(mf).__name__} is not supported; take UHF or UKS for an open shell"
    if mf.istype("_CIAH_SOSCF"):
        return "a second-order solver needs orbitals"
    own = [vars(mf)] + [vars(kind) for kind in type(mf).__mro__ if "Smearing" not in kind.__name__]
    get_occ = next(names["get_occ"] for names in own if "get_occ" in names)
    if getattr(get_occ, "__module__", None) not in _AUFBAU or getattr(mf, "irrep_nelec", None):
        return "the service fills the lowest orbitals, but this object has occupations of its own"
    if _temperature_of(mf) and mf.smearing_method.lower() != "fermi":
        return f"the service has Fermi-Dirac smearing, not {mf.smearing_method!r}"
    return ""


def _temperature_of(mf: Any) -> float | None:
    smeared = mf.istype("_SmearingSCF") and mf.sigma and mf.smearing_method
    return float(mf.sigma) if smeared else None


class Filling:
    """How a PySCF object occupies its orbitals. Raises an error if the service cannot do that."""

    def __init__(self, mf: Any) -> None:
        if fault := _fault_of(mf):
            raise quadmul.InvalidArgumentError(fault)
        self.temperature = _temperature_of(mf)
        self.restricted = not _is_any(mf, "UHF", "KUHF")
        #: Of the k-points, or None without any.
        self.weights: tuple[float, ...] | None = None
        cells, electrons = 1, mf.mol.nelectron
        if mf.istype("KSCF"):
            cells = getattr(mf.kpts, "nkpts", None) or len(mf.kpts)
            self.weights = tuple(getattr(mf.kpts, "weights_ibz", [1 / cells] * cells))
            electrons = mf.mol.tot_electrons(cells)
        is_odd = bool(self.restricted and electrons % 2)
        if is_odd and not self.temperature:
            raise quadmul.InvalidArgumentError(
                "without smearing, a restricted calculation needs an even number of electrons"
                + (" in all its cells together" if self.weights else "")
            )
        #: PySCF's smearing does that with k-points, and keeps the half pair without them.
        self.adds_an_electron = is_odd and self.weights is not None and mf.mu0 is None
        electrons += self.adds_an_electron
        counts: dict[tuple[int, ...], float] = {(0,): electrons / 2}
        if not self.restricted:
            apart = not self.temperature or mf.fix_spin
            counts = {(0,): mf.nelec[0], (1,): mf.nelec[1]} if apart else {(0, 1): electrons}
        fixed: Any = mf.mu0 if self.temperature else None
        self.reservoirs = tuple(
            _Reservoir(spins, count / cells if mu is None else None, mu)
            for (spins, count), mu in zip(
                counts.items(), fixed if np.ndim(fixed) else [fixed] * len(counts), strict=True
            )
        )

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Filling) and vars(self) == vars(other)


class Solver:
    """Takes and gives arrays in the shapes that PySCF has, with axes for spins and k-points."""

    def __init__(self, service: quadmul.Service, tolerance: float) -> None:
        self._service, self._tolerance = service, tolerance
        # One for each k-point.
        self._scfs: list[quadmul.Scf] = []
        self._overlap: Array | None = None
        #: Of the last call, one for each chemical potential.
        self.reports: list[quadmul.Report] = []

    def close(self) -> None:
        for scf in self._scfs:
            scf.close()

    def solve(self, fock: Array, overlap: Array, filling: Filling, weighted: bool = False) -> Array:
        """The density, or with `weighted` the energy-weighted density."""
        self._set_overlap(np.asarray(overlap))
        fock = np.asarray(fock)
        by_spin = fock.reshape(-1, len(self._scfs), *fock.shape[-2:])
        parts, self.reports = [], []
        for reservoir in filling.reservoirs:
            focks = [matrix for spin in reservoir.spins for matrix in by_spin[spin]]
            solve = self._one if len(focks) == 1 else self._several
            parts += solve(focks, reservoir, filling, weighted)
        density = np.reshape(parts, fock.shape)
        return 2 * density if filling.restricted else density

    def _set_overlap(self, overlap: Array) -> None:
        if self._overlap is not None and np.array_equal(overlap, self._overlap):
            return
        each = overlap.reshape(-1, *overlap.shape[-2:])
        while len(self._scfs) > len(each):
            self._scfs.pop().close()
        self._scfs += [self._service.scf() for _ in each[len(self._scfs) :]]
        for scf, matrix in zip(self._scfs, each, strict=True):
            scf.set_overlap(matrix)
        self._overlap = overlap

    def _options(self, reservoir: _Reservoir, filling: Filling, weighted: bool) -> dict[str, Any]:
        return {
            "occupied": reservoir.occupied,
            "mu": reservoir.mu,
            "temperature": filling.temperature,
            "tolerance": self._tolerance,
            "energy_weighted": weighted,
        }

    def _one(
        self, focks: list[Array], reservoir: _Reservoir, filling: Filling, weighted: bool
    ) -> list[Array]:
        options = self._options(reservoir, filling, weighted)
        result = self._scfs[0].density(focks[0], spin=reservoir.spins[0], **options)
        self.reports.append(result.report)
        if weighted:
            result = self._service.matrix(result.report.energy_weighted_id)
        return [result.to_numpy()]

    def _several(
        self, focks: list[Array], reservoir: _Reservoir, filling: Filling, weighted: bool
    ) -> list[Array]:
        spins = len(reservoir.spins)
        report = self._service.submit.densities(
            focks,
            overlap=[scf.overlap for scf in self._scfs] * spins,
            weights=(filling.weights or (1,)) * spins,
            **self._options(reservoir, filling, weighted),
        ).wait()
        self.reports.append(report)
        made = [*report.result_ids, *report.energy_weighted_ids]
        stored = [self._service.matrix(matrix) for matrix in made]
        try:
            return [matrix.to_numpy() for matrix in stored[-len(focks) :]]
        finally:
            for matrix in stored:
                matrix.delete()

    def orthonormal_basis(self) -> Array:
        """A matrix Z with Zᴴ·S·Z = I for the last overlap, or one for each k-point."""

        def factor_of(scf: quadmul.Scf) -> Array:
            if scf.factor:
                return scf.factor.to_numpy()
            with self._service.inverse_factor(scf.overlap) as factor:
                return factor.to_numpy()

        assert self._overlap is not None
        return np.reshape([factor_of(scf) for scf in self._scfs], self._overlap.shape)
