"""What one cycle of a self-consistent field calculation can pass to the next."""

from __future__ import annotations

import contextlib
import os
import weakref
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from typing import Any, Protocol

from quadmul._connection import Connection
from quadmul._errors import DataLossError, InvalidArgumentError, NotFoundError
from quadmul._job import matrices_named_by
from quadmul._matrix import Matrix
from quadmul._numbers import whole_number
from quadmul._records import Report
from quadmul._submission import Operand, listed
from quadmul.v1 import service_pb2 as pb

# So that a caller can compare a density with the one before it.
_KEPT_CALLS = 2
# What the service answers for a matrix that has expired, or that was lost with its pool.
_GONE = NotFoundError, DataLossError
# W is made as accurate as D turned out to be, but no force gains from more than this.
_FINEST_ERROR = 1e-7
# The arguments of a density that also apply to its energy-weighted form.
_INHERITED = "pattern", "triangle", "drop_below", "scratch", "timeout"


class _Backend(Protocol):
    """What an Scf needs of a Service."""

    _connection: Connection

    @property
    def density(self) -> Callable[..., Matrix]: ...
    @property
    def densities(self) -> Callable[..., list[Matrix]]: ...
    @property
    def energy_weighted(self) -> Callable[..., Matrix]: ...
    def matrix(self, id_or_name: str) -> Matrix: ...
    def upload(self, matrix: Any) -> Matrix: ...


@dataclass
class _Cycle:
    """The request and the outcome of one call."""

    focks: list[Matrix]
    uploaded: set[str]
    options: dict[str, Any]
    is_list: bool
    report: Report


@dataclass
class _Spin:
    hints: dict[str, float | None] = field(default_factory=dict)
    # A new overlap voids it.
    last: _Cycle | None = None
    # The ids that each of the last calls made, oldest first.
    results: list[list[str]] = field(default_factory=list)


class _Belongings:
    """The stored matrices that an Scf has to delete."""

    def __init__(self, service: _Backend) -> None:
        # A service that ends with its last user has to outlast the deleting.
        self._service, self._process = service, os.getpid()
        self.ids: set[str] = set()

    def stored(self, operands: Iterable[Operand]) -> list[Matrix]:
        """Uploads those that are arrays, and keeps nothing if one fails."""
        matrices, uploaded = [], []
        try:
            for operand in operands:
                if isinstance(operand, str):
                    operand = self._service.matrix(operand)
                elif not isinstance(operand, Matrix):
                    operand = self._service.upload(operand)
                    self.ids.add(operand.id)
                    uploaded.append(operand.id)
                matrices.append(operand)
        except BaseException:
            self.delete(uploaded)
            raise
        return matrices

    def delete(self, ids: Iterable[str]) -> None:
        if os.getpid() != self._process:  # A forked child must leave its parent's matrices.
            return
        connection = self._service._connection
        for matrix in self.ids.intersection(ids):
            self.ids.remove(matrix)
            connection.clean_up(connection.stub.DeleteMatrix, pb.DeleteMatrixRequest(matrix=matrix))


def _ids(matrices: Iterable[Matrix]) -> set[str]:
    return {matrix.id for matrix in matrices}


class Scf:
    """Carries the prepared overlap and hints at the gap from one cycle to the next.

    They save time, and never cost accuracy. `Service.scf` makes one:

        with service.scf(overlap) as scf:
            while not converged:
                d = scf.density(fock, occupied=electrons / 2).to_numpy()
            w = scf.energy_weighted().to_numpy()

    It deletes every matrix that it uploads or computes, at the latest in `close`. The results of
    the last two calls for each spin are still there, and so is a density that was given a `name`.
    It never deletes a matrix that you stored. One thread may use it at a time.
    """

    def __init__(self, service: _Backend, overlap: Operand = None) -> None:
        self._service = service
        self._own = _Belongings(service)
        self._spins: dict[int, _Spin] = {}
        self._clean_up = weakref.finalize(self, self._own.delete, self._own.ids)
        # One of each for each k-point. There are no overlaps for the identity.
        self._overlaps: list[Matrix] = []
        self._factors: list[Matrix] = []
        self.set_overlap(overlap)

    def __enter__(self) -> Scf:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        self._clean_up()

    @property
    def overlap(self) -> Matrix | None:
        """The stored overlap matrix, of the first k-point, or None for the identity."""
        return next(iter(self._overlaps), None)

    @property
    def factor(self) -> Matrix | None:
        """Its inverse factor from the last density, if there is one."""
        return next(iter(self._factors), None)

    @factor.setter
    def factor(self, factor: Matrix | None) -> None:
        self._keep_factors([factor] if factor else [])

    def set_overlap(self, overlap: Operand) -> None:
        """For each new geometry: one matrix, or a list with one for each k-point.

        The last geometry's factors are then the guesses for the new ones.
        """
        self._require_open()
        overlaps = [] if overlap is None else self._own.stored(listed("overlap", overlap))
        self._own.delete(_ids(self._overlaps) - _ids(overlaps))
        if [s.shape for s in overlaps] != [z.shape for z in self._factors]:
            self._keep_factors([])
        self._overlaps = overlaps
        for spin in self._spins.values():
            self._forget_cycle(spin)

    def density(
        self, f: Operand, occupied: float | None = None, *, spin: int = 0, **options: Any
    ) -> Matrix:
        """Like `Service.density`, whose other arguments it takes. Each `spin` has its own hints."""
        own = self._spin(spin)
        (density,) = self._cycle(own, [f], own.hints | options | {"occupied": occupied}, False)
        homo, lumo = density.report.homo, density.report.lumo
        own.hints = {"homo": homo.lower if homo else None, "lumo": lumo.upper if lumo else None}
        return density

    def densities(
        self, f: Any, occupied: float | None = None, *, spin: int = 0, **options: Any
    ) -> list[Matrix]:
        """Like `Service.densities`. `f` has all k-points, for one spin after the other."""
        return self._cycle(self._spin(spin), listed("f", f), options | {"occupied": occupied}, True)

    def energy_weighted(self, spin: int = 0) -> Any:
        """The energy-weighted density D·F·S⁻¹ of that spin's last cycle, which forces need.

        It is a Matrix after `density`, and a list of them after `densities`. An F that you stored
        must still be there. The result stays stored as long as that cycle's density.
        """
        own = self._spin(spin)
        if own.last is None:
            raise InvalidArgumentError(
                f"spin {spin} has no density for this overlap, so none can be weighted"
            )
        made, weighted = own.results[-1], []
        with contextlib.suppress(*_GONE):
            weighted = self._weight(own.last, made)
        weighted = weighted or self._solve_again(own.last, made)
        return weighted if own.last.is_list else weighted[0]

    def _spin(self, number: int) -> _Spin:
        self._require_open()
        return self._spins.setdefault(whole_number("spin", number), _Spin())

    def _cycle(
        self, spin: _Spin, operands: list[Operand], options: dict[str, Any], is_list: bool
    ) -> list[Matrix]:
        for name in options.keys() & {"overlap", "factor", "keep_factor"}:
            raise TypeError(f"an Scf sets {name!r} itself")
        if len(operands) % (len(self._overlaps) or 1):
            raise InvalidArgumentError(
                f"there are {len(self._overlaps)} overlap matrices, but {len(operands)} of f"
            )
        self._forget_cycle(spin)
        before = set(self._own.ids)
        try:
            focks = self._own.stored(operands)
            densities = self._solve(focks, options | {"keep_factor": bool(self._overlaps)}, is_list)
        except BaseException:
            self._own.delete(self._own.ids - before)
            raise

        report, uploaded = densities[0].report, self._own.ids - before
        made = set(matrices_named_by(report)) - {d.id for d in densities if d.name}
        self._own.ids |= made
        factors = (report.factor_ids or [report.factor_id])[: len(self._overlaps)]
        old = [*self._factors, *[None] * len(factors)]
        kept = [
            self._service.matrix(new) if new else z for new, z in zip(factors, old, strict=False)
        ]
        self._keep_factors([z for z in kept if z] if all(kept) else [])
        spin.last = _Cycle(focks, uploaded, options, is_list, report)
        spin.results.append(list(made - _ids(self._factors)))
        if len(spin.results) > _KEPT_CALLS:
            self._own.delete(spin.results.pop(0))
        return densities

    def _solve(self, focks: list[Matrix], options: dict[str, Any], is_list: bool) -> list[Matrix]:
        def run() -> list[Matrix]:
            if not is_list:
                basis = {"overlap": self.overlap, "factor": self.factor}
                return [self._service.density(focks[0], **basis, **options)]
            spins = len(focks) // (len(self._overlaps) or 1)
            lists = {"overlap": self._overlaps * spins, "factor": self._factors * spins}
            return self._service.densities(focks, **lists, **options)

        if self._factors:
            with contextlib.suppress(*_GONE):
                return run()
            # A factor only saves time. If another matrix is gone, the next attempt says so.
            self._keep_factors([])
        return run()

    def _weight(self, cycle: _Cycle, made: list[str]) -> list[Matrix]:
        """From the cycle's F and D. Nothing unless D is there in full, and has a bound."""
        report = cycle.report
        whole = report.whole_ids or [report.whole_id]
        if cycle.options.get("pattern") is None:
            whole = report.result_ids or [report.result_id]
        if not all(whole) or report.tolerance is None or report.error_bound is None:
            return []
        error = min(report.tolerance, max(report.error_bound, _FINEST_ERROR))
        options = {name: cycle.options[name] for name in _INHERITED if name in cycle.options}
        weighted = []
        for k, (f, d) in enumerate(zip(cycle.focks, whole, strict=True)):
            s, z = (own[k % len(own)] if own else None for own in (self._overlaps, self._factors))
            w = self._service.energy_weighted(
                f, d, overlap=s, factor=z, density_tolerance=error, **options
            )
            self._own.ids.add(w.id)
            made.append(w.id)
            weighted.append(w)
        return weighted

    def _solve_again(self, cycle: _Cycle, made: list[str]) -> list[Matrix]:
        options = cycle.options | {"energy_weighted": True, "name": None, "request_id": None}
        report = self._solve(cycle.focks, options, cycle.is_list)[0].report
        self._own.ids.update(matrices_named_by(report))
        made += matrices_named_by(report)
        return list(
            map(self._service.matrix, report.energy_weighted_ids or [report.energy_weighted_id])
        )

    def _forget_cycle(self, spin: _Spin) -> None:
        if spin.last:
            self._own.delete(spin.last.uploaded)
        spin.last = None

    def _keep_factors(self, factors: list[Matrix]) -> None:
        self._own.delete(_ids(self._factors) - _ids(factors))
        self._factors = factors

    def _require_open(self) -> None:
        if not self._clean_up.alive:
            raise InvalidArgumentError("this Scf has been closed")
