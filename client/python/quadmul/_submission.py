"""Turns a call's operands and keyword arguments into an accepted job."""

from __future__ import annotations

import contextlib
import numbers
import uuid
from collections.abc import Mapping
from typing import Any, TypedDict

import numpy as np
import scipy.sparse

from quadmul._connection import Connection
from quadmul._decoding import choice_name
from quadmul._errors import InvalidArgumentError
from quadmul._job import Job, OnIteration, OnProgress
from quadmul._matrix import Matrix
from quadmul._numbers import whole_number
from quadmul._records import ALTERNATIVES, FRACTIONS, IMAGINARY_PARTS
from quadmul._upload import upload_whole
from quadmul.v1 import operation_pb2
from quadmul.v1 import service_pb2 as pb

# A stored Matrix, its id or name, a SciPy sparse matrix, or whatever numpy.asarray takes.
Operand = Any


class JobOptions(TypedDict, total=False):
    timeout: float
    request_id: str
    on_progress: OnProgress | None
    on_iteration: OnIteration | None


class ResultOptions(JobOptions, total=False):
    name: str
    scratch: bool
    lifetime: float


def _choice(field: Any, value: Any) -> int:
    known = {choice_name(field.enum_type, v.number): v.number for v in field.enum_type.values[1:]}
    if not isinstance(value, str) or value not in known:
        raise InvalidArgumentError(f"{field.name} must be one of {tuple(known)}, not {value!r}")
    return int(known[value])


def _assign(message: Any, name: str, value: Any) -> None:
    """Sets a parameter that is not an operand."""
    field, present = message.DESCRIPTOR.fields_by_name[name], getattr(message, name)
    if hasattr(present, "extend"):
        series = np.asarray(value)
        if series.ndim != 1 or series.dtype.kind not in "iuf":
            raise InvalidArgumentError(f"the {name} must be a sequence of real numbers")
        present.extend(series.tolist())
    elif np.iscomplexobj(value):
        raise InvalidArgumentError(f"{name} must be real, not {value!r}")
    elif isinstance(present, operation_pb2.Interval):
        if len(value) != 2:
            raise InvalidArgumentError(f"the {name} must be (lower, upper), not {value!r}")
        present.lower, present.upper = value
    elif field.enum_type:
        setattr(message, name, _choice(field, value))
    elif field.type == field.TYPE_UINT64:
        if name in FRACTIONS and isinstance(value, numbers.Real) and float(value) % 1 > 0:
            setattr(message, FRACTIONS[name], float(value))
        else:
            setattr(message, name, whole_number(name, value))
    else:
        setattr(message, name, value.item() if isinstance(value, np.generic) else value)


def _is_one_matrix(value: Any) -> bool:
    if isinstance(value, list | tuple):
        # Nested lists of numbers are a matrix, and so the first item tells.
        return bool(value) and not _is_one_matrix(value[0]) and np.ndim(value[0]) == 1
    is_array = getattr(value, "ndim", None) == 2
    return is_array or isinstance(value, str | Matrix) or scipy.sparse.issparse(value)


def listed(name: str, value: Any) -> list[Operand]:
    """The operands in a sequence or in an array of three dimensions. One alone is a list of one."""
    try:
        return [value] if _is_one_matrix(value) else list(value)
    except (TypeError, ValueError):
        raise InvalidArgumentError(f"{name} must be a list of matrices, not {value!r}") from None


def _with_parts(kind: str, parameters: Mapping[str, Any]) -> dict[str, Any]:
    """The parameters, with each complex factor in its two parts."""
    split = dict(parameters)
    for name, value in parameters.items():
        if (kind, name) in IMAGINARY_PARTS and isinstance(value, complex | np.complexfloating):
            split[name], split[IMAGINARY_PARTS[kind, name]] = value.real, value.imag
    return split


def _fill(message: Any, parameters: Mapping[str, Any]) -> list[tuple[Any, Operand]]:
    """Sets all that is given but the operands. Returns those, each after its message."""
    message.SetInParent()
    operands = []
    for name, value in parameters.items():
        if value is None:
            continue
        holder = message if name in message.DESCRIPTOR.fields_by_name else message.tuning
        if holder.DESCRIPTOR.fields_by_name[name].message_type is operation_pb2.Operand.DESCRIPTOR:
            slot = getattr(holder, name)
            if parameters.get("stacked") and getattr(value, "ndim", None) == 3:
                value = value.reshape(value.shape[0] * value.shape[1], value.shape[2])
            if hasattr(slot, "add"):
                operands += [(slot.add(), operand) for operand in listed(name, value)]
            else:
                operands.append((slot, value))
            continue
        try:
            _assign(holder, name, value)
        except InvalidArgumentError:
            raise
        except (TypeError, ValueError) as error:
            raise InvalidArgumentError(f"{name} cannot be {value!r}: {error}") from None
    return operands


def submit(
    connection: Connection,
    kind: str,
    known_options: type,
    options: Mapping[str, Any],
    required: Mapping[str, Any],
    **optional: Any,
) -> Job[Any]:
    """Submits the operation `kind`. Arrays among its operands are stored for this job alone."""
    for name in options.keys() - known_options.__annotations__.keys():
        raise TypeError(f"{kind}() got an unexpected keyword argument {name!r}")
    for name, value in required.items():
        others = ALTERNATIVES.get((kind, name), ())
        if value is None and all(optional[other] is None for other in others):
            raise InvalidArgumentError(f"{name} is missing")
    request = pb.SubmitJobRequest(
        result=pb.ResultOptions(
            name=options.get("name"),
            scratch=options.get("scratch", False),
            lifetime_seconds=options.get("lifetime"),
        ),
        request_id=options.get("request_id") or uuid.uuid4().hex,
        timeout_seconds=options.get("timeout"),
        accept_complex=True,
    )
    operands = _fill(getattr(request.operation, kind), _with_parts(kind, {**required, **optional}))
    # An accepted job keeps its operands, so they can be deleted at once.
    with contextlib.ExitStack() as temporaries:
        # The pool knows the square of a symmetric matrix by its equal ids.
        uploaded: dict[int, Matrix] = {}
        for slot, operand in operands:
            if not isinstance(operand, str | Matrix):
                if id(operand) not in uploaded:
                    stored = temporaries.enter_context(upload_whole(connection, operand))
                    uploaded[id(operand)] = stored
                operand = uploaded[id(operand)]
            slot.matrix = operand.id if isinstance(operand, Matrix) else operand
        job = connection.call(connection.stub.SubmitJob, request)
    return Job(connection, job, options.get("on_progress"), options.get("on_iteration"))
