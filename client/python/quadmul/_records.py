"""Plain values for the messages that the service sends. report.proto defines every field."""

from __future__ import annotations

import dataclasses
from dataclasses import dataclass
from datetime import datetime, timezone
from typing import Any, Literal, NamedTuple, TypeVar

from quadmul.v1 import operation_pb2

Method = Literal["exact", "truncmul", "spamm", "hybrid"]
Record = TypeVar("Record")


class Interval(NamedTuple):
    lower: float
    upper: float


@dataclass(frozen=True)
class Progress:
    """A running job's phase, and the finished share of that phase."""

    phase: str
    fraction: float


@dataclass(frozen=True)
class Iteration:
    """One step of a solver."""

    stage: str
    step: int
    residual: float
    tau: float
    block_products: int
    entries: int
    seconds: float


@dataclass(frozen=True)
class WorkerReport:
    """What one rank did."""

    rank: int
    bytes_sent: int
    bytes_received: int
    tasks: int
    steals: int
    busy_seconds: float
    peak_memory_bytes: int
    peak_matrix_bytes: int
    remote_bytes_used: int


@dataclass(frozen=True)
class Spread:
    """A quantity over the ranks."""

    min: float
    mean: float
    max: float


@dataclass(frozen=True)
class Report:
    """The outcome of a job. What does not apply to its operation is zero, empty or None."""

    result_id: str
    rows: int
    columns: int
    entries: int

    method: Method | None
    tau: float
    sigma: float | None
    error_bound: float | None
    rounding_estimate: float
    measured_error: float | None
    warnings: tuple[str, ...]

    block_size: int
    block_products: int
    flops: int
    kernel: str
    reordered: bool
    symmetric: bool
    memory_bytes: int

    queue_seconds: float
    load_seconds: float
    order_seconds: float
    multiply_seconds: float
    plan_seconds: float
    compute_seconds: float
    verify_seconds: float
    store_seconds: float
    total_seconds: float

    workers: tuple[WorkerReport, ...]
    bytes_sent: Spread | None
    bytes_received: Spread | None
    busy_seconds: Spread | None

    frobenius_norm: float | None
    trace: float | None
    gershgorin: Interval | None

    iterations: tuple[Iteration, ...]
    factor_residual: float | None
    idempotency_residual: float | None
    band_energy: float | None
    interval: Interval | None
    matrix_products: int


@dataclass(frozen=True)
class PoolStatus:
    """`threads` and `memory_bytes` are sums over the ranks."""

    ranks: int
    threads: int
    memory_bytes: int
    kernel: str


@dataclass(frozen=True)
class Usage:
    """What the caller has used and may use. A quota of zero means no limit."""

    user: str
    stored_bytes: int
    core_seconds: float
    uploaded_bytes: int
    downloaded_bytes: int
    max_stored_bytes: int
    max_queued_jobs: int
    max_streams: int


@dataclass(frozen=True)
class Status:
    """The state of a service. `pool` is None while no pool is attached."""

    version: str
    pool: PoolStatus | None
    queued_jobs: int
    running_jobs: int
    usage: Usage | None


_NESTED = {kind.__name__: kind for kind in (Iteration, WorkerReport, Spread, PoolStatus, Usage)}


def to_record(kind: type[Record], message: Any) -> Record:
    """Fills the dataclass `kind` from the message's fields of the same names."""
    names = [field.name for field in dataclasses.fields(kind)]  # type: ignore[arg-type]
    return kind(**{name: _field(message, name) for name in names})


def _field(message: Any, name: str) -> Any:
    field, value = message.DESCRIPTOR.fields_by_name[name], getattr(message, name)
    if hasattr(value, "extend"):
        return tuple(_nested(item) if field.message_type else item for item in value)
    if (field.message_type or field.containing_oneof) and not message.HasField(name):
        return None
    if field.enum_type is operation_pb2.Method.DESCRIPTOR:
        return enum_name(operation_pb2.Method, value, "METHOD_") if value else None
    return _nested(value) if field.message_type else value


def _nested(message: Any) -> Any:
    if isinstance(message, operation_pb2.Interval):
        return Interval(message.lower, message.upper)
    return to_record(_NESTED[message.DESCRIPTOR.name], message)


def enum_name(enum: Any, value: int, prefix: str) -> str:
    """The short name of a value, or its number if it is one that a later service added."""
    known = enum.DESCRIPTOR.values_by_number.get(value)
    return str(known.name.removeprefix(prefix).lower() if known else value)


def time_field(message: Any, name: str) -> datetime | None:
    if not message.HasField(name):
        return None
    return datetime.fromtimestamp(getattr(message, name).ToMicroseconds() / 1e6, timezone.utc)
