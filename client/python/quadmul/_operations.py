# Written by tools/generate from proto/quadmul/v1. Do not edit.
"""The operations of operation.proto. All norms are Frobenius norms."""

from __future__ import annotations

import functools
from collections.abc import Sequence
from typing import TYPE_CHECKING

from numpy.typing import ArrayLike

from quadmul._connection import Connection
from quadmul._job import Job
from quadmul._matrix import Matrix
from quadmul._records import Formula, Method, Precision, Report, Smearing, Solver, Switch, Triangle
from quadmul._submission import JobOptions, Operand, ResultOptions, submit

if TYPE_CHECKING:
    from typing_extensions import Unpack


class Operations:
    """`Service.submit`: each method queues a job and returns its handle without waiting."""

    def __init__(self, connection: Connection) -> None:
        self._submit = functools.partial(submit, connection)

    def multiply(
        self,
        a: Operand,
        b: Operand,
        *,
        sigma: float | None = None,
        tau: float | None = None,
        method: Method | None = None,
        transpose_a: bool = False,
        transpose_b: bool = False,
        alpha: float | None = None,
        addend: Operand = None,
        beta: float | None = None,
        verify: bool = False,
        block_size: int | float | None = None,
        reorder: Switch | None = None,
        symmetry: Switch | None = None,
        precision: Precision | None = None,
        conjugate_a: bool = False,
        conjugate_b: bool = False,
        **options: Unpack[ResultOptions],
    ) -> Job[Matrix]:
        """Compute alpha·A·B + beta·C0 to a proven accuracy.

        With `sigma`, the service skips as much work as it can while it proves that the error is at
        most sigma. With `tau` alone, it applies exactly the rule of `method`, and reports the bound
        that follows. With neither, the product is exact.

        Args:
            a: The left factor.
            b: The right factor.
            sigma: The largest acceptable error, ‖result − exact‖. What the skipped products leave
                of it is spent on dropping small entries of the result.
            tau: The threshold below which products of blocks are skipped. With `sigma`, the largest
                threshold that the service may pick.
            method: The rule that tells which products of blocks are skipped; hybrid by default.
            transpose_a: Use the transpose of A.
            transpose_b: Use the transpose of B.
            alpha: The factor of the product. The threshold applies to the blocks of A and B as they
                are, without it. The default is 1.
            addend: A matrix C0 to add to the product.
            beta: The factor of C0. The default is 1.
            verify: Also compute the exact product, and report measured_error.
            block_size: The edge of the blocks whose norms decide what is skipped. With tau alone,
                the default is 8. Otherwise it is much faster to leave it out. It is 8, 16, 32, 64,
                128 or 256.
            reorder: Whether rows and columns may be permuted, so that strongly coupled ones share
                blocks. Results come back in your order, but the blocks are those of the permuted
                matrices.
            symmetry: Whether only one triangle of a symmetric product may be computed: of A·A for a
                symmetric A, and of Aᵀ·A and A·Aᵀ. For a complex A, read Hermitian and conjugate
                transpose.
            precision: With auto, the default, small terms are multiplied in single precision
                wherever the error bound has room for their rounding. Results are always in double
                precision.
            conjugate_a: Use the complex conjugate of A. With `transpose_a`, that is its conjugate
                transpose.
            conjugate_b: Use the complex conjugate of B.
        """
        return self._submit(
            "multiply",
            ResultOptions,
            options,
            {"a": a, "b": b},
            sigma=sigma,
            tau=tau,
            method=method,
            transpose_a=transpose_a,
            transpose_b=transpose_b,
            alpha=alpha,
            addend=addend,
            beta=beta,
            verify=verify,
            block_size=block_size,
            reorder=reorder,
            symmetry=symmetry,
            precision=precision,
            conjugate_a=conjugate_a,
            conjugate_b=conjugate_b,
        )

    def plan(
        self,
        a: Operand,
        b: Operand,
        *,
        sigma: float | None = None,
        tau: float | None = None,
        method: Method | None = None,
        transpose_a: bool = False,
        transpose_b: bool = False,
        alpha: float | None = None,
        addend: Operand = None,
        beta: float | None = None,
        block_size: int | float | None = None,
        reorder: Switch | None = None,
        symmetry: Switch | None = None,
        precision: Precision | None = None,
        conjugate_a: bool = False,
        conjugate_b: bool = False,
        **options: Unpack[JobOptions],
    ) -> Job[Report]:
        """Tell a product's tau, error bound, flops and memory without multiplying.

        They come from the norms of blocks alone.

        Args:
            a: The left factor.
            b: The right factor.
            sigma: The largest acceptable error, ‖result − exact‖. What the skipped products leave
                of it is spent on dropping small entries of the result.
            tau: The threshold below which products of blocks are skipped. With `sigma`, the largest
                threshold that the service may pick.
            method: The rule that tells which products of blocks are skipped; hybrid by default.
            transpose_a: Use the transpose of A.
            transpose_b: Use the transpose of B.
            alpha: The factor of the product. The threshold applies to the blocks of A and B as they
                are, without it. The default is 1.
            addend: A matrix C0 to add to the product.
            beta: The factor of C0. The default is 1.
            block_size: The edge of the blocks whose norms decide what is skipped. With tau alone,
                the default is 8. Otherwise it is much faster to leave it out. It is 8, 16, 32, 64,
                128 or 256.
            reorder: Whether rows and columns may be permuted, so that strongly coupled ones share
                blocks. Results come back in your order, but the blocks are those of the permuted
                matrices.
            symmetry: Whether only one triangle of a symmetric product may be computed: of A·A for a
                symmetric A, and of Aᵀ·A and A·Aᵀ. For a complex A, read Hermitian and conjugate
                transpose.
            precision: With auto, the default, small terms are multiplied in single precision
                wherever the error bound has room for their rounding. Results are always in double
                precision.
            conjugate_a: Use the complex conjugate of A. With `transpose_a`, that is its conjugate
                transpose.
            conjugate_b: Use the complex conjugate of B.
        """
        return self._submit(
            "plan",
            JobOptions,
            options,
            {"a": a, "b": b},
            sigma=sigma,
            tau=tau,
            method=method,
            transpose_a=transpose_a,
            transpose_b=transpose_b,
            alpha=alpha,
            addend=addend,
            beta=beta,
            block_size=block_size,
            reorder=reorder,
            symmetry=symmetry,
            precision=precision,
            conjugate_a=conjugate_a,
            conjugate_b=conjugate_b,
        )

    def add(
        self,
        a: Operand,
        b: Operand,
        *,
        alpha: complex | None = None,
        beta: complex | None = None,
        **options: Unpack[ResultOptions],
    ) -> Job[Matrix]:
        """Compute alpha·A + beta·B.

        Args:
            a: A matrix.
            b: A matrix of the same shape.
            alpha: The factor of A. The default is 1. It may be complex.
            beta: The factor of B. The default is 1. It may be complex.
        """
        return self._submit("add", ResultOptions, options, {"a": a, "b": b}, alpha=alpha, beta=beta)

    def scale(self, a: Operand, alpha: complex, **options: Unpack[ResultOptions]) -> Job[Matrix]:
        """Compute alpha·A.

        Args:
            a: A matrix.
            alpha: The factor. It may be complex.
        """
        return self._submit("scale", ResultOptions, options, {"a": a, "alpha": alpha})

    def shift(self, a: Operand, shift: complex, **options: Unpack[ResultOptions]) -> Job[Matrix]:
        """Add a multiple of the identity to A.

        Args:
            a: A square matrix.
            shift: What each entry of the diagonal gains. It may be complex.
        """
        return self._submit("shift", ResultOptions, options, {"a": a, "shift": shift})

    def transpose(
        self, a: Operand, *, conjugate: bool = False, **options: Unpack[ResultOptions]
    ) -> Job[Matrix]:
        """Compute the transpose of A.

        Args:
            a: A matrix.
            conjugate: Also take the complex conjugate.
        """
        return self._submit("transpose", ResultOptions, options, {"a": a}, conjugate=conjugate)

    def diagonal(self, a: Operand, **options: Unpack[ResultOptions]) -> Job[Matrix]:
        """Keep only the diagonal of A.

        The result has the shape of A, and is zero everywhere else.

        Args:
            a: A square matrix.
        """
        return self._submit("diagonal", ResultOptions, options, {"a": a})

    def truncate(self, a: Operand, sigma: float, **options: Unpack[ResultOptions]) -> Job[Matrix]:
        """Drop small entries of A, up to a given error.

        The report's error_bound is the norm of what was dropped.

        Args:
            a: A matrix.
            sigma: The largest norm that the dropped entries may have together.
        """
        return self._submit("truncate", ResultOptions, options, {"a": a, "sigma": sigma})

    def generate_decay(
        self,
        size: int | float,
        rate: float,
        *,
        cutoff: float | None = None,
        **options: Unpack[ResultOptions],
    ) -> Job[Matrix]:
        """Build the model matrix A(i,j) = exp(−rate·|i − j|).

        Args:
            size: The number of rows and of columns.
            rate: The rate of decay.
            cutoff: Entries below this are left out. The default is 1e-16.
        """
        return self._submit(
            "generate_decay", ResultOptions, options, {"size": size, "rate": rate}, cutoff=cutoff
        )

    def trace_product(
        self, a: Operand, b: Operand, **options: Unpack[JobOptions]
    ) -> Job[float | complex]:
        """Find the trace of A·B without forming the product.

        Args:
            a: A matrix.
            b: A matrix of the shape of Aᵀ.
        """
        return self._submit("trace_product", JobOptions, options, {"a": a, "b": b})

    def distance(self, a: Operand, b: Operand, **options: Unpack[JobOptions]) -> Job[float]:
        """Find the norm of A − B.

        Args:
            a: A matrix.
            b: A matrix of the same shape.
        """
        return self._submit("distance", JobOptions, options, {"a": a, "b": b})

    def measure(self, a: Operand, **options: Unpack[JobOptions]) -> Job[Report]:
        """Find the norm of A, its trace, and bounds on its eigenvalues.

        The report has frobenius_norm and, if A is square, trace and gershgorin.

        Args:
            a: A matrix.
        """
        return self._submit("measure", JobOptions, options, {"a": a})

    def inverse_factor(
        self,
        s: Operand,
        *,
        sigma: float | None = None,
        tolerance: float | None = None,
        guess: Operand = None,
        triangle: Triangle | None = None,
        block_size: int | float | None = None,
        reorder: Switch | None = None,
        symmetry: Switch | None = None,
        precision: Precision | None = None,
        solver: Solver | None = None,
        **options: Unpack[ResultOptions],
    ) -> Job[Matrix]:
        """Find Z with Zᵀ·S·Z = I.

        Give `tolerance` or `sigma`, not both.

        Args:
            s: A symmetric positive definite matrix, such as an overlap matrix.
            sigma: The error bound of each product in the last steps, for S scaled to a unit
                diagonal. It is no bound on the result. The default is 1e-8, unless `tolerance` is
                given.
            tolerance: The largest acceptable ‖Zᵀ·S·Z − I‖. The job fails if it cannot prove that.
            guess: A factor to start from, such as that of the last geometry. A bad one costs time,
                never accuracy.
            triangle: Read only this triangle of S, and take the other to mirror it.
            block_size: The edge of the blocks whose norms decide what is skipped. With tau alone,
                the default is 8. Otherwise it is much faster to leave it out. It is 8, 16, 32, 64,
                128 or 256.
            reorder: Whether rows and columns may be permuted, so that strongly coupled ones share
                blocks. Results come back in your order, but the blocks are those of the permuted
                matrices.
            symmetry: Whether only one triangle of a symmetric product may be computed: of A·A for a
                symmetric A, and of Aᵀ·A and A·Aᵀ. For a complex A, read Hermitian and conjugate
                transpose.
            precision: With auto, the default, small terms are multiplied in single precision
                wherever the error bound has room for their rounding. Results are always in double
                precision.
            solver: The dense way, by LAPACK, or the sparse one. With auto, the default, the service
                chooses.
        """
        return self._submit(
            "inverse_factor",
            ResultOptions,
            options,
            {"s": s},
            sigma=sigma,
            tolerance=tolerance,
            guess=guess,
            triangle=triangle,
            block_size=block_size,
            reorder=reorder,
            symmetry=symmetry,
            precision=precision,
            solver=solver,
        )

    def prepare_overlap(
        self,
        s: Operand,
        *,
        tolerance: float | None = None,
        guess: Operand = None,
        triangle: Triangle | None = None,
        block_size: int | float | None = None,
        reorder: Switch | None = None,
        symmetry: Switch | None = None,
        precision: Precision | None = None,
        solver: Solver | None = None,
        **options: Unpack[ResultOptions],
    ) -> Job[Matrix]:
        """Prepare an overlap matrix once, for many densities.

        The result is an inverse factor that carries its proof and its order of the rows. A job that
        is given it as its factor, beside the same stored S, checks nothing again.

        Args:
            s: The overlap matrix, symmetric and positive definite.
            tolerance: The tolerance of the densities that it is for. A job with a tighter one
                refines it. The default is 1e-6.
            guess: A factor to start from, such as that of the last geometry.
            triangle: Read only this triangle of S, and take the other to mirror it.
            block_size: The edge of the blocks whose norms decide what is skipped. With tau alone,
                the default is 8. Otherwise it is much faster to leave it out. It is 8, 16, 32, 64,
                128 or 256.
            reorder: Whether rows and columns may be permuted, so that strongly coupled ones share
                blocks. Results come back in your order, but the blocks are those of the permuted
                matrices.
            symmetry: Whether only one triangle of a symmetric product may be computed: of A·A for a
                symmetric A, and of Aᵀ·A and A·Aᵀ. For a complex A, read Hermitian and conjugate
                transpose.
            precision: With auto, the default, small terms are multiplied in single precision
                wherever the error bound has room for their rounding. Results are always in double
                precision.
            solver: The dense way, by LAPACK, or the sparse one. With auto, the default, the service
                chooses.
        """
        return self._submit(
            "prepare_overlap",
            ResultOptions,
            options,
            {"s": s},
            tolerance=tolerance,
            guess=guess,
            triangle=triangle,
            block_size=block_size,
            reorder=reorder,
            symmetry=symmetry,
            precision=precision,
            solver=solver,
        )

    def density(
        self,
        f: Operand,
        occupied: int | float | None = None,
        *,
        sigma: float | None = None,
        overlap: Operand = None,
        tolerance: float | None = None,
        factor: Operand = None,
        keep_factor: bool = False,
        homo: float | None = None,
        lumo: float | None = None,
        energy_weighted: bool = False,
        pattern: Operand = None,
        triangle: Triangle | None = None,
        block_size: int | float | None = None,
        reorder: Switch | None = None,
        symmetry: Switch | None = None,
        precision: Precision | None = None,
        temperature: float | None = None,
        mu: float | None = None,
        fractional_occupied: float | None = None,
        solver: Solver | None = None,
        drop_below: float | None = None,
        smearing: Smearing | None = None,
        keep_whole: bool = False,
        **options: Unpack[ResultOptions],
    ) -> Job[Matrix]:
        """Find the density matrix of the lowest states of F.

        The result D is the projector on the N lowest states of F·x = λ·S·x, so that trace(D·S) = N
        and D·S·D = D. Its error is ‖S^½·(D − exact)·S^½‖. Give `tolerance` or `sigma`, not both.
        With `temperature`, the states are occupied fractionally.

        Args:
            f: The symmetric Fock or Kohn-Sham matrix.
            occupied: The number N of occupied states, at most the number of rows. For a closed
                shell it is half the number of electrons. With `temperature` it need not be whole,
                and `mu` may be given instead.
            sigma: The error bound of each product. It is no bound on the error of D, which also
                grows as the gap narrows.
            overlap: The overlap matrix S, symmetric and positive definite. The identity by default.
            tolerance: The largest acceptable error of D. The job fails if it cannot prove that. The
                default is 1e-6, unless `sigma` is given.
            factor: The prepared overlap. Any other inverse factor, such as the last geometry's, is
                checked, and refined if need be.
            keep_factor: Also give the prepared overlap, for the `factor` of the next job. See
                report.factor_id.
            homo: A hint at the highest occupied eigenvalue, such as homo.lower from the last
                cycle's report. A wrong hint costs time, never accuracy.
            lumo: A hint at the lowest empty eigenvalue, such as lumo.upper from the last cycle's
                report.
            energy_weighted: Also give the energy-weighted density D·F·S⁻¹, which forces need. At
                zero temperature it is D·F·D. See report.energy_weighted_id.
            pattern: Keep only those entries of D and D·F·D where this matrix has one. The report
                still describes the whole of D.
            triangle: Read only this triangle of F, S and the pattern, and take the other to mirror
                it. Results always have both.
            block_size: The edge of the blocks whose norms decide what is skipped. With tau alone,
                the default is 8. Otherwise it is much faster to leave it out. It is 8, 16, 32, 64,
                128 or 256.
            reorder: Whether rows and columns may be permuted, so that strongly coupled ones share
                blocks. Results come back in your order, but the blocks are those of the permuted
                matrices.
            symmetry: Whether only one triangle of a symmetric product may be computed: of A·A for a
                symmetric A, and of Aᵀ·A and A·Aᵀ. For a complex A, read Hermitian and conjugate
                transpose.
            precision: With auto, the default, small terms are multiplied in single precision
                wherever the error bound has room for their rounding. Results are always in double
                precision.
            temperature: Occupy the states by the Fermi-Dirac distribution at this k·T, in the unit
                of F. No gap is then needed.
            mu: The chemical potential, in place of `occupied`.
            fractional_occupied: In place of `occupied`, where that takes only integers: in the gRPC
                API, in Fortran and in the structs of C++.
            solver: The dense way, by LAPACK, or the sparse one. With auto, the default, the service
                chooses.
            drop_below: Leave out the states of S whose eigenvalues are below this, as nearly
                dependent basis functions call for. It takes the dense way.
            smearing: The distribution whose width is `temperature`. Any but fermi-dirac, the
                default, takes the dense way.
            keep_whole: Also give D with all its entries, which energy_weighted needs. See
                report.whole_id.
        """
        return self._submit(
            "density",
            ResultOptions,
            options,
            {"f": f, "occupied": occupied},
            sigma=sigma,
            overlap=overlap,
            tolerance=tolerance,
            factor=factor,
            keep_factor=keep_factor,
            homo=homo,
            lumo=lumo,
            energy_weighted=energy_weighted,
            pattern=pattern,
            triangle=triangle,
            block_size=block_size,
            reorder=reorder,
            symmetry=symmetry,
            precision=precision,
            temperature=temperature,
            mu=mu,
            fractional_occupied=fractional_occupied,
            solver=solver,
            drop_below=drop_below,
            smearing=smearing,
            keep_whole=keep_whole,
        )

    def densities(
        self,
        f: Sequence[Operand],
        occupied: float | None = None,
        *,
        overlap: Operand = None,
        weights: ArrayLike | None = None,
        temperature: float | None = None,
        mu: float | None = None,
        tolerance: float | None = None,
        factor: Operand = None,
        keep_factor: bool = False,
        energy_weighted: bool = False,
        pattern: Operand = None,
        triangle: Triangle | None = None,
        block_size: int | float | None = None,
        reorder: Switch | None = None,
        symmetry: Switch | None = None,
        precision: Precision | None = None,
        solver: Solver | None = None,
        drop_below: float | None = None,
        smearing: Smearing | None = None,
        keep_whole: bool = False,
        stacked: bool = False,
        **options: Unpack[ResultOptions],
    ) -> Job[list[Matrix]]:
        """Find the density matrices of several k-points or spins, with one chemical potential.

        Each F gets its own D, within the tolerance as for density, so that the sum of weight ·
        trace(D·S) is N. The report's trace, band_energy and entropy are weighted sums too. Without
        `temperature`, all of them must have a gap in common.

        Args:
            f: The Fock or Kohn-Sham matrices, symmetric or Hermitian, and all of one size.
            occupied: The number N of occupied states, each counted with the weight of its F. It
                need not be whole. With `temperature`, `mu` may be given instead.
            overlap: The overlap matrix of each F, or one for all. The identity by default.
            weights: The weight of each F; 1 by default. They are used as they are, whatever their
                sum.
            temperature: Occupy the states by the Fermi-Dirac distribution at this k·T, in the unit
                of F.
            mu: The chemical potential, in place of `occupied`.
            tolerance: The largest acceptable error of each D. The job fails if it cannot prove
                that. The default is 1e-6.
            factor: The prepared overlap of each S. Any other inverse factors are checked, and
                refined if need be.
            keep_factor: Also give the prepared overlap for each F, for the `factor` of the next
                job. See report.factor_ids.
            energy_weighted: Also give the energy-weighted density D·F·S⁻¹ of each F. See
                report.energy_weighted_ids.
            pattern: Keep only those entries of the densities where this matrix has one. The report
                still describes the whole of them.
            triangle: Read only this triangle of each F and S and of the pattern, and take the other
                to mirror it. Results always have both.
            block_size: The edge of the blocks whose norms decide what is skipped. With tau alone,
                the default is 8. Otherwise it is much faster to leave it out. It is 8, 16, 32, 64,
                128 or 256.
            reorder: Whether rows and columns may be permuted, so that strongly coupled ones share
                blocks. Results come back in your order, but the blocks are those of the permuted
                matrices.
            symmetry: Whether only one triangle of a symmetric product may be computed: of A·A for a
                symmetric A, and of Aᵀ·A and A·Aᵀ. For a complex A, read Hermitian and conjugate
                transpose.
            precision: With auto, the default, small terms are multiplied in single precision
                wherever the error bound has room for their rounding. Results are always in double
                precision.
            solver: The dense way, by LAPACK, or the sparse one. With auto, the default, the service
                chooses.
            drop_below: Leave out the states of S whose eigenvalues are below this, as nearly
                dependent basis functions call for. It takes the dense way.
            smearing: The distribution whose width is `temperature`. Any but fermi-dirac, the
                default, takes the dense way.
            keep_whole: Also give D with all its entries, which energy_weighted needs. See
                report.whole_ids.
            stacked: Each F, S and result holds many square matrices, one below the other, and each
                of those has a weight. That is far faster for small ones. It takes no factors and no
                pattern.
        """
        return self._submit(
            "densities",
            ResultOptions,
            options,
            {"f": f, "occupied": occupied},
            overlap=overlap,
            weights=weights,
            temperature=temperature,
            mu=mu,
            tolerance=tolerance,
            factor=factor,
            keep_factor=keep_factor,
            energy_weighted=energy_weighted,
            pattern=pattern,
            triangle=triangle,
            block_size=block_size,
            reorder=reorder,
            symmetry=symmetry,
            precision=precision,
            solver=solver,
            drop_below=drop_below,
            smearing=smearing,
            keep_whole=keep_whole,
            stacked=stacked,
        )

    def energy_weighted(
        self,
        f: Operand,
        d: Operand,
        *,
        overlap: Operand = None,
        factor: Operand = None,
        density_tolerance: float | None = None,
        pattern: Operand = None,
        triangle: Triangle | None = None,
        block_size: int | float | None = None,
        reorder: Switch | None = None,
        symmetry: Switch | None = None,
        precision: Precision | None = None,
        drop_below: float | None = None,
        **options: Unpack[ResultOptions],
    ) -> Job[Matrix]:
        """Find the energy-weighted density from F and its density matrix.

        The result W is the symmetric part of D·F·S⁻¹, which forces need, at any temperature. Its
        error is ‖S^½·(W − exact)·S^½‖.

        Args:
            f: The symmetric Fock or Kohn-Sham matrix from which D was found.
            d: Its density matrix with all its entries, and with occupations of up to 1.
            overlap: The overlap matrix S. The identity by default.
            factor: The prepared overlap, or a guess at an inverse factor of S.
            density_tolerance: The tolerance that D was found to. W's bound rests on it. The default
                is 1e-6.
            pattern: Compute only those entries of W where this matrix has one.
            triangle: Read only this triangle of F, D, S and the pattern, and take the other to
                mirror it.
            block_size: The edge of the blocks whose norms decide what is skipped. With tau alone,
                the default is 8. Otherwise it is much faster to leave it out. It is 8, 16, 32, 64,
                128 or 256.
            reorder: Whether rows and columns may be permuted, so that strongly coupled ones share
                blocks. Results come back in your order, but the blocks are those of the permuted
                matrices.
            symmetry: Whether only one triangle of a symmetric product may be computed: of A·A for a
                symmetric A, and of Aᵀ·A and A·Aᵀ. For a complex A, read Hermitian and conjugate
                transpose.
            precision: With auto, the default, small terms are multiplied in single precision
                wherever the error bound has room for their rounding. Results are always in double
                precision.
            drop_below: Leave out the states of S whose eigenvalues are below this, as nearly
                dependent basis functions call for. It takes the dense way.
        """
        return self._submit(
            "energy_weighted",
            ResultOptions,
            options,
            {"f": f, "d": d},
            overlap=overlap,
            factor=factor,
            density_tolerance=density_tolerance,
            pattern=pattern,
            triangle=triangle,
            block_size=block_size,
            reorder=reorder,
            symmetry=symmetry,
            precision=precision,
            drop_below=drop_below,
        )

    def chebyshev(
        self,
        a: Operand,
        coefficients: ArrayLike,
        *,
        interval: tuple[float, float] | None = None,
        sigma: float | None = None,
        block_size: int | float | None = None,
        reorder: Switch | None = None,
        symmetry: Switch | None = None,
        precision: Precision | None = None,
        **options: Unpack[ResultOptions],
    ) -> Job[Matrix]:
        """Sum a Chebyshev series of a symmetric matrix.

        The result is the sum of c_k·T_k(X), where T_k is the Chebyshev polynomial of degree k, and
        X is A with the interval mapped onto [−1, 1].

        Args:
            a: A symmetric matrix.
            coefficients: The coefficients c_k, from degree 0 up. The first is not halved.
            interval: An interval that holds the eigenvalues of A. By default, its Gershgorin bounds
                are used and reported.
            sigma: The largest error bound of a product. The sum's, in the report, is up to about
                2·√degree times that. By default all products are exact.
            block_size: The edge of the blocks whose norms decide what is skipped. With tau alone,
                the default is 8. Otherwise it is much faster to leave it out. It is 8, 16, 32, 64,
                128 or 256.
            reorder: Whether rows and columns may be permuted, so that strongly coupled ones share
                blocks. Results come back in your order, but the blocks are those of the permuted
                matrices.
            symmetry: Whether only one triangle of a symmetric product may be computed: of A·A for a
                symmetric A, and of Aᵀ·A and A·Aᵀ. For a complex A, read Hermitian and conjugate
                transpose.
            precision: With auto, the default, small terms are multiplied in single precision
                wherever the error bound has room for their rounding. Results are always in double
                precision.
        """
        return self._submit(
            "chebyshev",
            ResultOptions,
            options,
            {"a": a, "coefficients": coefficients},
            interval=interval,
            sigma=sigma,
            block_size=block_size,
            reorder=reorder,
            symmetry=symmetry,
            precision=precision,
        )

    def function(
        self,
        formula: Formula,
        a: Operand,
        *,
        tolerance: float | None = None,
        exponent: float | None = None,
        triangle: Triangle | None = None,
        block_size: int | float | None = None,
        reorder: Switch | None = None,
        symmetry: Switch | None = None,
        precision: Precision | None = None,
        solver: Solver | None = None,
        **options: Unpack[ResultOptions],
    ) -> Job[Matrix]:
        """Compute a function of a symmetric matrix to a proven accuracy.

        The function is applied to the eigenvalues. A must be positive definite for log, the roots
        and a power that is not whole. The dense way lets a positive power have eigenvalues of zero.

        Args:
            formula: The function.
            a: A symmetric matrix.
            tolerance: The largest acceptable error, ‖result − exact‖. The job fails if it cannot
                prove that. The default is 1e-6.
            exponent: The exponent of a power, which needs it. No other function takes one.
            triangle: Read only this triangle of A, and take the other to mirror it.
            block_size: The edge of the blocks whose norms decide what is skipped. With tau alone,
                the default is 8. Otherwise it is much faster to leave it out. It is 8, 16, 32, 64,
                128 or 256.
            reorder: Whether rows and columns may be permuted, so that strongly coupled ones share
                blocks. Results come back in your order, but the blocks are those of the permuted
                matrices.
            symmetry: Whether only one triangle of a symmetric product may be computed: of A·A for a
                symmetric A, and of Aᵀ·A and A·Aᵀ. For a complex A, read Hermitian and conjugate
                transpose.
            precision: With auto, the default, small terms are multiplied in single precision
                wherever the error bound has room for their rounding. Results are always in double
                precision.
            solver: The dense way, by LAPACK, or the sparse one. With auto, the default, the service
                chooses.
        """
        return self._submit(
            "function",
            ResultOptions,
            options,
            {"formula": formula, "a": a},
            tolerance=tolerance,
            exponent=exponent,
            triangle=triangle,
            block_size=block_size,
            reorder=reorder,
            symmetry=symmetry,
            precision=precision,
            solver=solver,
        )

    def spectrum(
        self,
        a: Operand,
        *,
        relative_width: float | None = None,
        triangle: Triangle | None = None,
        block_size: int | float | None = None,
        reorder: Switch | None = None,
        symmetry: Switch | None = None,
        precision: Precision | None = None,
        **options: Unpack[JobOptions],
    ) -> Job[Report]:
        """Find tight, proven bounds on the extreme eigenvalues of a symmetric matrix.

        The report has them as least_eigenvalue and greatest_eigenvalue.

        Args:
            a: A symmetric matrix.
            relative_width: The length that each interval aims at, as a share of the largest
                magnitude of an eigenvalue. The report warns if one is longer. The default is 0.001.
            triangle: Read only this triangle of A, and take the other to mirror it.
            block_size: The edge of the blocks whose norms decide what is skipped. With tau alone,
                the default is 8. Otherwise it is much faster to leave it out. It is 8, 16, 32, 64,
                128 or 256.
            reorder: Whether rows and columns may be permuted, so that strongly coupled ones share
                blocks. Results come back in your order, but the blocks are those of the permuted
                matrices.
            symmetry: Whether only one triangle of a symmetric product may be computed: of A·A for a
                symmetric A, and of Aᵀ·A and A·Aᵀ. For a complex A, read Hermitian and conjugate
                transpose.
            precision: With auto, the default, small terms are multiplied in single precision
                wherever the error bound has room for their rounding. Results are always in double
                precision.
        """
        return self._submit(
            "spectrum",
            JobOptions,
            options,
            {"a": a},
            relative_width=relative_width,
            triangle=triangle,
            block_size=block_size,
            reorder=reorder,
            symmetry=symmetry,
            precision=precision,
        )
