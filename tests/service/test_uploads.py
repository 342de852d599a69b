"""Uploads, and what can be done with a stored matrix."""

import math
import queue
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

from harness import assert_status, decode_panels, encode_panel, encode_panels, seal, wait_until
from quadmul.v1 import service_pb2 as pb
from quadmul.v1.matrix_pb2 import RowPanel
from service.helpers import (
    Code,
    add_user,
    bits,
    commit,
    config,
    create_upload,
    decaying,
    delete,
    matrix_ids,
    received,
    status_of,
    stored_files,
)

MATRIX = decaying(100)
PANELS = encode_panels(MATRIX, 10)


@pytest.fixture
def api(service):
    return service.api


def test_panels_come_in_any_order_from_many_streams(api):
    upload = create_upload(api, 100, 100)
    api.send(upload, [PANELS[7], PANELS[2], PANELS[1]])
    assert received(api, upload) == [(10, 20), (70, 10)]
    with assert_status(Code.FAILED_PRECONDITION, "missing rows, starting with row 0"):
        commit(api, upload)
    with ThreadPoolExecutor(4) as threads:
        list(threads.map(lambda step: api.send(upload, PANELS[::step]), [1, -1, 2, -3]))
    matrix = commit(api, upload)
    assert matrix.entries == MATRIX.nnz
    assert commit(api, upload) == matrix
    assert bits(api.download(matrix.id)) == bits(MATRIX)
    with assert_status(Code.FAILED_PRECONDITION, "committed"):
        api.stub.DeleteUpload(pb.DeleteUploadRequest(upload_id=upload))


@pytest.mark.parametrize(
    ("panel", "code", "text"),
    [
        (encode_panel(5, [1], [0], [1.0]), Code.ALREADY_EXISTS, "another panel"),
        (encode_panels(2 * MATRIX, 10)[0], Code.ALREADY_EXISTS, "another panel"),
        (encode_panel(100, [1], [0], [1.0]), Code.INVALID_ARGUMENT, "outside"),
        (encode_panel(50, [1], [100], [1.0]), Code.INVALID_ARGUMENT, "column 100"),
        (encode_panel(50, [2], [3, 3], [1.0, 1.0]), Code.INVALID_ARGUMENT, "column 3"),
        (encode_panel(50, [1], [0], [math.nan]), Code.INVALID_ARGUMENT, "nan"),
        (encode_panel(50, [2**32 - 1], [0], [1.0]), Code.INVALID_ARGUMENT, "entries"),
        (seal(RowPanel(first_row=50, row_count=2**64 - 1)), Code.INVALID_ARGUMENT, "outside"),
        (RowPanel(first_row=50, row_count=1, crc32=1), Code.DATA_LOSS, "checksum"),
    ],
)
def test_a_refused_panel_spares_those_before_it(api, panel, code, text):
    upload = create_upload(api, 100, 100)
    with assert_status(code, text):
        api.send(upload, [PANELS[0], panel, PANELS[1]])
    assert received(api, upload) == [(0, 10)]


def test_an_upload_resumes_after_its_stream_breaks(api):
    upload = create_upload(api, 100, 100)
    requests = queue.Queue()
    call = api.stub.UploadPanels.future(iter(requests.get, None))
    for panel in PANELS[:4]:
        requests.put(pb.UploadPanelsRequest(upload_id=upload, panel=panel))
    wait_until(lambda: received(api, upload) == [(0, 40)], "four panels")
    call.cancel()
    requests.put(None)
    api.send(upload, PANELS[4:])
    assert bits(api.download(commit(api, upload).id)) == bits(MATRIX)


@pytest.mark.parametrize(
    ("fields", "code", "text"),
    [
        ({"rows": 10**12}, Code.RESOURCE_EXHAUSTED, "max_dimension"),
        ({"columns": 2**64 - 1}, Code.RESOURCE_EXHAUSTED, "max_dimension"),
        ({"value_type": 7}, Code.INVALID_ARGUMENT, "value type"),
        ({"name": "two\nlines"}, Code.INVALID_ARGUMENT, "control character"),
        ({"name": "é" * 5000}, Code.INVALID_ARGUMENT, "limit is 255"),
        ({"name": "m-" + "0" * 32}, Code.INVALID_ARGUMENT, "form of an id"),
        ({"request_id": "x" * 129}, Code.INVALID_ARGUMENT, "limit is 128"),
        ({"lifetime_seconds": -1}, Code.INVALID_ARGUMENT, "lifetime_seconds"),
        ({"lifetime_seconds": math.nan}, Code.INVALID_ARGUMENT, "lifetime_seconds"),
    ],
)
def test_a_bad_upload_is_refused_at_once(api, fields, code, text):
    with assert_status(code, text):
        api.stub.CreateUpload(pb.CreateUploadRequest(**{"rows": 1, "columns": 1, **fields}))


def test_a_repeated_request_id_gives_the_same_upload(api):
    first = create_upload(api, 3, 3, request_id="upload once")
    assert create_upload(api, 3, 3, request_id="upload once") == first
    with assert_status(Code.ALREADY_EXISTS, "different upload"):
        create_upload(api, 4, 4, request_id="upload once")


def test_the_largest_empty_matrix_takes_one_block(api):
    size = 2**31 - 1
    upload = create_upload(api, size, size)
    api.send(upload, [seal(RowPanel(row_count=size))])
    matrix = commit(api, upload)
    assert matrix.stored_bytes == 4096
    request = pb.DownloadMatrixRequest(
        matrix=matrix.id, rows={"first_row": size - 2, "row_count": 2}
    )
    assert [panel.row_count for panel in api.stub.DownloadMatrix(request)] == [2]


@pytest.mark.parametrize("shape", [(0, 0), (0, 3), (3, 0), (1, 1)])
def test_degenerate_shapes_come_back(api, shape):
    assert bits(api.download(api.upload(np.ones(shape)))) == bits(np.ones(shape))


def test_any_range_of_rows_can_be_downloaded(api):
    upload = create_upload(api, 100, 100)
    api.send(upload, PANELS)
    matrix = commit(api, upload).id

    def rows(first, count):
        request = pb.DownloadMatrixRequest(
            matrix=matrix, rows={"first_row": first, "row_count": count}
        )
        return decode_panels(api.stub.DownloadMatrix(request), 100, first)

    for first, count in [(0, 100), (3, 4), (9, 22), (10, 10), (99, 1), (100, 0), (5, 0)]:
        assert bits(rows(first, count)) == bits(MATRIX[first : first + count])
    for first, count in [(100, 1), (101, 0), (1, 2**64 - 1)]:
        with assert_status(Code.OUT_OF_RANGE, "has 100 rows"):
            rows(first, count)


def test_names_are_unique_and_stay_text(service):
    api = add_user(service, "namer")
    names = ["x'); DROP TABLE matrices; --", "../../catalog.sqlite", "%s {} $(id)", "Überlapp Sᵀ"]
    ids = [api.upload(np.eye(size + 1), name=name) for size, name in enumerate(names)]
    assert [api.download(name).shape[0] for name in names] == [1, 2, 3, 4]
    with assert_status(Code.ALREADY_EXISTS, ids[0]):
        api.upload(np.eye(1), name=names[0])
    with assert_status(Code.ALREADY_EXISTS, ids[0]):
        api.stub.UpdateMatrix(pb.UpdateMatrixRequest(matrix=ids[1], name=names[0]))
    assert api.stub.UpdateMatrix(pb.UpdateMatrixRequest(matrix=names[0], name="")).name == ""
    api.stub.UpdateMatrix(pb.UpdateMatrixRequest(matrix=ids[1], name=names[0]))
    assert api.download(names[0]).shape[0] == 2
    with assert_status(Code.NOT_FOUND):
        api.download("nothing\nforged line")
    assert "\nforged line" not in service.log


def test_an_abandoned_upload_does_not_keep_its_name(api):
    abandoned = create_upload(api, 0, 0, name="wanted twice")
    api.upload(np.eye(1), name="wanted twice")
    with assert_status(Code.ALREADY_EXISTS, "wanted twice"):
        commit(api, abandoned)


def test_lists_come_in_pages_oldest_first(service):
    api = add_user(service, "lister")
    ids = [api.upload(np.eye(1)) for _ in range(5)]
    first = api.stub.ListMatrices(pb.ListMatricesRequest(page_size=3))
    delete(api, ids[2])
    rest = api.stub.ListMatrices(pb.ListMatricesRequest(page_token=first.next_page_token))
    assert [matrix.id for matrix in [*first.matrices, *rest.matrices]] == ids
    assert rest.next_page_token == ""
    with assert_status(Code.INVALID_ARGUMENT, "page token"):
        api.stub.ListMatrices(pb.ListMatricesRequest(page_token="1 OR 1"))


def test_a_stalled_download_holds_up_nobody_and_outlives_its_matrix(service):
    api = add_user(service, "slow")
    large = np.random.default_rng(0).random((2000, 1200))
    matrix = api.upload(large)
    stream = api.stub.DownloadMatrix(pb.DownloadMatrixRequest(matrix=matrix))
    first = next(stream)
    api.run({"measure": {"a": {"matrix": matrix}}})
    delete(api, matrix)
    assert bits(api.download(api.upload(MATRIX))) == bits(MATRIX)
    assert bits(decode_panels([first, *stream], 1200)) == bits(large)
    wait_until(lambda: f"{matrix}.panels" not in stored_files(service), "the file's removal")


def test_uploads_and_matrices_expire(new_service, tmp_path):
    flags = config(tmp_path, lifetimes={"upload_seconds": 2, "max_matrix_seconds": 1000})
    service = new_service("--external-pool", *flags)
    api = service.api
    kept, renewed, brief = (api.upload(MATRIX, lifetime_seconds=time) for time in (0, 2, 2))
    api.stub.UpdateMatrix(pb.UpdateMatrixRequest(matrix=renewed, lifetime_seconds=900))
    upload = create_upload(api, 100, 100)
    api.send(upload, PANELS[:5])
    with assert_status(Code.RESOURCE_EXHAUSTED, "max_matrix_seconds"):
        api.upload(MATRIX, lifetime_seconds=1001)

    wait_until(lambda: len(stored_files(service)) == 2, "the expiry")
    assert matrix_ids(api) == [kept, renewed]
    assert status_of(lambda: api.download(brief)) == Code.NOT_FOUND
    assert status_of(lambda: received(api, upload)) == Code.NOT_FOUND
    described = api.stub.GetMatrix(pb.GetMatrixRequest(matrix=kept))
    assert described.expire_time.seconds - described.create_time.seconds == 1000
    assert api.status().usage.stored_bytes == 2 * described.stored_bytes
