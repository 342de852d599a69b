"""Uploads whose parts the server adds up, and downloads of some rows and columns."""

import signal
import subprocess
from pathlib import Path

import numpy as np
import pytest
import scipy.sparse

from harness import assert_status, encode_panel, encode_panels, memory_bytes, seal
from quadmul.v1 import matrix_pb2
from quadmul.v1 import service_pb2 as pb
from service.helpers import (
    Code,
    add_user,
    admin,
    bits,
    commit,
    create_upload,
    decaying,
    delete,
    received,
    stored_files,
)

A = decaying(200)


def random_parts(dtype, count=5, shape=(90, 70)):
    """They overlap, and their sizes differ so much that the order of a sum shows in its bits."""
    random = np.random.default_rng(3)
    numbers = random.normal(size=(count, *shape, 2)) * 10.0 ** random.integers(
        9, size=(count, 1, 1, 1)
    )
    values = numbers.view(complex)[..., 0] if dtype is complex else numbers[..., 0]
    parts = values * (random.random((count, *shape)) < 0.5)
    parts[1], parts[:, 20:45] = 0, 0
    return parts


def halves(api, **fields):
    """An upload of A in two parts, and their panels."""
    parts = scipy.sparse.tril(A), scipy.sparse.triu(A, 1)
    return create_upload(api, 200, 200, parts=2, **fields), [encode_panels(p, 50) for p in parts]


@pytest.mark.parametrize("dtype", [float, complex])
def test_the_sum_is_in_the_order_of_the_parts_whenever_they_arrive(service, dtype):
    api, parts = service.api, random_parts(dtype)
    assert bits(sum(parts)) != bits(sum(parts[::-1]))
    value_type = matrix_pb2.VALUE_TYPE_COMPLEX128 if dtype is complex else 0
    for order in [0, 1, 2, 3, 4], [4, 2, 0, 3, 1, 2]:
        upload = create_upload(api, 90, 70, parts=5, value_type=value_type)
        for part in order:
            api.send(upload, encode_panels(parts[part], 7 + part)[::-1], part)
        matrix = commit(api, upload)
        assert bits(api.download(matrix.id)) == bits(sum(parts))
        assert commit(api, upload) == matrix


@pytest.mark.parametrize("shape", [(0, 4), (4, 0), (2**31 - 1, 2**31 - 1)])
def test_parts_of_extreme_shapes(service, shape):
    api, (rows, columns) = service.api, shape
    upload, entries = create_upload(api, *shape, parts=3), int(min(shape) > 0)
    for part in range(3):
        panels = [encode_panel(rows - 1, [1], [columns - 1], [part + 1.0])] if entries else []
        if rows:
            panels.append(encode_panel(0, [], [], []))
            panels[-1].row_count = rows - entries
        api.send(upload, map(seal, panels), part)
    matrix = commit(api, upload)
    assert (matrix.rows, matrix.columns, matrix.entries) == (*shape, entries)
    assert matrix.stored_bytes == 4096
    if entries:
        last = api.download(matrix.id, rows={"first_row": rows - 1, "row_count": 1})
        assert (last.indices.tolist(), last.data.tolist()) == ([columns - 1], [6])


def test_wrong_parts_are_refused_and_cost_nothing_that_has_arrived(service):
    api = service.api
    upload, (lower, upper) = halves(api)
    api.send(upload, lower, 0)
    for part, code, cause in [
        (None, Code.INVALID_ARGUMENT, "parts 0 to 1, but the request names none"),
        (2, Code.INVALID_ARGUMENT, "names part 2"),
        (0, Code.ALREADY_EXISTS, "part 0 has already arrived"),
    ]:
        with assert_status(code, cause):
            api.send(upload, upper, part)
    mixed = [pb.UploadPanelsRequest(upload_id=upload, panel=upper[0], part=p) for p in (1, 0)]
    with assert_status(Code.INVALID_ARGUMENT, "one part only"):
        api.stub.UploadPanels(iter(mixed))
    with assert_status(Code.FAILED_PRECONDITION, "row 50 of 200 in part 1"):
        commit(api, upload)
    api.send(upload, upper, 1)
    assert bits(api.download(commit(api, upload).id)) == bits(A)

    with assert_status(Code.INVALID_ARGUMENT, "without parts"):
        api.send(create_upload(api, 200, 200), lower, 0)
    with assert_status(Code.INVALID_ARGUMENT, "limit is 65536"):
        create_upload(api, 1, 1, parts=65537)


def test_parts_outlast_a_crash_and_leave_one_file(new_service):
    service = new_service()
    upload, (lower, upper) = halves(service.api)
    service.api.send(upload, lower[3:], 0)
    service.api.send(upload, upper[:2], 1)
    service.kill()
    (parts_file,) = (service.data / "matrices").iterdir()
    confirmed = parts_file.read_bytes()
    parts_file.write_bytes(confirmed + b"what no quota counts")
    api = service.start().api
    assert parts_file.read_bytes() == confirmed
    assert [received(api, upload, part=p) for p in (0, 1, None)] == [[(150, 50)], [(0, 100)], []]
    api.send(upload, lower, 0)
    api.send(upload, upper, 1)

    # What a crash leaves in the middle of the sum, and just after the commit.
    parts_file.with_suffix(".panels").write_bytes(b"x" * 1_000_000)
    matrix = commit(api, upload)
    assert stored_files(service) == [f"{matrix.id}.panels"]
    service.kill()
    parts_file.write_bytes(b"x")
    api = service.start().api
    assert stored_files(service) == [f"{matrix.id}.panels"]
    assert bits(api.download(matrix.id)) == bits(A)
    assert api.status().usage.stored_bytes == matrix.stored_bytes


def test_a_server_that_is_killed_while_it_sums_keeps_the_parts_and_no_sum(new_service, tmp_path):
    library, source = tmp_path / "die_in_sum.so", Path(__file__).with_name("die_in_sum.c")
    subprocess.run(["cc", "-shared", "-fPIC", source, "-o", library], check=True)
    service = new_service("--external-pool", env={"LD_PRELOAD": str(library)})
    parts = np.random.default_rng(0).random((2, 600, 500))
    upload = create_upload(service.api, 600, 500, parts=2)
    for part, values in enumerate(parts):
        service.api.send(upload, encode_panels(values, 100), part)
    (parts_file,) = (service.data / "matrices").iterdir()
    with assert_status(Code.UNAVAILABLE):
        commit(service.api, upload)
    assert service.process.wait(60) == -signal.SIGKILL
    service.close()
    assert 1 << 20 < parts_file.with_suffix(".panels").stat().st_size < 12 * parts[0].size

    service.env.clear()
    api = service.start().api
    assert stored_files(service) == [parts_file.name]
    assert bits(api.download(commit(api, upload).id)) == bits(sum(parts))


def test_a_commit_that_fails_keeps_the_parts_and_no_sum(new_service):
    service = new_service()
    api = service.api
    upload, parts = halves(api, name="taken")
    for part, panels in enumerate(parts):
        api.send(upload, panels, part)
    (parts_file,) = (service.data / "matrices").iterdir()
    api.upload(np.eye(2), name="taken")
    with assert_status(Code.ALREADY_EXISTS, "taken"):
        commit(api, upload)
    delete(api, "taken")
    intact = parts_file.read_bytes()
    parts_file.write_bytes(intact[:5000] + bytes([intact[5000] ^ 1]) + intact[5001:])
    with assert_status(Code.DATA_LOSS, "damaged"):
        commit(api, upload)
    assert stored_files(service) == [parts_file.name]
    parts_file.write_bytes(intact)
    matrix = commit(api, upload)
    assert bits(api.download("taken")) == bits(A)

    upload = create_upload(api, 2, 3, parts=2)
    for part in range(2):
        api.send(upload, encode_panels(np.eye(2, 3, 1) * [0, 1, 1e308]), part)
    with assert_status(Code.OUT_OF_RANGE, "row 1, column 2 .* infinity"):
        commit(api, upload)
    api.stub.DeleteUpload(pb.DeleteUploadRequest(upload_id=upload))
    assert stored_files(service) == [f"{matrix.id}.panels"]


def test_the_quota_counts_the_parts_and_then_the_sum_but_never_both(service):
    api = add_user(service, "parts")
    admin(service, "set-quota", "parts", "--stored-bytes", 14 * A.nnz)
    upload, parts = halves(api)
    for part, panels in enumerate(parts):
        api.send(upload, panels, part)
    assert api.status().usage.stored_bytes > 12 * A.nnz
    assert commit(api, upload).stored_bytes == api.status().usage.stored_bytes
    upload, parts = halves(api)
    with assert_status(Code.RESOURCE_EXHAUSTED, "max_stored_bytes"):
        api.send(upload, parts[0], 0)


def test_the_server_does_not_hold_the_parts_in_memory(new_service):
    service = new_service("--external-pool")
    api, parts, rows, width = service.api, 150, 80, 1000
    upload = create_upload(api, rows, parts * width, parts=parts)
    for part in range(parts):
        columns = np.tile(np.arange(width) + part * width, rows)
        api.send(upload, [encode_panel(0, [width] * rows, columns, columns + 1.0)], part)
    before = memory_bytes(service.process.pid, "VmHWM")
    matrix = commit(api, upload)
    assert memory_bytes(service.process.pid, "VmHWM") - before < matrix.stored_bytes / 3
    last = api.download(matrix.id, rows={"first_row": rows - 1, "row_count": 1})
    assert np.array_equal(last.toarray(), [np.arange(parts * width) + 1])
    delete(api, matrix.id)


@pytest.mark.parametrize("factor", [1, 1 - 2j])
def test_a_download_has_only_the_rows_and_columns_that_it_names(service, factor):
    api, a = service.api, decaying(600) * factor
    matrix, random = api.upload(a), np.random.default_rng(5)
    some = [sorted(random.choice(601, 2 * runs, replace=False)) for runs in (1, 9, 200)]
    choices = [None, [], [0, 1, 599, 600], *some]

    def mask(bounds):
        return np.searchsorted([0] if bounds is None else bounds, range(600), "right") % 2

    for rows in choices:
        for columns in choices:
            sets = {"only_rows": rows, "only_columns": columns}
            fields = {name: {"bounds": b} for name, b in sets.items() if b is not None}
            found = api.download(matrix, rows={"first_row": 3, "row_count": 590}, **fields)
            expected = (a.toarray() * np.outer(mask(rows), mask(columns)))[3:593]
            assert np.array_equal(found.toarray(), expected)
            assert found.nnz == np.count_nonzero(expected)


@pytest.mark.parametrize(
    ("bounds", "code", "cause"),
    [
        ([1], Code.INVALID_ARGUMENT, "even number"),
        ([0, 2, 2, 3], Code.INVALID_ARGUMENT, "increase"),
        ([0, 4], Code.OUT_OF_RANGE, "only_columns ends at 4"),
    ],
)
def test_wrong_bounds_are_refused(service, bounds, code, cause):
    with assert_status(code, cause):
        service.api.download(service.api.upload(np.eye(5, 3)), only_columns={"bounds": bounds})
