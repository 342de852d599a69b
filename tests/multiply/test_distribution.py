"""A rank knows only the tiles near its rows, and the results do not show it."""

import numpy as np
import pytest
import scipy.sparse

from harness import wait_until
from multiply.matrices import banded, flat, phased
from multiply.reference import AS_GIVEN, assert_within_bound, norm, rounding, same_bits

TILE = 512
ROWS_PER_RANK = 60 * TILE


def most_bytes_sent(service, ranks):
    """By any rank, for each of some operations on a band of many tiles with few entries."""
    with service.connect() as client:
        a = client.generate_decay(ranks * ROWS_PER_RANK, 6, scratch=True)
        with (
            a,
            client.multiply(a, a, sigma=1e-9, scratch=True) as square,
            client.multiply(a, square, tau=1e-12, scratch=True) as cube,
            client.transpose(cube, scratch=True) as transposed,
            client.add(cube, transposed, scratch=True) as total,
        ):
            reports = [made.report for made in (square, cube, transposed, total)]
            reports += [client.plan(a, cube, sigma=1e-9), client.measure(cube)]
    assert not any(worker.steals for report in reports for worker in report.workers)
    return np.array([report.bytes_sent.max for report in reports])


def test_what_a_rank_sends_does_not_grow_with_the_pool(new_service):
    """In both pools, some rank has two neighbours, and two ranks below it in the collectives."""
    services = [new_service(ranks=ranks, threads=1) for ranks in (6, 12)]
    least = np.inf
    # Timing decides how requests are batched, which only adds to the least that a rank sends.
    for _ in range(5):
        least = np.minimum(least, [most_bytes_sent(s, s.ranks) for s in services])
        # A transpose gets a new placement, which takes a few numbers from each rank. The records of
        # the six new ranks' tiles would take 69 KB, and a number for each of those tiles 8 KB.
        if (least[1] - least[0]).max() < 1500:
            return
    pytest.fail(f"the larger pool's ranks send more: {least}")


def in_first_rows(rows, size):
    """A square matrix that is zero below `rows`, so that one rank starts with all its work."""
    rest = scipy.sparse.csr_array((size - len(rows), size), dtype=rows.dtype)
    return scipy.sparse.vstack([scipy.sparse.csr_array(rows), rest], format="csr")


def lopsided_products():
    rng = np.random.default_rng(60)
    wide, square = flat(rng, TILE, 4 * TILE), flat(rng, 4 * TILE, 4 * TILE)
    # It has tiles that no product reaches, and its rows have other homes than A's.
    addend = banded(rng, 4 * TILE)
    long = np.zeros((TILE, 40 * TILE))
    long[:, : 8 * TILE] = flat(rng, TILE, 8 * TILE)
    long[:, -1] = 1
    return {
        "addend": (in_first_rows(wide, 4 * TILE), square, {"addend": addend, "beta": 3}),
        "complex": (phased(rng, wide), phased(rng, banded(rng, 4 * TILE, 400, 0.01)), {}),
        "long inner dimension": (long, long.T, {"addend": square[:TILE, :TILE], "beta": 1}),
    }


@pytest.mark.parametrize("name", ["addend", "complex", "long inner dimension"])
def test_tasks_take_their_subtrees_to_other_ranks(shared_service, name):
    a, b, options = lopsided_products()[name]
    fields = "error_bound", "rounding_estimate", "frobenius_norm", "flops", "entries"

    def multiply(ranks):
        with (
            shared_service(ranks, 1).connect() as client,
            client.multiply(a, b, sigma=1e-2, tau=1e-9, **options, **AS_GIVEN) as c,
        ):
            return c.to_scipy(), c.report

    alone, expected = multiply(1)

    def is_the_same_after_a_theft():
        result, report = multiply(3)
        assert same_bits(result, alone)
        assert [getattr(report, f) for f in fields] == [getattr(expected, f) for f in fields]
        # The parts of a long inner dimension move even if nobody steals them.
        return any(worker.steals for worker in report.workers) or name == "long inner dimension"

    wait_until(is_the_same_after_a_theft, "a rank to steal", timeout=240)
    exact = a @ b + options.get("beta", 0) * options.get("addend", 0)
    assert norm(alone.toarray() - exact) <= expected.error_bound + rounding(a, b)


@pytest.mark.parametrize("method", ["truncmul", "spamm", "hybrid"])
def test_pruned_subtrees_are_charged_alike_on_any_pool(shared_service, method):
    """Each tile has one positive entry. Those off the diagonal are pruned with any partner, and
    make all of the error."""
    rng = np.random.default_rng(61)
    corners = scipy.sparse.csr_array(([1.0], ([0], [0])), shape=(TILE, TILE))
    a, b = (
        scipy.sparse.kron(np.eye(11) + 1e-10 * rng.random((11, 11)), corners, format="csr")
        for _ in range(2)
    )
    bounds = set()
    for ranks in (1, 2, 3):
        with shared_service(ranks, 1).connect() as client:
            c = client.multiply(a, b, tau=1e-6, method=method, **AS_GIVEN)
            assert_within_bound(c, a, b)
            error = norm(c.to_scipy() - a @ b)
        bounds.add(c.report.error_bound)
    (bound,) = bounds
    assert 1e-10 < error <= bound < 4 * error
