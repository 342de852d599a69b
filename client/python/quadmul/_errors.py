"""Exceptions, one for each status code that a caller may want to tell apart."""

from __future__ import annotations

import grpc


class QuadmulError(Exception):
    """Any failure of a call or a job. `code` is the name of its gRPC status code."""

    code = "UNKNOWN"


class InvalidArgumentError(QuadmulError, ValueError):
    """A request, or a matrix, that is wrong whatever the service's state."""

    code = "INVALID_ARGUMENT"


class NotFoundError(QuadmulError, LookupError):
    """An id or name that does not exist, or is another user's."""

    code = "NOT_FOUND"


class AlreadyExistsError(QuadmulError):
    """A name or request id that is taken, or rows that were uploaded before."""

    code = "ALREADY_EXISTS"


class OutOfRangeError(QuadmulError):
    """Rows that a matrix does not have, or a result that overflows."""

    code = "OUT_OF_RANGE"


class ResourceExhaustedError(QuadmulError):
    """A quota, a limit, a full disk, or a job that does not fit in the pool's memory."""

    code = "RESOURCE_EXHAUSTED"


class UnauthenticatedError(QuadmulError):
    """No token, or an unknown or revoked one."""

    code = "UNAUTHENTICATED"


class UnavailableError(QuadmulError, ConnectionError):
    """A service that cannot be reached or started."""

    code = "UNAVAILABLE"


class DataLossError(QuadmulError):
    """A wrong checksum, or a matrix that is damaged or gone."""

    code = "DATA_LOSS"


class CancelledError(QuadmulError):
    """A job that was cancelled."""

    code = "CANCELLED"


class DeadlineExceededError(QuadmulError, TimeoutError):
    """A job that outlasted its timeout."""

    code = "DEADLINE_EXCEEDED"


_BY_CODE = {kind.code: kind for kind in QuadmulError.__subclasses__()}
_CODE_NAMES = {code.value[0]: code.name for code in grpc.StatusCode}


def error_for(code: grpc.StatusCode | int, message: str) -> QuadmulError:
    """The exception for a status code, which may be given by its number."""
    name = code.name if isinstance(code, grpc.StatusCode) else _CODE_NAMES.get(code, "UNKNOWN")
    error = _BY_CODE.get(name, QuadmulError)(message)
    error.code = name
    return error
