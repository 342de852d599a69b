"""The operations of operation.proto. All norms are Frobenius norms."""

from __future__ import annotations

import functools
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

from quadmul._connection import Connection
from quadmul._errors import InvalidArgumentError
from quadmul._job import Job
from quadmul._matrix import Matrix
from quadmul._records import Report
from quadmul._submission import (
    JobOptions,
    MultiplyOptions,
    Operand,
    PlanOptions,
    ResultOptions,
    SolverOptions,
    submit,
)

if TYPE_CHECKING:
    from typing_extensions import Unpack


class Operations:
    """`Service.submit`: each method queues a job and returns its handle without waiting."""

    def __init__(self, connection: Connection) -> None:
        self._submit = functools.partial(submit, connection)

    def multiply(self, a: Operand, b: Operand, **options: Unpack[MultiplyOptions]) -> Job[Matrix]:
        """alpha · op(a) · op(b) + beta · addend.

        With `sigma`, the service picks tau so that report.error_bound ≤ sigma. With `tau`, it
        applies exactly the rule of `method` and reports the bound. With both, tau is the largest
        threshold that it may pick. With neither, the product is exact.
        """
        return self._submit("multiply", MultiplyOptions, options, a=a, b=b)

    def plan(self, a: Operand, b: Operand, **options: Unpack[PlanOptions]) -> Job[Report]:
        """The tau, error bound, flops and memory of a product, from norms alone."""
        return self._submit("plan", PlanOptions, options, a=a, b=b)

    def add(
        self,
        a: Operand,
        b: Operand,
        *,
        alpha: float = 1,
        beta: float = 1,
        **options: Unpack[ResultOptions],
    ) -> Job[Matrix]:
        """alpha · a + beta · b."""
        return self._submit("add", ResultOptions, options, a=a, b=b, alpha=alpha, beta=beta)

    def scale(self, a: Operand, alpha: float, **options: Unpack[ResultOptions]) -> Job[Matrix]:
        """alpha · a."""
        return self._submit("scale", ResultOptions, options, a=a, alpha=alpha)

    def shift(self, a: Operand, shift: float, **options: Unpack[ResultOptions]) -> Job[Matrix]:
        """a + shift · I."""
        return self._submit("shift", ResultOptions, options, a=a, shift=shift)

    def transpose(self, a: Operand, **options: Unpack[ResultOptions]) -> Job[Matrix]:
        """aᵀ."""
        return self._submit("transpose", ResultOptions, options, a=a)

    def truncate(
        self, a: Operand, *, sigma: float, **options: Unpack[ResultOptions]
    ) -> Job[Matrix]:
        """`a` without small entries whose norm, report.error_bound, is at most sigma."""
        return self._submit("truncate", ResultOptions, options, a=a, sigma=sigma)

    def generate_decay(
        self,
        size: int,
        rate: float,
        *,
        cutoff: float | None = None,
        **options: Unpack[ResultOptions],
    ) -> Job[Matrix]:
        """The matrix exp(−rate · |i − j|), without the entries below `cutoff` (or 1e-16)."""
        return self._submit(
            "generate_decay", ResultOptions, options, size=size, rate=rate, cutoff=cutoff
        )

    def inverse_factor(
        self, s: Operand, *, sigma: float, **options: Unpack[SolverOptions]
    ) -> Job[Matrix]:
        """A matrix Z with Zᵀ·s·Z = I, for a symmetric positive definite `s`.

        `sigma` bounds the error of each product, not of Z; see report.factor_residual.
        """
        return self._submit("inverse_factor", SolverOptions, options, s=s, sigma=sigma)

    def density(
        self,
        f: Operand,
        *,
        occupied: int,
        sigma: float,
        overlap: Operand = None,
        **options: Unpack[SolverOptions],
    ) -> Job[Matrix]:
        """The projector D on the `occupied` lowest states of f·x = λ·overlap·x.

        `sigma` bounds the error of each product, not of D; see report.idempotency_residual.
        """
        return self._submit(
            "density", SolverOptions, options, f=f, overlap=overlap, occupied=occupied, sigma=sigma
        )

    def chebyshev(
        self,
        a: Operand,
        coefficients: ArrayLike,
        *,
        interval: tuple[float, float] | None = None,
        sigma: float = 0,
        **options: Unpack[SolverOptions],
    ) -> Job[Matrix]:
        """The sum of coefficients[k] · T_k(X), where X is `a` with `interval` mapped onto [−1, 1].

        `a` is symmetric, and `interval` holds its eigenvalues; the default is its Gershgorin
        bounds. `sigma` bounds the error of each product, not of the sum.
        """
        series = np.asarray(coefficients)
        if series.ndim != 1 or series.dtype.kind not in "iuf":
            raise InvalidArgumentError("the coefficients must be a sequence of real numbers")
        if interval is not None and len(interval) != 2:
            raise InvalidArgumentError(f"the interval must be (lower, upper), not {interval!r}")
        return self._submit(
            "chebyshev",
            SolverOptions,
            options,
            a=a,
            coefficients=series.tolist(),
            interval=None if interval is None else {"lower": interval[0], "upper": interval[1]},
            sigma=sigma,
        )

    def measure(self, a: Operand, **options: Unpack[JobOptions]) -> Job[Report]:
        """A report with `frobenius_norm` and, if `a` is square, `trace` and `gershgorin`."""
        return self._submit("measure", JobOptions, options, a=a)

    def trace_product(self, a: Operand, b: Operand, **options: Unpack[JobOptions]) -> Job[float]:
        """trace(a·b), without forming the product."""
        return self._submit("trace_product", JobOptions, options, a=a, b=b)

    def distance(self, a: Operand, b: Operand, **options: Unpack[JobOptions]) -> Job[float]:
        """‖a − b‖."""
        return self._submit("distance", JobOptions, options, a=a, b=b)
