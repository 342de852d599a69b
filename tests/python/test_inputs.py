"""Every way of holding a matrix gives the same stored matrix, and is left as it was."""

import numpy as np
import pytest
import scipy.sparse

import quadmul
from multiply.matrices import scattered
from multiply.reference import same_bits

DENSE = np.array(
    [[0, 3, 0, 1], [0, 0, 0, 0], [7, 0, 2, 0], [0, 0, 0, 5], [1, 1, 0, 0], [0, 0, 0, 0]]
)


def stored(client, matrix):
    with client.upload(matrix) as uploaded:
        return uploaded.to_numpy()


@pytest.mark.parametrize("family", ["array", "matrix"])
@pytest.mark.parametrize("form", ["csr", "csc", "coo", "bsr", "dia", "lil", "dok"])
def test_sparse_forms(client, form, family):
    assert np.array_equal(stored(client, getattr(scipy.sparse, f"{form}_{family}")(DENSE)), DENSE)


def test_dense_forms(client):
    forms = [DENSE.astype(dtype) for dtype in ("f2", "f4", ">f8", "g", "i1", ">u2", "i8")]
    forms += [np.asfortranarray(DENSE), np.repeat(DENSE, 2, axis=1)[:, ::2], DENSE.tolist()]
    forms += [DENSE.view(np.matrix), np.ma.array(DENSE)]
    for form in forms:
        assert np.array_equal(stored(client, form), DENSE)
    assert np.array_equal(stored(client, DENSE > 0), DENSE > 0)


@pytest.mark.parametrize("dtype", [np.int8, np.float64])
def test_repeated_and_unsorted_entries_add_up_without_changing_the_input(client, dtype):
    values, columns = np.array([100, 1, 100], dtype), np.array([2, 0, 2])
    for matrix in (
        scipy.sparse.csr_array((values.copy(), columns.copy(), [0, 3]), shape=(1, 3)),
        scipy.sparse.coo_array((values.copy(), ([0, 0, 0], columns.copy())), shape=(1, 3)),
    ):
        assert stored(client, matrix).tolist() == [[1, 0, 200]]
        assert np.array_equal(matrix.data, values)


def test_extreme_values_come_back_to_the_bit(client):
    values = np.array([[5e-324, -2.2e-308, np.finfo(float).max, np.pi]])
    assert stored(client, values).tobytes() == values.tobytes()


@pytest.mark.parametrize("shape", [(0, 0), (0, 3), (3, 0), (600_000, 2)], ids=str)
def test_matrices_without_entries(client, shape):
    for matrix in (np.zeros(shape), scipy.sparse.csr_array(shape)):
        back = client.upload(matrix).to_scipy()
        assert (back.shape, back.nnz) == (shape, 0)


def test_many_panels_and_any_range_of_rows(client):
    rng = np.random.default_rng(100)
    long_row = rng.standard_normal((1, 200_000))
    parts = scattered(rng, 900, 200_000, 300_000), long_row, scipy.sparse.csr_array((99, 200_000))
    matrix = scipy.sparse.vstack([scipy.sparse.csr_array(part) for part in parts], format="csr")
    uploaded = client.upload(matrix)
    assert (uploaded.shape, uploaded.entries) == (matrix.shape, matrix.nnz)
    assert same_bits(uploaded.to_scipy(), matrix)
    for rows in (range(0), range(1), range(250, 901), range(900, 901), range(950, 1000)):
        assert same_bits(uploaded.to_scipy(rows), matrix[rows.start : rows.stop])
    assert np.array_equal(uploaded.to_numpy(range(899, 902)), matrix[899:902].toarray())
    with pytest.raises(quadmul.OutOfRangeError, match="1000 rows"):
        uploaded.to_scipy(range(990, 1001))
    with pytest.raises(quadmul.InvalidArgumentError, match="range"):
        uploaded.to_scipy(range(0, 10, 2))


def test_rows_from_several_connections(service, client):
    upload = client.create_upload(DENSE.shape)
    with service.connect() as other:
        other.open_upload(upload.id).send(scipy.sparse.csc_array(DENSE[2:]), first_row=2)
    assert upload.received() == [range(2, 6)]
    with pytest.raises(quadmul.QuadmulError) as early:
        upload.commit()
    assert early.value.code == "FAILED_PRECONDITION"
    with pytest.raises(quadmul.InvalidArgumentError, match="do not fit"):
        upload.send(DENSE, first_row=1)
    upload.send(DENSE[:2])
    assert np.array_equal(upload.commit().to_numpy(), DENSE)


@pytest.mark.parametrize(
    ("matrix", "message"),
    [
        (np.ones(3), r"two dimensions.*\(3,\)"),
        (np.ones((2, 2, 2)), "two dimensions"),
        ([[1, 2], [3]], "regular"),
        ({"a": 1}, "not dict"),
        (np.ma.masked_equal(DENSE, 7), "masked"),
        ([[1, 0], [0, np.nan]], "row 1 has the value -?nan"),
        (scipy.sparse.csc_array(([1.0], [5], [0, 1]), shape=(2, 1)), "malformed"),
    ],
)
def test_what_is_not_a_matrix_is_refused(client, matrix, message):
    before = client.status().usage.stored_bytes
    with pytest.raises(quadmul.InvalidArgumentError, match=message):
        client.upload(matrix)
    assert client.status().usage.stored_bytes == before
