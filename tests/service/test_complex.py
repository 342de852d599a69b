"""Complex matrices in the store and on the wire."""

import shutil
import sqlite3

import numpy as np
import pytest
import scipy.sparse

from harness import DATA, assert_status, encode_panel, encode_panels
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
    describe,
    doubled,
    received,
)

COMPLEX = matrix_pb2.VALUE_TYPE_COMPLEX128
Z = scipy.sparse.csr_array(decaying(300, 1) + 1j * decaying(300, 2))


def test_they_come_back_to_the_bit_after_a_crash_in_the_middle_of_their_upload(new_service):
    service = new_service()
    upload, panels = create_upload(service.api, 300, 300, value_type=COMPLEX), encode_panels(Z, 50)
    service.api.send(upload, panels[3:5])
    service.kill()
    api = service.start().api
    assert received(api, upload) == [(150, 100)]
    api.send(upload, panels)
    matrix = commit(api, upload)
    assert (matrix.value_type, matrix.entries) == (COMPLEX, Z.nnz)
    assert bits(api.download(matrix.id)) == bits(Z)
    assert bits(api.download(matrix.id, rows={"first_row": 70, "row_count": 99})) == bits(Z[70:169])
    assert "1 matrices are intact" in admin(service, "verify")


def test_an_entry_counts_20_bytes(service):
    api = add_user(service, "complex")
    matrix = describe(api, api.upload(Z))
    assert 0 < matrix.stored_bytes - 20 * Z.nnz - 4 * 300 < 4096 + 300
    assert api.status().usage.stored_bytes == matrix.stored_bytes
    admin(service, "set-quota", "complex", "--stored-bytes", matrix.stored_bytes + 16 * Z.nnz)
    with assert_status(Code.RESOURCE_EXHAUSTED, "max_stored_bytes"):
        api.upload(Z)


@pytest.mark.parametrize(
    ("value_type", "values", "cause"),
    [
        (COMPLEX, [1.0, 2.0], "16 bytes of values for 2 complex entries"),
        (0, [1j, 2j], "32 bytes of values for 2 entries"),
        (COMPLEX, [1j, complex(2, np.inf)], "the value inf in column 1"),
    ],
)
def test_a_panel_must_have_finite_values_of_the_uploads_type(service, value_type, values, cause):
    upload = create_upload(service.api, 1, 2, value_type=value_type)
    with assert_status(Code.INVALID_ARGUMENT, cause):
        service.api.send(upload, [encode_panel(0, [2], [0, 1], values)])


def test_a_caller_that_knows_only_real_values_gets_none_of_them(service):
    api, matrix = service.api, service.api.upload(Z)
    with assert_status(Code.FAILED_PRECONDITION, "is complex"):
        next(api.stub.DownloadMatrix(pb.DownloadMatrixRequest(matrix=matrix)))
    real = {"matrix": api.upload(Z.real)}
    for operation in (
        {"measure": {"a": {"matrix": matrix}}},
        {"trace_product": {"a": real, "b": {"matrix": matrix}}},
    ):
        with assert_status(Code.FAILED_PRECONDITION, "is complex"):
            api.submit(operation, accept_complex=False)


def test_an_upgraded_store_says_so_where_the_first_release_looks(new_service):
    service = new_service(start=False)
    shutil.copytree(DATA / "store-v1", service.data)
    api = service.start().api
    made = {1: api.upload(Z.real), 2: api.upload(Z)}
    service.kill()
    for version, matrix in made.items():
        header = (service.data / "matrices" / f"{matrix}.panels").read_bytes()[:12]
        assert header == b"quadmul\0" + version.to_bytes(4, "little")
    catalog = sqlite3.connect(service.data / "catalog.sqlite")
    assert catalog.execute("PRAGMA user_version").fetchone() == (2,)
    catalog.close()


@pytest.mark.parametrize("scratch", [False, True])
def test_a_result_is_complex_if_an_operand_or_a_factor_is(service, scratch):
    api, real = service.api, service.api.upload(Z.real)
    turned = {"scale": {"a": {"matrix": real}, "alpha": 0, "alpha_imaginary": 2}}
    for operation, expected in [
        (doubled(api.upload(Z)), 2 * Z),
        (turned, 2j * Z.real),
        (doubled(real), 2 * Z.real),
    ]:
        made = describe(api, api.run(operation, result={"scratch": scratch}).result_id)
        assert made.stored_bytes > (4 + expected.dtype.itemsize) * made.entries > 0
        found = api.download(made.id)
        assert found.dtype == expected.dtype and (found != expected).nnz == 0
