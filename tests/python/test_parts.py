"""Each process sends and receives its part of a matrix as it lies."""

import numpy as np
import pytest
import scipy.sparse

import quadmul
from python.flaky_link import FlakyLink
from python.layouts import LAYOUTS, PADDING, SHAPE, sample, sum_of
from quadmul import Part

DESCRIPTOR = [1, 0, 4, 4, 2, 2, 0, 0, 3]


def part_of(holding, base):
    numbers, arrays = holding.arguments(base)
    if holding.kind == "block_cyclic":
        return Part.block_cyclic(numbers[:9], *numbers[9:])
    return getattr(Part, holding.kind)(*numbers, *arrays, base=base)


@pytest.mark.parametrize(("dtype", "base"), [(float, 0), (complex, 1)])
@pytest.mark.parametrize("layout", LAYOUTS)
def test_parts_go_up_and_come_down(client, layout, dtype, base):
    holdings, a, other = LAYOUTS[layout], sample(dtype, 1), sample(dtype, 2)
    upload, stored = (
        client.create_upload(SHAPE, dtype=dtype, parts=len(holdings)),
        client.upload(other),
    )
    for number, holding in reversed(list(enumerate(holdings))):
        part = part_of(holding, base)
        client.open_upload(upload.id).send_part(number, part, holding.values_in(a))
        values = np.full(len(holding.places), PADDING, dtype)
        assert stored.to_part(part, values) is values
        assert np.array_equal(values, holding.values_in(other))
        assert np.array_equal(stored.to_part(part).ravel("F"), values[values != PADDING])
    assert np.array_equal(upload.commit().to_numpy(), sum_of(holdings, a))


@pytest.mark.parametrize("layout", LAYOUTS)
def test_one_part_alone_takes_one_call(client, layout):
    holding, a, out = LAYOUTS[layout][0], sample(complex, 1), np.ones(SHAPE, complex)
    with client.upload_part(SHAPE, part_of(holding, 0), holding.values_in(a)) as stored:
        assert stored.to_numpy(out=out) is out and np.array_equal(out, sum_of([holding], a))
        with pytest.raises(quadmul.InvalidArgumentError, match="that can hold complex128"):
            stored.to_numpy(out=out.real)


def test_a_dense_part_may_have_two_dimensions_and_be_real_in_a_complex_matrix(client):
    a, upload = np.arange(16).reshape(4, 4), client.create_upload((4, 4), dtype=complex, parts=2)
    top, bottom = (Part.block_cyclic(DESCRIPTOR, 2, 1, row, 0) for row in range(2))
    upload.send_part(0, top, a[:2])
    upload.send_part(1, bottom, np.vstack([1j * a[2:], [np.nan] * 4]))
    with upload.commit() as stored:
        assert np.array_equal(stored.to_numpy(), a * [[1], [1], [1j], [1j]])
        with pytest.raises(quadmul.InvalidArgumentError, match="can hold complex128"):
            stored.to_part(top, np.zeros((2, 4)))
    assert np.array_equal(client.upload(a).to_part(bottom, np.ones((3, 4), complex))[:2], a[2:])


def test_a_process_is_sent_little_more_than_its_part(client):
    stored = client.upload(np.ones((600, 600)))
    before = client.status().usage.downloaded_bytes
    values = stored.to_part(Part.block_cyclic([1, 0, 600, 600, 8, 8, 0, 0, 600], 3, 4, 1, 2))
    assert 12 * values.size <= client.status().usage.downloaded_bytes - before < 13 * values.size


def test_places_far_apart_in_a_huge_matrix(client):
    shape, random = (3_000_000, 2**31 - 1), np.random.default_rng(1)
    rows, columns = (np.append(random.integers(size, size=999), size - 1) for size in shape)
    upload, values = client.create_upload(shape, parts=1), np.arange(1.0, 1001)
    upload.send_part(0, Part.triplets(rows, columns), values)
    with upload.commit() as stored:
        assert np.array_equal(stored.to_part(Part.triplets(rows, columns)), values)
        assert not stored.to_part(Part.triplets(rows, columns - 1)).any()


def test_a_part_resumes_over_a_link_that_keeps_breaking(service, tmp_path):
    a = scipy.sparse.csc_array(np.random.default_rng(2).standard_normal((1200, 1000)))
    part = Part.columns(0, a.indptr, a.indices)
    with (
        FlakyLink(tmp_path / "link", service.address, bytes_per_connection=5 << 20) as link,
        quadmul.connect(link.address, retry_seconds=20) as client,
    ):
        upload = client.create_upload(a.shape, parts=2)
        upload.send_part(0, Part.triplets([], []), [])
        upload.send_part(1, part, a.data)
        with upload.commit() as stored:
            assert np.array_equal(stored.to_part(part), a.data) and link.breaks >= 4


@pytest.mark.parametrize(
    ("make", "values", "cause"),
    [
        (lambda: Part.block_cyclic(DESCRIPTOR[:8], 1, 1, 0, 0), [], "nine integers"),
        (lambda: Part.block_cyclic([2, *DESCRIPTOR[1:]], 2, 2, 0, 0), [], "starts with 2"),
        (lambda: Part.block_cyclic(DESCRIPTOR, 1, 1, 0, 0), [], "is 3, but .* holds 4 rows"),
        (lambda: Part.block_cyclic(DESCRIPTOR, 2, 2, 0, 2), [], "this process is number 2"),
        (lambda: Part.block_cyclic([1, 0, 4, 5, *DESCRIPTOR[4:]], 2, 2, 0, 0), [], r"\(4, 5\)"),
        (lambda: Part.block_cyclic(DESCRIPTOR, 2, 2, 0, 0), np.ones(4), "leading dimension of 3"),
        (lambda: Part.columns(3, [0, 0, 0], []), [], "2 columns from column 3"),
        (lambda: Part.columns(0, [1, 2], [1]), [1], "must start at 0"),
        (lambda: Part.columns(0, [0, 2, 1], [0, 1]), [1], "must not decrease"),
        (lambda: Part.columns(0, [0, 2], [0]), [1], "call for 2 entries"),
        (lambda: Part.cyclic_columns(1, 2, 0, [0, 0], []), [], "1 columns, but .* gets 2"),
        (lambda: Part.triplets([0], [1], base=1), [1], "count from 1, but one is 0"),
        (lambda: Part.triplets([0.5], [1]), [1], "integers"),
        (lambda: Part.triplets([1], [5], base=1), [1], "column 5, outside"),
        (lambda: Part.triplets([0, 1], [0, 1]), [1], "2 places"),
        (lambda: Part.triplets([0], [0]), [1j], "complex, but the upload was begun as real"),
        (lambda: Part.triplets([0], [0]), [np.inf], "the value inf"),
    ],
)
def test_a_wrong_part_is_refused(client, make, values, cause):
    upload = client.create_upload((4, 4), parts=1)
    with pytest.raises(quadmul.InvalidArgumentError, match=cause):
        upload.send_part(0, make(), values)
    assert upload.received(0) == []
    upload.delete()
