"""From the Fock matrices of a PySCF object to its densities."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray
from pyscf.lib import logger
from pyscf.scf import hf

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
    if "_eigh" in vars(mf):
        return "in place of remove_linear_dep, set scf.hf.overlap_zero_eigenvalue_threshold"
    own = [vars(mf)] + [vars(kind) for kind in type(mf).__mro__ if "Smearing" not in kind.__name__]
    get_occ = next(names["get_occ"] for names in own if "get_occ" in names)
    if getattr(get_occ, "__module__", None) not in _AUFBAU or getattr(mf, "irrep_nelec", None):
        return "the service fills the lowest orbitals, but this object has occupations of its own"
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
        # PySCF takes any name but that one for Gaussian smearing.
        is_gaussian = self.temperature and mf.smearing_method.lower() != "fermi"
        self.smearing = "gaussian" if is_gaussian else None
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


class Basis:
    """The overlap matrices of one geometry, and what PySCF would do about dependent functions."""

    def __init__(self, mf: Any, overlap: Array) -> None:
        self.overlap = np.asarray(overlap)
        size = self.overlap.shape[-1]
        least = hf.overlap_zero_eigenvalue_threshold if hf.remove_overlap_zero_eigenvalue else 0
        #: None if no state is to be dropped, which leaves the sparse way open.
        self.drop_below: float | None = None
        try:
            np.linalg.cholesky(self.overlap - least * np.eye(size))
            orthonormal = adjoint(np.linalg.inv(np.linalg.cholesky(self.overlap)))
        except np.linalg.LinAlgError:
            self.drop_below = least or None
            kept = mf.check_linear_dependency(self.overlap, logger.new_logger(mf))
            each = [kept] if self.overlap.ndim == 2 else kept
            orthonormal = np.array([np.pad(x, [(0, 0), (0, size - x.shape[1])]) for x in each])
        #: Its columns are orthonormal, except that a dropped state's is zero.
        self.orthonormal = orthonormal.reshape(self.overlap.shape)


def adjoint(matrices: Array) -> Array:
    return matrices.swapaxes(-1, -2).conj()


class Solver:
    """Takes and gives arrays in the shapes that PySCF has, with axes for spins and k-points."""

    def __init__(self, service: quadmul.Service, tolerance: float) -> None:
        self._scf, self._tolerance = service.scf(), tolerance
        self._basis: Basis | None = None
        # A copy of a PySCF object shares its solver, so this tells whose cycle was the last.
        self._last_fock: Array | None = None
        #: Of the last call, one for each chemical potential.
        self.reports: list[quadmul.Report] = []

    def close(self) -> None:
        self._scf.close()

    def solve(self, fock: Array, basis: Basis, filling: Filling) -> Array:
        self._last_fock = None
        if self._basis is None or not np.array_equal(basis.overlap, self._basis.overlap):
            self._scf.set_overlap(basis.overlap)
        self._basis = basis
        weights = filling.weights or (1,)
        by_spin = np.asarray(fock).reshape(-1, len(weights), *basis.overlap.shape[-2:])
        densities, self.reports = [], []
        for reservoir in filling.reservoirs:
            focks = [matrix for spin in reservoir.spins for matrix in by_spin[spin]]
            options: dict[str, Any] = {
                "occupied": reservoir.occupied,
                "spin": reservoir.spins[0],
                "mu": reservoir.mu,
                "temperature": filling.temperature,
                "smearing": filling.smearing,
                "drop_below": basis.drop_below,
                "tolerance": self._tolerance,
            }
            if len(focks) == 1:
                densities.append(self._scf.density(focks[0], **options))
            else:
                options["weights"] = weights * len(reservoir.spins)
                densities += self._scf.densities(focks, **options)
            self.reports.append(densities[-1].report)
        self._last_fock = fock
        return _downloaded(densities, fock, filling)

    def energy_weighted(self, fock: Array, basis: Basis, filling: Filling) -> Array:
        if fock is not self._last_fock:
            self.solve(fock, basis, filling)
        matrices = []
        for reservoir in filling.reservoirs:
            weighted = self._scf.energy_weighted(reservoir.spins[0])
            matrices += weighted if isinstance(weighted, list) else [weighted]
        return _downloaded(matrices, fock, filling)


def _downloaded(matrices: list[quadmul.Matrix], fock: Array, filling: Filling) -> Array:
    arrays = np.reshape([matrix.to_numpy() for matrix in matrices], np.shape(fock))
    return 2 * arrays if filling.restricted else arrays
