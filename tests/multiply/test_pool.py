"""Kernels, stealing, traffic counts and memory limits."""

import re
from pathlib import Path

import numpy as np
import pytest

import quadmul
from harness import wait_until
from multiply.matrices import banded, decaying, flat, scattered
from multiply.reference import BLOCK_SIZES, assert_within_bound, same_bits

CPU_FLAGS = set(Path("/proc/cpuinfo").read_text().split())
KERNEL_FLAGS = {"avx512": {"avx512f"}, "avx2": {"avx2", "fma"}, "openblas": set()}
KERNELS = [kernel for kernel, flags in KERNEL_FLAGS.items() if flags <= CPU_FLAGS]


def test_the_default_kernel_is_the_widest(client):
    assert client.status().pool.kernel == KERNELS[0]


@pytest.mark.parametrize("kernel", KERNELS)
def test_each_kernel_at_each_block_size(new_service, kernel):
    rng = np.random.default_rng(30)
    a, b = decaying(rng, 270, 530), decaying(rng, 530, 301)
    with new_service(env={"QUADMUL_KERNEL": kernel}).connect() as client:
        stored = client.upload(a), client.upload(b)
        for size in BLOCK_SIZES:
            c = client.multiply(*stored, sigma=1e-9, block_size=size)
            assert c.report.kernel == kernel
            assert_within_bound(c, a, b)


def test_idle_ranks_steal_from_the_one_that_has_all_the_work(shared_service):
    """Work starts on the owner of A's rows, and 512 rows have one owner."""
    a = flat(np.random.default_rng(31), 512, 4096)

    def multiply(ranks):
        with shared_service(ranks, 1).connect() as client:
            b = client.generate_decay(4096, 0.001, scratch=True)
            with b, client.multiply(a, b) as c:
                return c.to_scipy(range(500, 512)), c.report.workers

    alone, _ = multiply(1)

    def is_the_same_after_two_have_stolen():
        result, workers = multiply(3)
        assert same_bits(result, alone)
        return sum(worker.steals > 0 and worker.tasks > 0 for worker in workers) >= 2

    wait_until(is_the_same_after_two_have_stolen, "both idle ranks to steal", timeout=240)


def report_without_theft(service, a, **options):
    """Of a square in which every task ran at its home, as a thief fetches more."""

    def attempt():
        with service.connect() as client, client.multiply(a, a, **options) as c:
            return not any(worker.steals for worker in c.report.workers) and c.report

    return wait_until(attempt, "a product in which no rank steals", timeout=240)


def test_traffic_is_counted_and_stays_near_the_diagonal(shared_service):
    a = banded(np.random.default_rng(32), 6000)
    with shared_service(1, 1).connect() as client:
        (alone,) = client.multiply(a, a, sigma=1e-6).report.workers
    assert (alone.bytes_sent, alone.bytes_received, alone.steals) == (0, 0, 0)

    report = report_without_theft(shared_service(3, 1), a, sigma=1e-6)
    assert [worker.rank for worker in report.workers] == [0, 1, 2]
    sent = [worker.bytes_sent for worker in report.workers]
    assert sum(sent) == pytest.approx(sum(w.bytes_received for w in report.workers), rel=0.05)
    assert all(w.bytes_received >= w.remote_bytes_used > 0 for w in report.workers)
    # Across each of two borders, each side needs some 60 rows of 121 entries. As much again is
    # allowed for shapes and the tree. The tiles that hold those rows take five times that.
    assert sum(sent) < 2 * (4 * 60 * 121 * 8)
    assert report.bytes_sent == quadmul.Spread(min(sent), pytest.approx(np.mean(sent)), max(sent))


@pytest.mark.parametrize("method", ["truncmul", "spamm", "hybrid"])
def test_blocks_that_no_product_uses_are_not_sent(shared_service, method):
    """Every tile is full, but only one block in 64 is above tau."""
    large = np.kron(np.eye(64), np.ones((8, 8)))
    a = np.tile(np.where(large, 1.0, 1e-12), (3, 3))
    options = {"method": method, "block_size": 8, "reorder": "off", "symmetry": "off"}
    report = report_without_theft(shared_service(3, 1), a, tau=1e-6, **options)
    assert report.block_products == 27 * 64
    # Each rank needs the six tiles of the others. Their shapes and norms take 5 %.
    whole_tiles = 3 * 6 * large.nbytes
    assert whole_tiles / 64 <= sum(w.bytes_received for w in report.workers) < whole_tiles / 8


def test_a_job_that_cannot_fit_is_refused_with_what_it_needs(new_service):
    service = new_service("--pool-memory", 64 << 20)
    ranks = service.rank_pids()
    with service.connect() as client:
        with pytest.raises(quadmul.ResourceExhaustedError) as refusal:
            client.multiply(np.ones((8192, 1)), np.ones((1, 8192)))
        needed = re.search(r"needs\D*([\d.]+) Mi?B", str(refusal.value))
        assert needed and float(needed[1]) >= 512, refusal.value
        with pytest.raises(quadmul.ResourceExhaustedError, match="needs"):
            client.generate_decay(1_000_000, 0.005)
        assert client.multiply([[2]], [[3]]).to_numpy() == 6
    assert service.rank_pids() == ranks


@pytest.mark.parametrize(("size", "entries"), [(5000, 10_000), (1_000_000, 300)])
def test_very_sparse_matrices(client, size, entries):
    a = scattered(np.random.default_rng(33), size, size, entries)
    b = a.T.tocsr()
    assert_within_bound(client.multiply(a, b, sigma=1e-6), a, b)


@pytest.mark.parametrize(
    ("size", "rate", "cutoff"),
    [(0, 1, None), (1, 1, None), (40, 0, None), (1300, 0.2, None), (700, 0.01, 0.1)],
)
def test_generate_decay(client, size, rate, cutoff):
    expected = np.exp(-rate * np.abs(np.subtract.outer(np.arange(size), np.arange(size))))
    expected[expected < (cutoff or 1e-16)] = 0
    generated = client.generate_decay(size, rate, cutoff=cutoff)
    assert generated.entries == np.count_nonzero(expected)
    np.testing.assert_allclose(generated.to_numpy(), expected, rtol=1e-14)
