"""The raw gRPC API, with no retries to hide a fault."""

import collections
import contextlib
import functools
import re
from collections.abc import Callable, Iterable, Iterator
from pathlib import Path
from typing import Any

import grpc

from harness.panels import decode_panels, encode_panels
from quadmul.v1 import matrix_pb2
from quadmul.v1 import service_pb2 as pb
from quadmul.v1.stub import CHANNEL_OPTIONS, QuadmulStub


class _Bearer(
    grpc.UnaryUnaryClientInterceptor,
    grpc.UnaryStreamClientInterceptor,
    grpc.StreamUnaryClientInterceptor,
    grpc.StreamStreamClientInterceptor,
):
    def __init__(self, token: str) -> None:
        self._metadata = [("authorization", f"Bearer {token}")]

    def _call(self, proceed: Callable[[Any, Any], Any], details: Any, request: Any) -> Any:
        return proceed(details._replace(metadata=self._metadata), request)

    intercept_unary_unary = intercept_unary_stream = _call  # type: ignore[assignment]
    intercept_stream_unary = intercept_stream_stream = _call  # type: ignore[assignment]


class Api:
    """A connection: `channel`, `stub`, and shorthands for calls that come in sequences.

    It uses TLS if there is a `ca_file`, and sends `token` with every call on `channel`.
    """

    def __init__(self, address: str, token: str | None = None, ca_file: Path | None = None) -> None:
        if ca_file:
            credentials = grpc.ssl_channel_credentials(Path(ca_file).read_bytes())
            self.channel = grpc.secure_channel(address, credentials, CHANNEL_OPTIONS)
        else:
            self.channel = grpc.insecure_channel(address, CHANNEL_OPTIONS)
        if token is not None:
            self.channel = grpc.intercept_channel(self.channel, _Bearer(token))
        self.stub = QuadmulStub(self.channel)

    def close(self) -> None:
        self.channel.close()

    def status(self) -> pb.Status:
        return self.stub.GetStatus(pb.GetStatusRequest())

    def send(
        self, upload_id: str, panels: Iterable[matrix_pb2.RowPanel], part: int | None = None
    ) -> pb.Upload:
        """Streams `panels` in one call."""
        request = functools.partial(pb.UploadPanelsRequest, upload_id=upload_id, part=part)
        return self.stub.UploadPanels(iter([request(panel=p) for p in panels] or [request()]))

    def upload(self, matrix: Any, **fields: Any) -> str:
        """Stores a dense or sparse matrix and gives its id. `fields` go to CreateUploadRequest."""
        rows, columns = matrix.shape
        if matrix.dtype.kind == "c":
            fields.setdefault("value_type", matrix_pb2.VALUE_TYPE_COMPLEX128)
        upload = self.stub.CreateUpload(
            pb.CreateUploadRequest(rows=rows, columns=columns, **fields)
        )
        self.send(upload.id, encode_panels(matrix))
        return self.stub.CommitUpload(pb.CommitUploadRequest(upload_id=upload.id)).id

    def download(self, matrix: str, **fields: Any) -> Any:
        """A stored matrix as a CSR array. `fields` go to DownloadMatrixRequest."""
        stored = self.stub.GetMatrix(pb.GetMatrixRequest(matrix=matrix))
        dtype = "<c16" if stored.value_type == matrix_pb2.VALUE_TYPE_COMPLEX128 else "<f8"
        request = pb.DownloadMatrixRequest(matrix=matrix, accept_complex=True, **fields)
        panels = self.stub.DownloadMatrix(request)
        return decode_panels(panels, stored.columns, request.rows.first_row, dtype)

    def submit(self, operation: Any, **fields: Any) -> pb.Job:
        """Queues an Operation, or a dict of one. `fields` go to SubmitJobRequest."""
        fields.setdefault("accept_complex", True)
        return self.stub.SubmitJob(pb.SubmitJobRequest(operation=operation, **fields))

    def wait(self, job_id: str) -> pb.Job:
        """The job once it has ended, in any way."""
        updates = self.stub.WatchJob(pb.WatchJobRequest(job_id=job_id))
        return collections.deque(updates, maxlen=1)[0].job

    def run(self, operation: Any, **fields: Any) -> Any:
        """The report of a job that must succeed."""
        job = self.wait(self.submit(operation, **fields).id)
        assert job.state == pb.JOB_STATE_SUCCEEDED, job.error
        return job.report


@contextlib.contextmanager
def assert_status(code: grpc.StatusCode, pattern: str = "") -> Iterator[None]:
    """Demands that the block fails with a gRPC error of `code` whose text matches `pattern`."""
    try:
        yield
    except grpc.RpcError as error:
        details = error.details() or ""
        assert error.code() == code, f"expected {code}, got {error.code()}: {details}"
        assert re.search(pattern, details), f"{details!r} does not match {pattern!r}"
    else:
        raise AssertionError(f"expected {code}, but the call succeeded")
