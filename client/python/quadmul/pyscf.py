"""Lets a PySCF calculation take its density matrices from quadmul, and diagonalize nothing.

    mf = quadmul.pyscf.attach(pyscf.scf.RHF(mol))
    energy = mf.kernel()
    gradient = mf.nuc_grad_method().kernel()

It needs PySCF, which the extra quadmul[pyscf] installs.
"""

from __future__ import annotations

import functools
from typing import Any, ClassVar

import numpy as np
from pyscf import lib
from pyscf.grad.rhf import GradientsBase
from pyscf.lib import logger
from pyscf.scf import hf

import quadmul
from quadmul._adapters import check_tolerance, service_or_default
from quadmul._pyscf_solver import Array, Basis, Filling, Solver, adjoint

__all__ = ["attach", "detach"]

# PySCF converges the orbital gradient to 3e-5 by default. The error of a density enters the nuclear
# gradient to first order, times the energies of core orbitals, so it has to lie well below that.
_TOLERANCE = 1e-7


def attach(
    mf: Any, service: quadmul.Service | None = None, *, tolerance: float = _TOLERANCE
) -> Any:
    """Makes an RHF, UHF, RKS or UKS object take its densities from `service`, and returns it.

    It may have smearing, and be periodic, with or without k-points.
    Without a service it connects to QUADMUL_SERVER, or else starts a private one. `tolerance`
    bounds the error of each density. `detach`, or the end of `mf`, deletes what it has stored.
    """
    Filling(mf)
    check_tolerance(tolerance)
    solver = Solver(service_or_default(service), tolerance)
    if isinstance(mf, _Calculation):
        detach(mf)
    mf._solver = solver
    return lib.set_class(mf, (_Calculation, type(mf)))


def detach(mf: Any) -> Any:
    """Undoes `attach`, and returns `mf`. It keeps its energy, and has no orbitals until it runs."""
    if not isinstance(mf, _Calculation):
        raise quadmul.InvalidArgumentError("the object is not attached to a service")
    mf._solver.close()
    for name in "_solver", "_solution", "density_reports":
        vars(mf).pop(name, None)
    mf.__class__ = lib.drop_class(type(mf), _Calculation)
    return mf


def _orbital_gradient(fock: Array, density: Array, overlap: Array, basis: Array) -> float:
    """The norm that PySCF finds from orbitals. The commutator holds each of its entries twice."""
    product = adjoint(basis) @ (fock @ density @ overlap) @ basis
    return float(np.linalg.norm(product - adjoint(product)) / np.sqrt(2))


class _Solution:
    """One cycle's density, and all that follows from it."""

    def __init__(self, mf: Any, source: Array, last: Any) -> None:
        """`source` is the Fock matrix to solve. `last` has the cycle before, or the first guess."""
        self.source, self.s1e, self.h1e = source, last.s1e, last.h1e
        self.shells, self.filling, self.basis = last.shells, last.filling, last.basis
        self.dm: Array = mf._solver.solve(source, self.basis, self.filling)
        if self.filling.temperature:
            entropy = sum(report.entropy for report in mf._solver.reports)
            mf.entropy = 2 * entropy if self.filling.restricted else entropy
        self.vhf: Array = mf.get_veff(mf.mol, self.dm, last.dm, last.vhf)
        self.e_tot: float = mf.energy_tot(self.dm, self.h1e, self.vhf)
        self.fock: Array = mf.get_fock(self.h1e, self.s1e, self.vhf, self.dm)
        self.last_hf_e: float = last.e_tot
        self.dm_last: Array = last.dm
        self.norm_ddm = float(np.linalg.norm(self.dm - last.dm))
        self.norm_gorb = _orbital_gradient(self.fock, self.dm, self.s1e, self.basis.orthonormal)
        mf.density_reports = mf._solver.reports


def _system_of(mf: Any) -> tuple[tuple[int, ...], Filling]:
    """Where the shells of the basis start, and how the orbitals are occupied."""
    return tuple(mf.mol.ao_loc), Filling(mf)


class _Guess:
    """What the first cycle starts from."""

    source = None

    def __init__(self, mf: Any, dm: Array | None, options: dict[str, Any]) -> None:
        mol = mf.mol
        self.shells, self.filling = _system_of(mf)
        self.s1e, self.h1e = mf.get_ovlp(mol), mf.get_hcore(mol)
        self.basis = Basis(mf, self.s1e)
        if dm is None:
            dm = mf.get_init_guess(mol, mf.init_guess, s1e=self.s1e, **options)
        self.dm, self.vhf = dm, mf.get_veff(mol, dm)
        self.e_tot = mf.energy_tot(dm, self.h1e, self.vhf)


def _new_diis(mf: Any, basis: Basis) -> Any:
    if not mf.diis or isinstance(mf.diis, lib.diis.DIIS):
        return mf.diis or None
    diis = mf.DIIS(mf, mf.diis_file)
    diis.space, diis.rollback, diis.damp = mf.diis_space, mf.diis_space_rollback, mf.diis_damp
    diis.Corth = basis.orthonormal
    return diis


def _has_converged(mf: Any, now: _Solution, cycle: int, diis: Any, is_extra: bool) -> bool:
    """PySCF's criteria, which are looser for the extra cycle. Its callbacks get its usual names."""
    change = now.e_tot - now.last_hf_e
    title = "Extra cycle " if is_extra else f"cycle= {cycle + 1}"
    line = "%s E= %.15g  delta_E= %4.3g  |g|= %4.3g  |ddm|= %4.3g"
    logger.info(mf, line, title, now.e_tot, change, now.norm_gorb, now.norm_ddm)
    energy, gradient = mf.conv_tol, mf.conv_tol_grad or np.sqrt(mf.conv_tol)
    if is_extra:
        energy, gradient = 10 * energy, 3 * gradient
    names = {**vars(now), "mf": mf, "mol": mf.mol, "cycle": cycle, "mf_diis": diis}
    names |= {"fock_last": now.source, "x_orth": now.basis.orthonormal, "conv_check": mf.conv_check}
    names |= dict.fromkeys(("mo_energy", "mo_coeff", "mo_occ"))
    names |= {"conv_tol": energy, "conv_tol_grad": gradient, "scf_conv": is_extra}
    tests = abs(change) < energy, now.norm_gorb < gradient
    converged = any(tests) if is_extra else all(tests)
    if callable(mf.check_convergence):
        converged = mf.check_convergence(names)
    if callable(mf.callback) and not is_extra:
        mf.callback(names | {"scf_conv": converged})
    return bool(converged)


def _iterate(mf: Any, now: Any) -> Any:
    """Runs the cycles from the guess `now`, and returns the last."""
    diis, mf.converged, mf.cycles = _new_diis(mf, now.basis), False, 0
    for cycle in range(mf.max_cycle):
        fock = mf.get_fock(now.h1e, now.s1e, now.vhf, now.dm, cycle, diis, fock_last=now.source)
        now, mf.cycles = _Solution(mf, fock, now), cycle + 1
        if _has_converged(mf, now, cycle, diis, is_extra=False):
            if mf.conv_check:  # One more, without DIIS and level shift.
                now = _Solution(mf, now.fock, now)
            mf.converged = not mf.conv_check or _has_converged(mf, now, cycle, diis, is_extra=True)
            break
    return now


class _Calculation:
    """What `attach` puts in front of the object's own class."""

    __name_mixin__ = "Quadmul"
    _keys: ClassVar[set[str]] = {"density_reports"}

    _solver: Solver
    _solution: Any = None
    #: The reports of the last cycle, one for each chemical potential.
    density_reports: Any = ()

    def scf(self: Any, dm0: Array | None = None, **options: Any) -> float:
        """Runs the SCF from `dm0`, the last density of the same system, or a guess."""
        system = _system_of(self)
        if system[1].adds_an_electron:
            line = "The cells together have an odd number of electrons. Like PySCF, this adds one."
            logger.warn(self, line)
        self.dump_flags()
        self.build(self.mol)
        options.pop("dump_chk", None)  # A checkpoint would hold orbitals.
        last = self._solution
        if dm0 is None and self.mo_coeff is not None and self.mo_occ is not None:
            dm0 = self.make_rdm1()
        elif dm0 is None and last and (last.shells, last.filling) == system:
            dm0 = last.dm
        self.mo_energy = self.mo_coeff = self.mo_occ = self._solution = None
        guess = _Guess(self, dm0, options)
        logger.info(self, "init E= %.15g", guess.e_tot)
        self.pre_kernel({**vars(guess), "mf": self, "mol": self.mol})
        self._solution = _iterate(self, guess)
        self.post_kernel({**vars(self._solution), "mf": self, "mol": self.mol})
        self.e_tot = self._solution.e_tot
        hf.SCF._finalize(self)
        return float(self.e_tot)

    def kernel(self: Any, dm0: Array | None = None, **options: Any) -> float:
        return float(self.scf(dm0, **options))

    def _solved(self) -> _Solution:
        if not isinstance(self._solution, _Solution):
            raise quadmul.QuadmulError("there is no density yet; call kernel() first")
        return self._solution

    def make_rdm1(self: Any, mo_coeff: Any = None, mo_occ: Any = None, **options: Any) -> Any:
        # With k-points, the two have other names.
        mo_coeff = options.pop("mo_coeff_kpts", mo_coeff)
        mo_occ = options.pop("mo_occ_kpts", mo_occ)
        if mo_coeff is None and self.mo_coeff is None:
            return (self._solution or self._solved()).dm.copy()
        return super().make_rdm1(mo_coeff, mo_occ, **options)  # type: ignore[misc]

    def energy_weighted_density(self) -> Array:
        """D·F·S⁻¹, in the form of `make_rdm1`."""
        last = self._solved()
        return self._solver.energy_weighted(last.source, last.basis, last.filling)

    def diagonalize(self: Any) -> Any:
        """Has PySCF find the orbitals of the last Fock matrix, for the methods that need them."""
        last = self._solved()
        kept = self.check_linear_dependency(last.s1e)
        self.mo_energy, self.mo_coeff = self.eig(last.source, last.s1e, x=kept)
        self.mo_occ = self.get_occ(self.mo_energy, self.mo_coeff)
        return self

    def spin_square(self: Any, mo_coeff: Any = None, s: Any = None) -> Any:
        """⟨S²⟩ and the multiplicity, from the densities if there are no orbitals."""
        if mo_coeff is not None or self.mo_coeff is not None or self._solved().filling.restricted:
            return super().spin_square(mo_coeff, s)  # type: ignore[misc]
        up, down = self._solved().dm @ (self._solved().s1e if s is None else s)
        n_up, n_down, shared = (np.einsum("...ii", m).sum().real for m in (up, down, up @ down))
        square = (n_up + n_down) / 2 - shared + (n_up - n_down) ** 2 / 4
        return square, 2 * np.sqrt(square + 0.25)


class _Gradients:
    """Gives PySCF's gradients the two densities that they would build from orbitals."""

    __name_mixin__ = "Quadmul"

    def kernel(
        self: Any,
        mo_energy: Any = None,
        mo_coeff: Any = None,
        mo_occ: Any = None,
        atmlst: Any = None,
    ) -> Any:
        is_attached = isinstance(self.base, _Calculation)
        if is_attached and mo_energy is None and self.base.mo_energy is None:
            if self.base._solution is None:
                self.base.run()
            mo_energy = ()  # PySCF would take None for an SCF that has yet to run.
        return super().kernel(mo_energy, mo_coeff, mo_occ, atmlst)  # type: ignore[misc]

    def make_rdm1e(
        self: Any, mo_energy: Any = None, mo_coeff: Any = None, mo_occ: Any = None
    ) -> Any:
        if mo_coeff is None and self.base.mo_coeff is None:
            return self.base.energy_weighted_density()
        return super().make_rdm1e(mo_energy, mo_coeff, mo_occ)  # type: ignore[misc]

    def _tag_rdm1(self, dm: Array, mo_coeff: Any, mo_occ: Any) -> Any:
        return dm if mo_coeff is None else super()._tag_rdm1(dm, mo_coeff, mo_occ)  # type: ignore[misc]


def _watch_gradients() -> None:
    """Every gradient object of an attached calculation gets _Gradients, however it is made.

    Many are made by their class, as in grad.RHF(mf), so that no method of `mf` takes part.
    """
    plain = GradientsBase.__init__

    @functools.wraps(plain)
    def initialize(gradients: Any, method: Any) -> None:
        plain(gradients, method)
        if isinstance(method, _Calculation) and not isinstance(gradients, _Gradients):
            lib.set_class(gradients, (_Gradients, type(gradients)))

    GradientsBase.__init__ = initialize


_watch_gradients()
