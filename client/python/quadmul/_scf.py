"""What one cycle of a self-consistent field calculation can pass to the next."""

from __future__ import annotations

import os
import weakref
from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

from quadmul._connection import Connection
from quadmul._errors import DataLossError, InvalidArgumentError, NotFoundError
from quadmul._job import matrices_named_by
from quadmul._matrix import Matrix
from quadmul._numbers import whole_number
from quadmul._submission import Operand
from quadmul.v1 import service_pb2 as pb

if TYPE_CHECKING:
    from quadmul._service import Service

# So that a caller can compare a density with the one before it.
_KEPT_CALLS = 2


@dataclass
class _Spin:
    homo: float | None = None
    lumo: float | None = None
    # The ids that each of the last calls made, oldest first.
    results: list[list[str]] = field(default_factory=list)


class _Belongings:
    """The stored matrices that an Scf has to delete."""

    def __init__(self, connection: Connection) -> None:
        self._connection, self._process = connection, os.getpid()
        self.ids: set[str] = set()

    def delete(self, ids: Iterable[str]) -> None:
        if os.getpid() != self._process:  # A forked child must leave its parent's matrices.
            return
        for matrix in self.ids.intersection(ids):
            self.ids.remove(matrix)
            request = pb.DeleteMatrixRequest(matrix=matrix)
            self._connection.clean_up(self._connection.stub.DeleteMatrix, request)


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

    def __init__(self, service: Service, overlap: Operand = None) -> None:
        self._service = service
        self._own = _Belongings(service._connection)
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

    def density(
        self, f: Operand, occupied: float | None = None, *, spin: int = 0, **options: Any
    ) -> Matrix:
        """Like `Service.density`, whose other arguments it takes. Each `spin` has its own hints."""
        self._require_open()
        for name in options.keys() & {"overlap", "factor", "keep_factor"}:
            raise TypeError(f"an Scf sets {name!r} itself")
        last = self._spins.setdefault(whole_number("spin", spin), _Spin())
        hints = {"homo": last.homo, "lumo": last.lumo}
        density = self._run(f, occupied, hints | options)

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

    def _run(self, f: Operand, occupied: float | None, options: dict[str, Any]) -> Matrix:
        options |= {"overlap": self.overlap, "keep_factor": self.overlap is not None}
        try:
            return self._service.density(f, occupied, factor=self.factor, **options)
        except (NotFoundError, DataLossError) as error:
            # The factor only saves time, so the work goes on if it has expired or was lost.
            if not self.factor or self.factor.id not in str(error):
                raise
        self._keep_factor(None)
        return self._service.density(f, occupied, **options)

    def _keep_factor(self, factor: Matrix | None) -> None:
        if self.factor:
            self._own.delete([self.factor.id])
        self.factor = factor

    def _require_open(self) -> None:
        if not self._clean_up.alive:
            raise InvalidArgumentError("this Scf has been closed")
