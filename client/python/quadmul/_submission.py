"""Turns a call's operands and keyword arguments into an accepted job."""

from __future__ import annotations

import contextlib
import uuid
from collections.abc import Mapping
from typing import Any, Literal, TypedDict

from quadmul._connection import Connection
from quadmul._errors import InvalidArgumentError
from quadmul._job import Job, OnIteration, OnProgress
from quadmul._matrix import Matrix
from quadmul._records import Method
from quadmul._upload import upload_whole
from quadmul.v1 import operation_pb2
from quadmul.v1 import service_pb2 as pb

# A stored Matrix, its id or name, a SciPy sparse matrix, or whatever numpy.asarray takes.
Operand = Any
Switch = Literal["auto", "off"]


class JobOptions(TypedDict, total=False):
    timeout: float
    request_id: str
    on_progress: OnProgress | None
    on_iteration: OnIteration | None


class ResultOptions(JobOptions, total=False):
    name: str
    scratch: bool
    lifetime: float


class Tuning(TypedDict, total=False):
    block_size: int
    reorder: Switch
    symmetry: Switch


class SolverOptions(ResultOptions, Tuning, total=False):
    pass


class PlanOptions(JobOptions, Tuning, total=False):
    sigma: float | None
    tau: float | None
    method: Method
    alpha: float
    beta: float | None
    addend: Operand
    transpose_a: bool
    transpose_b: bool


class MultiplyOptions(PlanOptions, ResultOptions, total=False):
    verify: bool


_OPERANDS = "a", "b", "addend", "s", "f", "overlap"
_CHOICES = {
    "method": ("METHOD_", ("exact", "truncmul", "spamm", "hybrid")),
    "reorder": ("SWITCH_", ("auto", "off")),
    "symmetry": ("SWITCH_", ("auto", "off")),
}


def _encoded(name: str, value: Any) -> Any:
    if name not in _CHOICES:
        return value
    prefix, choices = _CHOICES[name]
    if value not in choices:
        raise InvalidArgumentError(f"{name} must be one of {choices}, not {value!r}")
    return prefix + value.upper()


def _operation(kind: str, fields: Mapping[str, Any]) -> operation_pb2.Operation:
    """The message for everything but the operands."""
    parameters: dict[str, Any] = {}
    for name, value in fields.items():
        if name in _OPERANDS or value is None:
            continue
        group = (
            parameters.setdefault("tuning", {}) if name in Tuning.__annotations__ else parameters
        )
        group[name] = _encoded(name, value)
        try:  # Field by field, as protobuf's errors do not say which one is at fault.
            operation_pb2.Operation(**{kind: parameters})
        except (TypeError, ValueError) as error:
            raise InvalidArgumentError(f"{name} cannot be {value!r}: {error}") from None
    operation = operation_pb2.Operation(**{kind: parameters})
    getattr(operation, kind).SetInParent()
    return operation


def submit(
    connection: Connection,
    kind: str,
    known_options: type,
    options: Mapping[str, Any],
    **fields: Any,
) -> Job[Any]:
    """Submits the operation `kind`. Arrays among its operands are stored for this job alone."""
    for name in options.keys() - known_options.__annotations__.keys():
        raise TypeError(f"{kind}() got an unexpected keyword argument {name!r}")
    fields |= {k: v for k, v in options.items() if k not in ResultOptions.__annotations__}
    request = pb.SubmitJobRequest(
        operation=_operation(kind, fields),
        result=pb.ResultOptions(
            name=options.get("name"),
            scratch=options.get("scratch", False),
            lifetime_seconds=options.get("lifetime"),
        ),
        request_id=options.get("request_id") or uuid.uuid4().hex,
        timeout_seconds=options.get("timeout"),
    )
    # An accepted job keeps its operands, so they can be deleted at once.
    with contextlib.ExitStack() as temporaries:
        # The pool knows the square of a symmetric matrix by its equal ids.
        uploaded: dict[int, Matrix] = {}
        for name in _OPERANDS:
            if (operand := fields.get(name)) is None:
                continue
            if not isinstance(operand, str | Matrix):
                if id(operand) not in uploaded:
                    stored = temporaries.enter_context(upload_whole(connection, operand))
                    uploaded[id(operand)] = stored
                operand = uploaded[id(operand)]
            reference = operand.id if isinstance(operand, Matrix) else operand
            getattr(getattr(request.operation, kind), name).matrix = reference
        job = connection.call(connection.stub.SubmitJob, request)
    return Job(connection, job, options.get("on_progress"), options.get("on_iteration"))
