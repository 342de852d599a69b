"""The server checks requests for itself, and it and its pool keep serving."""

import numpy as np
import pytest
from grpc import StatusCode

from harness import assert_status, encode_panel
from quadmul.v1 import service_pb2 as pb

INVALID = StatusCode.INVALID_ARGUMENT


@pytest.fixture
def api(service):
    ranks = service.rank_pids()
    yield service.api
    two = {"matrix": service.api.upload(np.array([[2.0]]))}
    report = service.api.run({"multiply": {"a": two, "b": two}})
    assert service.api.download(report.result_id)[0, 0] == 4
    assert service.rank_pids() == ranks


def test_bad_products(api):
    square, wide = ({"matrix": api.upload(np.ones((3, columns)))} for columns in (3, 4))
    for fields, code, message in [
        ({"a": wide, "b": wide}, INVALID, r"cannot multiply A \(3 × 4\) by B \(3 × 4\)"),
        ({"addend": wide}, INVALID, "same shape"),
        ({"beta": 2}, INVALID, "beta"),
        ({"b": {}}, INVALID, "B is missing"),
        ({"tau": -1e-9}, INVALID, "tau must not be negative"),
        ({"sigma": np.nan}, INVALID, "sigma must be finite"),
        ({"alpha": np.inf}, INVALID, "alpha must be finite"),
        ({"method": 99}, INVALID, "unknown method"),
        ({"tuning": {"block_size": 24}}, INVALID, "block size"),
        ({"a": {"matrix": "m-" + "0" * 32}}, StatusCode.NOT_FOUND, "m-0000"),
        ({"a": {"matrix": "no such name"}}, StatusCode.NOT_FOUND, "no such name"),
    ]:
        for kind in ("multiply", "plan"):
            with assert_status(code, message):
                api.submit({kind: {"a": square, "b": square, **fields}})
    with assert_status(INVALID, "no operation"):
        api.submit({})


def test_bad_panels(api):
    damaged = encode_panel(0, [1], [0], [1.0])
    damaged.crc32 ^= 1
    upload = api.stub.CreateUpload(pb.CreateUploadRequest(rows=2, columns=3))
    for panel, code, message in [
        (encode_panel(0, [1], [3], [1.0]), INVALID, "column 3"),
        (encode_panel(0, [2], [1, 1], [1.0, 2.0]), INVALID, "column 1 after column 1"),
        (encode_panel(1, [1], [0], [np.nan]), INVALID, "row 1.*nan"),
        (encode_panel(0, [1], [0], [-np.inf]), INVALID, "inf"),
        (encode_panel(1, [0, 0], [], []), INVALID, "outside"),
        (encode_panel(0, [2], [0], [1.0]), INVALID, "2 entries"),
        (damaged, StatusCode.DATA_LOSS, "checksum"),
    ]:
        with assert_status(code, message):
            api.send(upload.id, [panel])
    with assert_status(StatusCode.FAILED_PRECONDITION, "row"):
        api.stub.CommitUpload(pb.CommitUploadRequest(upload_id=upload.id))


def test_bad_downloads(api):
    matrix = api.upload(np.ones((3, 3)))
    for first_row, row_count in [(2, 2), (4, 0), (1, 2**64 - 1)]:
        rows = {"first_row": first_row, "row_count": row_count}
        with assert_status(StatusCode.OUT_OF_RANGE):
            list(api.stub.DownloadMatrix(pb.DownloadMatrixRequest(matrix=matrix, rows=rows)))
