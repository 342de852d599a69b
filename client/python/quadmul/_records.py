# Written by tools/generate from proto/quadmul/v1. Do not edit.
"""Plain values for the messages that the service sends."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Literal, NamedTuple

Method = Literal["exact", "truncmul", "spamm", "hybrid"]
Switch = Literal["auto", "off"]
Precision = Literal["auto", "double"]
Triangle = Literal["lower", "upper"]
Solver = Literal["auto", "dense", "sparse"]
Smearing = Literal["gaussian", "methfessel-paxton", "marzari-vanderbilt", "fermi-dirac"]
Formula = Literal["inverse", "sqrt", "inverse-sqrt", "log", "exp", "sign", "power"]

# For the operations that find just one number, the field of Report that has it.
ANSWER_FIELDS = {"trace_product": "trace", "distance": "frobenius_norm"}
# What may stand in for an operation's required parameter.
ALTERNATIVES = {
    ("density", "occupied"): ("fractional_occupied", "mu"),
    ("densities", "occupied"): ("mu",),
}
# The parameter that takes a count which is not whole.
FRACTIONS = {"occupied": "fractional_occupied"}
# The parameter that takes the imaginary part of an operation's complex number.
IMAGINARY_PARTS = {
    ("add", "alpha"): "alpha_imaginary",
    ("add", "beta"): "beta_imaginary",
    ("scale", "alpha"): "alpha_imaginary",
    ("shift", "shift"): "shift_imaginary",
}
# The fields of Report that name the matrices which the job made.
RESULT_FIELDS = (
    "result_id",
    "result_ids",
    "factor_id",
    "energy_weighted_id",
    "whole_id",
    "factor_ids",
    "energy_weighted_ids",
    "whole_ids",
)


class Interval(NamedTuple):
    """A closed interval of real numbers."""

    lower: float
    upper: float


@dataclass(frozen=True)
class Progress:
    """How far a running job is."""

    #: For people: "load", "plan", "multiply", "verify", "store" and the like.
    phase: str
    #: The finished share of the phase, from 0 to 1.
    fraction: float


@dataclass(frozen=True)
class Iteration:
    """One step of a solver."""

    #: The loop that it belongs to: "inverse-factor", "purify", "chebyshev", "function" or
    #: "moments". The dense way has the one step "dense".
    stage: str
    #: Counts from 1 within the stage.
    step: int
    #: ‖Zᵀ·S·Z − I‖ or ‖X² − X‖ as the step's truncated products give it. In the other stages, the
    #: error bound of the step's product.
    residual: float
    #: The threshold of the step's last product.
    tau: float
    #: The products of two blocks in the step.
    block_products: int
    #: Stored entries of the iterate.
    entries: int
    #: The step's time.
    seconds: float


@dataclass(frozen=True)
class Stage:
    """One of the five stages of a density, over all of the job's attempts."""

    #: "prepare", "go-in", "solve", "certify" or "go-out".
    name: str
    #: Its time.
    seconds: float
    #: The floating-point operations that its products carried out.
    flops: int
    #: Its part of the report's error_bound.
    error_bound: float


@dataclass(frozen=True)
class WorkerReport:
    """What one rank did. Traffic, tasks and busy time cover the computation itself: the span of
    multiply_seconds for a product, and of compute_seconds otherwise."""

    #: Its number, from 0.
    rank: int
    #: Bytes of all messages to other ranks.
    bytes_sent: int
    #: Bytes of all messages from other ranks.
    bytes_received: int
    #: The pieces of work that it ran.
    tasks: int
    #: Tasks that it took from other ranks.
    steals: int
    #: Time in tasks, summed over its threads.
    busy_seconds: float
    #: The process's largest resident size during the job.
    peak_memory_bytes: int
    #: The most that matrices, and cached parts of other ranks' matrices, took during the job.
    peak_matrix_bytes: int
    #: Bytes of other ranks' strips that its tasks used, each counted once.
    remote_bytes_used: int


@dataclass(frozen=True)
class Spread:
    """A quantity over the ranks."""

    #: The least.
    min: float
    #: The mean.
    mean: float
    #: The most.
    max: float


@dataclass(frozen=True)
class Report:
    """The outcome of a job. Fields that do not apply to its operation are zero or absent."""

    #: The id of the new matrix. Empty if the operation makes none.
    result_id: str
    #: The result's rows.
    rows: int
    #: The result's columns.
    columns: int
    #: The result's stored entries.
    entries: int
    #: The rule that was applied. It is exact if the request gave neither tau nor sigma.
    method: Method | None
    #: The threshold that was applied.
    tau: float
    #: The sigma that the job worked to.
    sigma: float | None
    #: A proven bound on ‖result − exact‖, apart from the rounding of double precision. For an
    #: inverse factor it bounds ‖Zᵀ·S·Z − I‖, and for a density ‖S^½·(D − exact)·S^½‖, of each one
    #: if there are several. Absent where nothing is proven.
    error_bound: float | None
    #: An estimate, not a bound, of what rounding adds to the error.
    rounding_estimate: float
    #: ‖result − exact product‖, if the request asked to verify.
    measured_error: float | None
    #: Sentences for people: for example, that sigma is below rounding_estimate.
    warnings: tuple[str, ...]
    #: The edge of the blocks that were tested.
    block_size: int
    #: The number of products of two blocks. Real and imaginary parts are blocks of their own.
    block_products: int
    #: 2 · block_size³ · block_products, summed over the job's products.
    flops: int
    #: The code that multiplied the blocks, such as "avx2".
    kernel: str
    #: Whether the rows and columns of the operands were permuted.
    reordered: bool
    #: Whether only one triangle of the product was computed.
    symmetric: bool
    #: What the blocks of operands and results take in the pool. For a plan, the most they can take.
    memory_bytes: int
    #: From submission to the start in the pool.
    queue_seconds: float
    #: Bringing operands into the pool, without order_seconds.
    load_seconds: float
    #: Finding a good order of the rows.
    order_seconds: float
    #: From operands in the pool's memory to the result there. It includes choosing tau and
    #: truncating the result. For a solver, the sum over its products.
    multiply_seconds: float
    #: The part of multiply_seconds spent on choosing the thresholds.
    plan_seconds: float
    #: The whole operation in the pool, without loading, verifying and storing.
    compute_seconds: float
    #: Computing measured_error.
    verify_seconds: float
    #: Writing the results to the server.
    store_seconds: float
    #: From submission to the end.
    total_seconds: float
    #: What each rank did.
    workers: tuple[WorkerReport, ...]
    #: The least, mean and most bytes that a rank sent to others.
    bytes_sent: Spread | None
    #: The same for the bytes that a rank received.
    bytes_received: Spread | None
    #: The same for the time that a rank's threads were at work.
    busy_seconds: Spread | None
    #: The norm of the result, or the norm that measure or distance found.
    frobenius_norm: float | None
    #: trace(A) for measure, trace(A·B) for trace_product, and trace(D·S) for density.
    trace: float | None
    #: For measure: holds the real parts of all eigenvalues.
    gershgorin: Interval | None
    #: A solver's steps.
    iterations: tuple[Iteration, ...]
    #: ‖Zᵀ·S·Z − I‖, measured on the final Z.
    factor_residual: float | None
    #: ‖D·S·D − D‖, measured on the final D.
    idempotency_residual: float | None
    #: trace(D·F).
    band_energy: float | None
    #: The interval that a Chebyshev series was taken over.
    interval: Interval | None
    #: The number of matrix products in the job.
    matrix_products: int
    #: The tolerance that the job worked to.
    tolerance: float | None
    #: ‖F·D·S − S·D·F‖, measured on the final D.
    commutator_residual: float | None
    #: Proven to hold the highest occupied eigenvalue. Absent if there is no such state, or no
    #: proof.
    homo: Interval | None
    #: Proven to hold the lowest empty eigenvalue. Absent if there is no such state, or no proof.
    lumo: Interval | None
    #: The largest ‖A − Aᵀ‖ among the operands whose symmetric part was used in their place.
    asymmetry: float | None
    #: The id of D·F·D, if a density job was asked for it.
    energy_weighted_id: str
    #: The id of the inverse factor, if a density job was asked to keep it. Empty if the factor that
    #: it was given was good enough.
    factor_id: str
    #: The floating-point operations that the job's products carried out in single precision.
    single_precision_flops: int
    #: Those that they carried out in double precision.
    double_precision_flops: int
    #: For spectrum: proven to hold the least eigenvalue.
    least_eigenvalue: Interval | None
    #: For spectrum: proven to hold the greatest eigenvalue.
    greatest_eigenvalue: Interval | None
    #: For a density at a temperature: the chemical potential at which it was formed.
    chemical_potential: float | None
    #: For a density at a temperature: −Σ f·ln f + (1 − f)·ln(1 − f) over the states' occupations f,
    #: or what takes its place in another smearing. The free energy is band_energy − kT · entropy.
    entropy: float | None
    #: For densities: the id of each D, in the order of the Fs. The first is result_id, which the
    #: other fields about the result describe.
    result_ids: tuple[str, ...]
    #: For densities: the id of each energy-weighted density, if they were asked for.
    energy_weighted_ids: tuple[str, ...]
    #: For densities: the id of each inverse factor, if they were asked for.
    factor_ids: tuple[str, ...]
    #: The imaginary part of the trace, for measure and trace_product with a complex operand.
    trace_imaginary: float | None
    #: The id of D with all its entries, if a density job with a pattern was asked for it.
    whole_id: str
    #: For densities: the id of each whole D, if they were asked for.
    whole_ids: tuple[str, ...]
    #: The same for the energy-weighted densities of a density job, in the unit of F.
    energy_weighted_bound: float | None
    #: A proven bound on the error of band_energy.
    band_energy_bound: float | None
    #: With drop_below: the states of S that were left out, over all problems.
    dropped_states: int | None
    #: The way that a solver took, if it has two.
    solver: Solver | None
    #: A density's stages.
    stages: tuple[Stage, ...]


@dataclass(frozen=True)
class PoolStatus:
    ranks: int
    #: Summed over the ranks.
    threads: int
    #: What the ranks may use for matrices, summed.
    memory_bytes: int
    kernel: str
    #: Such as "pool-3". The server numbers its pools as they attach.
    name: str
    #: The jobs of all users that it holds, paused ones too.
    running_jobs: int


@dataclass(frozen=True)
class Usage:
    """What one user has used and may use."""

    user: str
    stored_bytes: int
    #: The pool's threads times the time that it spent on the user's jobs.
    core_seconds: float
    uploaded_bytes: int
    downloaded_bytes: int
    #: Quotas. Zero means no limit.
    max_stored_bytes: int
    max_queued_jobs: int
    max_streams: int
    #: Jobs of the user with the least recent_core_seconds / weight go first.
    weight: float
    #: Core-seconds that count less the longer ago they were used.
    recent_core_seconds: float


@dataclass(frozen=True)
class Status:
    #: The server's version.
    version: str
    #: The one of `pools` that has the most memory. Absent while no pool is attached.
    pool: PoolStatus | None
    #: Of all users.
    queued_jobs: int
    running_jobs: int
    usage: Usage | None
    #: All pools, oldest first.
    pools: tuple[PoolStatus, ...]
