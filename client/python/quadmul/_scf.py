"""What one cycle of a self-consistent field calculation can pass to the next."""

from __future__ import annotations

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
from quadmul._submission import Operand
from quadmul.v1 import service_pb2 as pb

# So that a caller can compare a density with the one before it.
_KEPT_CALLS = 2


class _Backend(Protocol):
    """What an Scf needs of a Service."""

    _connection: Connection

    @property
    def density(self) -> Callable[..., Matrix]: ...
    def matrix(self, id_or_name: str) -> Matrix: ...
    def upload(self, matrix: Any) -> Matrix: ...


@dataclass
class _Spin:
    homo: float | None = None
    lumo: float | None = None
    # The last cycle's F and other arguments. A new overlap voids them.
    f: Matrix | str | None = None
    options: dict[str, Any] = field(default_factory=dict)
    # The ids that each of the last calls made, oldest first.
    results: list[list[str]] = field(default_factory=list)


class _Belongings:
    """The stored matrices that an Scf has to delete."""

    def __init__(self, service: _Backend) -> None:
        # A service that ends with its last user has to outlast the deleting.
        self._service, self._process = service, os.getpid()
        self.ids: set[str] = set()

    def delete(self, ids: Iterable[str]) -> None:
        if os.getpid() != self._process:  # A forked child must leave its parent's matrices.
            return
        for matrix in self.ids.intersection(ids):
            self.ids.remove(matrix)
            request = pb.DeleteMatrixRequest(matrix=matrix)
            connection = self._service._connection
            connection.clean_up(connection.stub.DeleteMatrix, request)


class Scf:
    """Carries the overlap, its inverse factor and hints at the gap from one cycle to the next.

    They save time, and never cost accuracy. `Service.scf` makes one:

        with service.scf(overlap) as scf:
            while not converged:
                d = scf.density(fock, occupied=electrons / 2).to_numpy()

    It deletes every matrix that it uploads or computes, at the latest in `close`. The results of
    the last two calls for each spin are still there, and so is a density that was given a `name`.
    It never deletes a matrix that you stored. One thread may use it at a time.
    """

    def __init__(self, service: _Backend, overlap: Operand = None) -> None:
        self._service = service
        self._own = _Belongings(service)
        self._spins: dict[int, _Spin] = {}
        self._clean_up = weakref.finalize(self, self._own.delete, self._own.ids)
        #: The stored overlap matrix, or None for the identity.
        self.overlap: Matrix | None = None
        #: The inverse factor from the last density, if there is one.
        self.factor: Matrix | None = None
        self.set_overlap(overlap)

    def __enter__(self) -> Scf:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        self._clean_up()

    def set_overlap(self, overlap: Operand) -> None:
        """For each new geometry. The last one's factor is then the guess for the new factor."""
        self._require_open()
        if isinstance(overlap, str):
            overlap = self._service.matrix(overlap)
        elif overlap is not None and not isinstance(overlap, Matrix):
            overlap = self._service.upload(overlap)
            self._own.ids.add(overlap.id)
        if self.overlap and (overlap is None or overlap.id != self.overlap.id):
            self._own.delete([self.overlap.id])
        if self.factor and (overlap is None or overlap.shape != self.factor.shape):
            self._keep_factor(None)
        self.overlap = overlap
        for last in self._spins.values():
            self._keep_f(last, None)

    def density(
        self, f: Operand, occupied: float | None = None, *, spin: int = 0, **options: Any
    ) -> Matrix:
        """Like `Service.density`, whose other arguments it takes. Each `spin` has its own hints."""
        self._require_open()
        for name in options.keys() & {"overlap", "factor", "keep_factor"}:
            raise TypeError(f"an Scf sets {name!r} itself")
        last = self._spins.setdefault(whole_number("spin", spin), _Spin())
        hints = {"homo": last.homo, "lumo": last.lumo}
        options = hints | options | {"occupied": occupied}
        self._keep_f(last, None)
        if f is not None and not isinstance(f, str | Matrix):
            f = self._service.upload(f)
            self._own.ids.add(f.id)
        try:
            density = self._run(f, options | {"keep_factor": self.overlap is not None})
        except BaseException:
            self._own.delete([getattr(f, "id", "")])
            raise
        last.f, last.options = f, options

        report = density.report
        named = density.id if density.name else None
        made = [matrix for matrix in matrices_named_by(report) if matrix != named]
        self._own.ids.update(made)
        last.homo = report.homo.lower if report.homo else None
        last.lumo = report.lumo.upper if report.lumo else None
        last.results.append([matrix for matrix in made if matrix != report.factor_id])
        if len(last.results) > _KEPT_CALLS:
            self._own.delete(last.results.pop(0))
        if report.factor_id:
            self._keep_factor(self._service.matrix(report.factor_id))
        return density

    def energy_weighted(self, spin: int = 0) -> Matrix:
        """The energy-weighted density D·F·S⁻¹ of that spin's last cycle, which forces need.

        An F that you stored must still be there. The result stays as long as that cycle's density.
        """
        self._require_open()
        last = self._spins.get(spin, _Spin())
        if last.f is None:
            raise InvalidArgumentError(
                f"spin {spin} has no density for this overlap, so none can be weighted"
            )
        options = {k: v for k, v in last.options.items() if k not in ("name", "request_id")}
        with self._run(last.f, options | {"energy_weighted": True}) as density:
            made = density.report.energy_weighted_id
        self._own.ids.add(made)
        last.results[-1].append(made)
        return self._service.matrix(made)

    def _run(self, f: Operand, options: dict[str, Any]) -> Matrix:
        try:
            return self._service.density(f, overlap=self.overlap, factor=self.factor, **options)
        except (NotFoundError, DataLossError) as error:
            # The factor only saves time, so the work goes on if it has expired or was lost.
            if not self.factor or self.factor.id not in str(error):
                raise
        self._keep_factor(None)
        return self._service.density(f, overlap=self.overlap, **options)

    def _keep_f(self, last: _Spin, f: Matrix | None) -> None:
        self._own.delete([getattr(last.f, "id", "")])
        last.f = f

    def _keep_factor(self, factor: Matrix | None) -> None:
        if self.factor:
            self._own.delete([self.factor.id])
        self.factor = factor

    def _require_open(self) -> None:
        if not self._clean_up.alive:
            raise InvalidArgumentError("this Scf has been closed")
