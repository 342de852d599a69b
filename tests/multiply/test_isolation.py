"""No request takes the pool from its other users."""

import resource

import numpy as np
import pytest
import scipy.sparse

import quadmul
from harness import encode_panel, memory_bytes, seal
from multiply.matrices import banded, shuffled
from quadmul.v1 import service_pb2 as pb
from quadmul.v1.matrix_pb2 import RowPanel

OPERATIONS = {
    "multiply": lambda c, a: c.multiply(a, a, sigma=1e-6),
    "multiply in blocks": lambda c, a: c.multiply(a, a, transpose_a=True, tau=1e-3),
    "plan": lambda c, a: c.plan(a, a, sigma=1),
    "add": lambda c, a: c.add(a, a),
    "scale": lambda c, a: c.scale(a, 2j),
    "shift": lambda c, a: c.shift(a, 1),
    "transpose": lambda c, a: c.transpose(a),
    "diagonal": lambda c, a: c.diagonal(a),
    "truncate": lambda c, a: c.truncate(a, 1e-3),
    "generate_decay": lambda c, a: c.generate_decay(a.shape[0], 1e-9),
    "trace_product": lambda c, a: c.trace_product(a, a),
    "distance": lambda c, a: c.distance(a, a),
    "measure": lambda c, a: c.measure(a),
    "inverse_factor": lambda c, a: c.inverse_factor(a),
    "prepare_overlap": lambda c, a: c.prepare_overlap(a),
    "energy_weighted": lambda c, a: c.energy_weighted(a, a, overlap=a),
    "density": lambda c, a: c.density(a, 1, overlap=a, triangle="lower"),
    "density at a temperature": lambda c, a: c.density(a, 1, temperature=1),
    "densities": lambda c, a: c.densities([a, a], 3),
    "chebyshev": lambda c, a: c.chebyshev(a, [1, 2, 3], interval=(-1, 1)),
    "function": lambda c, a: c.function("exp", a),
    "spectrum": lambda c, a: c.spectrum(a),
}
# Their results have an entry in each row, or their work a vector.
FILL_EVERY_ROW = {"shift", "generate_decay", "chebyshev", "function", "density at a temperature"}
LIMIT = 64 << 20
# What the manual allows a rank of one thread beyond its limit.
BESIDE_THE_LIMIT = 128 << 20


def nearly_empty(api, size, entries):
    """Symmetric, and in compressed rows if there are enough entries."""
    upload = api.stub.CreateUpload(pb.CreateUploadRequest(rows=size, columns=size)).id
    places, lengths = 8 * np.arange(entries), np.tile(np.arange(8) == 0, entries)
    first = encode_panel(0, lengths, places, np.ones(entries))
    api.send(upload, [first, seal(RowPanel(first_row=len(lengths), row_count=size - len(lengths)))])
    return api.stub.CommitUpload(pb.CommitUploadRequest(upload_id=upload)).id


def test_every_operation_is_tried():
    kinds = pb.Job().operation.DESCRIPTOR.fields_by_name
    assert {name.split()[0] for name in OPERATIONS} == set(kinds)


def capped_service(new_service):
    service = new_service("--pool-memory", LIMIT, ranks=2, threads=1)
    ranks = service.rank_pids()
    for rank in ranks:
        # An allocation that is not counted then fails, with another message.
        resource.prlimit(rank, resource.RLIMIT_DATA, (1 << 30, 1 << 30))
    return service, ranks


def test_a_huge_empty_matrix_is_refused_before_the_memory_runs_out(new_service):
    service, ranks = capped_service(new_service)
    with service.connect() as client:
        for size, entries in (2**31 - 1, 1), (2**31 - 1, 2000), (50_000_000, 1):
            a = client.matrix(nearly_empty(service.api, size, entries))
            refused = set()
            for name, run in OPERATIONS.items():
                try:
                    run(client, a)
                except quadmul.ResourceExhaustedError as error:
                    assert str(error).startswith("the job needs"), (name, size, entries)
                    refused.add(name)
            assert refused >= FILL_EVERY_ROW, (size, entries)
            assert client.measure(a).trace == entries
            assert max(memory_bytes(rank, "VmHWM") for rank in ranks) < LIMIT + BESIDE_THE_LIMIT
    assert service.rank_pids() == ranks


def test_a_rank_keeps_no_free_pages_that_the_next_job_needs_the_room_of(new_service):
    """The first job fills the arena with tiles, and the second needs as much outside it."""
    limit = 384 << 20
    service = new_service("--pool-memory", limit, ranks=1)
    with service.connect() as client:
        with client.generate_decay(5200, 1e-4, scratch=True) as full:
            assert full.report.workers[0].peak_matrix_bytes > 0.75 * limit
        long_rows = client.upload(np.ones((512, 30_000), np.float32))
        (rank,) = client.measure(long_rows).workers
    assert rank.peak_matrix_bytes > limit / 2
    assert rank.peak_memory_bytes < limit + BESIDE_THE_LIMIT


def test_each_further_thread_takes_no_more_than_the_manual_says(new_service):
    threads = 8
    with new_service(ranks=1, threads=threads).connect() as client:
        a = client.generate_decay(10_000, 0.1, scratch=True)
        (rank,) = client.multiply(a, a, sigma=1e-6, scratch=True).report.workers
    beside = rank.peak_memory_bytes - rank.peak_matrix_bytes
    assert beside < BESIDE_THE_LIMIT + (threads - 1) * (24 << 20)


def one_entry_a_tile(tiles):
    places = 512 * np.arange(tiles), np.zeros(tiles, int)
    return scipy.sparse.csr_array((np.ones(tiles), places), shape=(512 * tiles, 1))


def test_small_operands_of_a_huge_product_are_refused(new_service):
    """Neither the plan for 400 million tiles nor 512 rows of 400,000 entries can be held."""
    service, ranks = capped_service(new_service)
    column = one_entry_a_tile(20_000)
    first_column = np.zeros((512, 8))
    first_column[:, 0] = 1
    places = np.zeros(400_000, int), 8 * np.arange(400_000)
    long_row = scipy.sparse.csr_array((np.ones(400_000), places), shape=(8, 3_200_000))
    with service.connect() as client:
        with pytest.raises(quadmul.ResourceExhaustedError, match=r"^the job needs"):
            client.multiply(column, column, transpose_b=True, tau=1e-9)
        with pytest.raises(quadmul.ResourceExhaustedError, match=r"^the job needs"):
            client.multiply(first_column, long_row)
    assert service.rank_pids() == ranks


def test_the_search_for_an_order_counts_toward_the_limit(new_service):
    """The matrix fits in compressed rows, at 12 bytes an entry, but the search takes far more."""
    rng = np.random.default_rng(70)
    (a,) = shuffled(rng, banded(rng, 90_000, half_width=12, rate=0.01))
    service, _ = capped_service(new_service)
    with service.connect() as client:
        stored = client.upload(a)
        with pytest.raises(quadmul.ResourceExhaustedError, match=r"locality order.*--reorder off"):
            client.plan(stored, stored, sigma=1e-3)
        assert client.plan(stored, stored, sigma=1e-3, reorder="off").block_size == 1


def test_rows_count_toward_the_limit_while_they_are_loaded(new_service):
    """512 rows become tiles together. Until then an entry takes 12 bytes, and afterwards 4."""
    with new_service("--pool-memory", 16 << 20, ranks=1).connect() as client:
        assert client.measure(np.ones((3072, 512))).frobenius_norm > 0
        with pytest.raises(quadmul.ResourceExhaustedError, match=r"^the job needs"):
            client.measure(np.ones((512, 3072)))
