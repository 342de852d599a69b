"""The entry point: a connection to one service."""

from __future__ import annotations

import contextlib
import functools
import os
from collections.abc import Callable
from typing import Any, Concatenate, ParamSpec, TypeVar

from quadmul._connection import Connection, open_channel, read_setting
from quadmul._errors import InvalidArgumentError, UnavailableError
from quadmul._job import Job
from quadmul._matrix import Matrix
from quadmul._operations import Operations
from quadmul._records import Status, to_record
from quadmul._upload import Upload, create_upload, upload_whole
from quadmul.v1 import service_pb2 as pb

Arguments = ParamSpec("Arguments")
Result = TypeVar("Result")


def _blocking(
    operation: Callable[Concatenate[Operations, Arguments], Job[Result]],
) -> Callable[Concatenate[Service, Arguments], Result]:
    @functools.wraps(operation)
    def run(service: Service, /, *args: Arguments.args, **kwargs: Arguments.kwargs) -> Result:
        job = operation(service.submit, *args, **kwargs)
        try:
            return job.result()
        except UnavailableError as error:
            raise UnavailableError(f"{error}; the job {job.id} may still finish") from None
        except BaseException:
            job._abandon()
            raise

    return run


class Service:
    """What `connect` and `local` return. Several threads may share one.

    Each operation waits for its result, and Ctrl-C cancels its job. `submit` has the same
    operations, which return a Job at once.
    """

    def __init__(self, connection: Connection) -> None:
        self._connection = connection
        self.address: str = connection.address
        self.submit = Operations(connection)

    def __enter__(self) -> Service:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        """Ends the connection. A service from `local` stops, and its matrices are gone."""
        self._connection.close()

    multiply = _blocking(Operations.multiply)
    plan = _blocking(Operations.plan)
    add = _blocking(Operations.add)
    scale = _blocking(Operations.scale)
    shift = _blocking(Operations.shift)
    transpose = _blocking(Operations.transpose)
    truncate = _blocking(Operations.truncate)
    generate_decay = _blocking(Operations.generate_decay)
    inverse_factor = _blocking(Operations.inverse_factor)
    density = _blocking(Operations.density)
    chebyshev = _blocking(Operations.chebyshev)
    measure = _blocking(Operations.measure)
    trace_product = _blocking(Operations.trace_product)
    distance = _blocking(Operations.distance)

    def upload(self, matrix: Any, *, name: str = "", lifetime: float = 0) -> Matrix:
        """Stores a NumPy or SciPy matrix, for `lifetime` seconds or the service's default."""
        return upload_whole(self._connection, matrix, name, lifetime)

    def create_upload(
        self, shape: tuple[int, int], *, name: str = "", lifetime: float = 0
    ) -> Upload:
        """Starts a matrix whose rows are sent in parts."""
        return create_upload(self._connection, shape, name, lifetime)

    def open_upload(self, upload_id: str) -> Upload:
        """A handle to an upload that this or another process has created."""
        request = pb.GetUploadRequest(upload_id=upload_id)
        message = self._connection.call(self._connection.stub.GetUpload, request)
        return Upload(self._connection, message)

    def matrix(self, id_or_name: str) -> Matrix:
        request = pb.GetMatrixRequest(matrix=id_or_name)
        message = self._connection.call(self._connection.stub.GetMatrix, request)
        return Matrix(self._connection, message)

    def matrices(self) -> list[Matrix]:
        """The caller's matrices, oldest first."""
        pages = self._connection.pages(self._connection.stub.ListMatrices, pb.ListMatricesRequest())
        return [Matrix(self._connection, message) for page in pages for message in page.matrices]

    def job(self, job_id: str) -> Job[Any]:
        request = pb.GetJobRequest(job_id=job_id)
        return Job(self._connection, self._connection.call(self._connection.stub.GetJob, request))

    def jobs(self, *, active_only: bool = False) -> list[Job[Any]]:
        """The caller's jobs, oldest first; with `active_only`, the queued and running ones."""
        request = pb.ListJobsRequest(active_only=active_only)
        pages = self._connection.pages(self._connection.stub.ListJobs, request)
        return [Job(self._connection, message) for page in pages for message in page.jobs]

    def status(self) -> Status:
        message = self._connection.call(self._connection.stub.GetStatus, pb.GetStatusRequest())
        return to_record(Status, message)


def _token(given: str | None) -> str | None:
    token = given or os.environ.get("QUADMUL_TOKEN")
    if not token and (path := os.environ.get("QUADMUL_TOKEN_FILE")):
        token = read_setting(path, "token file").decode("utf-8-sig", errors="replace")
    token = (token or "").strip()
    if not (token.isascii() and token.isprintable()):
        raise InvalidArgumentError("the token must be one line of ASCII text")
    return token or None


def _retry_seconds(seconds: float | None) -> float:
    given = (os.environ.get("QUADMUL_RETRY_SECONDS") or 60) if seconds is None else seconds
    with contextlib.suppress(ValueError):
        if float(given) >= 0:
            return float(given)
    name = "QUADMUL_RETRY_SECONDS" if seconds is None else "retry_seconds"
    raise InvalidArgumentError(f"{name} must be a number that is not negative, not {given!r}")


def connect(
    address: str | None = None,
    *,
    token: str | None = None,
    ca_file: str | os.PathLike[str] | None = None,
    insecure: bool | None = None,
    retry_seconds: float | None = None,
) -> Service:
    """Connects to the service at "HOST:PORT", with TLS unless `insecure`, or at "unix:PATH".

    The defaults come from QUADMUL_SERVER, QUADMUL_TOKEN or QUADMUL_TOKEN_FILE, QUADMUL_CA_FILE,
    QUADMUL_INSECURE and QUADMUL_RETRY_SECONDS. A wrong address or token fails here, at once. After
    that, calls and transfers outlast a break of up to `retry_seconds`, or 60.
    """
    address = address or os.environ.get("QUADMUL_SERVER")
    if not address:
        raise InvalidArgumentError(
            "give an address or set QUADMUL_SERVER; quadmul.local() starts a private service"
        )
    if insecure is None:
        insecure = os.environ.get("QUADMUL_INSECURE") == "1"
    token, retry_seconds = _token(token), _retry_seconds(retry_seconds)
    channel = open_channel(address, ca_file or os.environ.get("QUADMUL_CA_FILE"), insecure)
    connection = Connection(address, channel, token, retry_seconds)
    try:
        connection.call(connection.stub.GetStatus, pb.GetStatusRequest(), retry_seconds=0)
    except BaseException:
        connection.close()
        raise
    return Service(connection)
