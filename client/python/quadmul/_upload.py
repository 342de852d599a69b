"""Sends a matrix in panels, and resumes where a broken connection left off."""

from __future__ import annotations

import re
import uuid
from collections.abc import Iterator
from typing import Any

import grpc
import numpy as np
from numpy.typing import ArrayLike

from quadmul import _panels
from quadmul._connection import Connection
from quadmul._errors import InvalidArgumentError, QuadmulError, ResourceExhaustedError
from quadmul._matrix import Matrix
from quadmul._numbers import whole_number
from quadmul._part import Part
from quadmul._rows import COMPLEX, RowSource, row_source, stored_type
from quadmul.v1 import matrix_pb2
from quadmul.v1 import service_pb2 as pb

# A proxy that refuses a long call answers early, in words of its own, and gRPC often tells only of
# the reset that follows. So this is known by its happening again while short calls pass.
_EARLY_ANSWER = re.compile(r"RST_STREAM with error code 0|status: 413")
_MOST_EARLY_ANSWERS = 3


class Upload:
    """A matrix on its way in. Several processes may each send some of its rows, or a part."""

    def __init__(self, connection: Connection, message: pb.Upload) -> None:
        self._connection = connection
        self.id: str = message.id
        self.shape: tuple[int, int] = message.rows, message.columns
        self.dtype: np.dtype[Any] = _panels.dtype_of(message.value_type)
        #: The number of parts whose sum it is, or 0 if it takes rows.
        self.parts: int = message.parts

    def send(self, rows: Any, first_row: int = 0) -> None:
        """Sends a NumPy or SciPy matrix as the rows from `first_row` on."""
        source, first_row = row_source(rows, self.dtype), whole_number("first_row", first_row)
        if (
            source.shape[1] != self.shape[1]
            or not 0 <= first_row <= self.shape[0] - source.shape[0]
        ):
            raise InvalidArgumentError(
                f"rows of the shape {source.shape} from row {first_row} on do not fit in a matrix "
                f"of the shape {self.shape}"
            )
        self._send(source, first_row)

    def send_part(self, number: int, part: Part, values: ArrayLike) -> None:
        """Sends the part with this number, from 0. Each one is sent, even if it holds nothing."""
        if not 0 <= (number := whole_number("the part's number", number)) < self.parts:
            raise InvalidArgumentError(
                f"the upload was begun with {self.parts} parts, so it has no part {number}"
            )
        self._send(row_source(spread(self.shape, part, values), self.dtype), 0, number)

    def received(self, part: int | None = None) -> list[range]:
        """The rows that have arrived, of the matrix or of the part with this number."""
        request = pb.GetUploadRequest(upload_id=self.id, part=part)
        upload = self._connection.call(self._connection.stub.GetUpload, request)
        return [range(rows.first_row, rows.first_row + rows.row_count) for rows in upload.received]

    def commit(self) -> Matrix:
        """Turns the upload into a matrix, once every row or part has been sent."""
        request = pb.CommitUploadRequest(upload_id=self.id)
        message = self._connection.call(self._connection.stub.CommitUpload, request)
        return Matrix(self._connection, message)

    def delete(self) -> None:
        """Abandons the upload."""
        request = pb.DeleteUploadRequest(upload_id=self.id)
        self._connection.delete(self._connection.stub.DeleteUpload, request)

    def _send(self, source: RowSource, first_row: int, part: int | None = None) -> None:
        # Every attempt cuts the same panels, as the service accepts only an exact repetition.
        panels: list[range] = []
        start = 0
        while start < source.shape[0]:
            end = source.panel_end(start)
            panels.append(range(first_row + start, first_row + end))
            start = end
        retries, missing, early_answers = self._connection.retries(), panels, 0
        while panels:
            try:
                requests = self._requests(source, first_row, missing, part)
                self._connection.stub.UploadSerializedPanels(
                    requests, metadata=self._connection.metadata
                )
                return
            except grpc.RpcError as error:
                early_answers += bool(_EARLY_ANSWER.search(error.details() or ""))
                retries.pause(error)
            received, missed = self.received(part), len(missing)
            missing = [p for p in panels if not any(p[0] in r and p[-1] in r for r in received)]
            if len(missing) < missed:
                retries.reset()
                early_answers = 0
            if early_answers == _MOST_EARLY_ANSWERS:
                raise ResourceExhaustedError(
                    "a proxy before the service refuses so long an upload; its administrator "
                    "must lift the limit, in nginx with 'client_max_body_size 0'"
                )

    def _requests(
        self, source: RowSource, first_row: int, panels: list[range], part: int | None
    ) -> Iterator[bytes]:
        if not panels:  # Only a stream that ends well puts the panels on stable storage.
            yield pb.UploadPanelsRequest(upload_id=self.id, part=part).SerializeToString()
        for rows in panels:
            entries = source.rows(rows.start - first_row, rows.stop - first_row)
            yield _panels.encode_request(self.id, _panels.Panel(rows.start, entries), part)


def spread(shape: tuple[int, int], part: Part, values: ArrayLike) -> Any:
    """The matrix of that shape that has only this part."""
    part._require_fit(shape)
    array = np.asarray(values)
    if array.dtype.kind not in "biufc" or np.ma.is_masked(values):
        raise InvalidArgumentError("the values must be real or complex numbers, and not masked")
    return part._spread(np.asarray(part._own(array), stored_type(array.dtype)), shape)


def create_upload(
    connection: Connection,
    shape: tuple[int, int],
    name: str,
    lifetime: float,
    dtype: Any,
    parts: int | None = None,
) -> Upload:
    if min(shape) < 0:
        raise InvalidArgumentError(f"a shape cannot be negative, but is {shape}")
    if parts is not None and (parts := whole_number("parts", parts)) < 1:
        raise InvalidArgumentError(f"an upload cannot have {parts} parts")
    request = pb.CreateUploadRequest(
        parts=parts,
        rows=whole_number("the number of rows", shape[0]),
        columns=whole_number("the number of columns", shape[1]),
        value_type=matrix_pb2.VALUE_TYPE_COMPLEX128 if stored_type(dtype) == COMPLEX else None,
        name=name,
        lifetime_seconds=lifetime,
        request_id=uuid.uuid4().hex,
    )
    upload = Upload(connection, connection.call(connection.stub.CreateUpload, request))
    if upload.parts != request.parts:
        upload.delete()
        raise QuadmulError("the service is of an earlier release, and takes no parts")
    return upload


def upload_whole(
    connection: Connection, matrix: Any, name: str = "", lifetime: float = 0
) -> Matrix:
    """Stores `matrix`, and leaves nothing in the service if that fails."""
    source = row_source(matrix)
    upload = create_upload(connection, source.shape, name, lifetime, source.dtype)
    try:
        upload._send(source, 0)
        return upload.commit()
    except BaseException:
        request = pb.DeleteUploadRequest(upload_id=upload.id)
        connection.clean_up(connection.stub.DeleteUpload, request)
        raise
