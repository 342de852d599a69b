"""The same request gives the same bits on any pool."""

import numpy as np
import pytest

from multiply.matrices import banded, flat, shuffled, water
from multiply.reference import assert_within_bound, same_bits


def requests():
    """Name: the operands and options of a product that spans several tiles."""
    rng = np.random.default_rng(20)
    a, b, addend = (banded(rng, 2700, half_width=40, rate=0.5) for _ in range(3))
    s = water("280-overlap-shuffled")
    return {
        "sigma": (a, b, {"sigma": 1e-5}),
        "tau and addend": (a, b, {"tau": 1e-7, "transpose_b": True, "addend": addend, "beta": -2}),
        "reordered": (*shuffled(rng, a, b), {"sigma": 1e-5}),
        "reordered and symmetric": (s, s, {"sigma": 1e-3}),
        "gram": (a, a, {"sigma": 1e-5, "transpose_a": True}),
        "long inner dimension": (flat(rng, 9, 20_000), flat(rng, 20_000, 11), {}),
    }


REQUESTS = requests()


def outcome(client, a, b, options):
    with client.multiply(a, b, **options) as c:
        fields = "tau", "error_bound", "block_size", "block_products", "reordered", "symmetric"
        return c.to_scipy(), {field: getattr(c.report, field) for field in fields}


def assert_same(got, expected):
    assert got[1] == expected[1]
    assert same_bits(got[0], expected[0])


@pytest.fixture(scope="module")
def on_one_thread(shared_service):
    with shared_service(1, 1).connect() as client:
        return {name: outcome(client, *request) for name, request in REQUESTS.items()}


@pytest.mark.parametrize(("ranks", "threads"), [(1, 2), (2, 1), (2, 2), (3, 1), (5, 1)])
@pytest.mark.parametrize("name", REQUESTS)
def test_ranks_and_threads_change_no_bit(shared_service, on_one_thread, ranks, threads, name):
    with shared_service(ranks, threads).connect() as client:
        assert_same(outcome(client, *REQUESTS[name]), on_one_thread[name])


def test_the_requests_take_the_paths_that_they_name(client, on_one_thread):
    for name, (_, report) in on_one_thread.items():
        assert report["reordered"] == ("reordered" in name), name
        assert report["symmetric"] == (name in ("gram", "reordered and symmetric")), name
    a, b, _ = REQUESTS["long inner dimension"]
    assert_within_bound(client.multiply(a, b), a, b)


def test_a_restart_changes_no_bit_of_a_chain(new_service):
    """A result that was reloaded must behave like one that stayed in the pool."""
    service = new_service(ranks=1)
    options = {"sigma": 1e-2}
    with service.connect() as client:
        s = client.upload(water("280-overlap-shuffled"))
        square = client.multiply(s, s, sigma=1e-3)
        pairs = (s, s), (square, s), (square, square)
        before = [outcome(client, a, b, options) for a, b in pairs]
        service.ranks = 2
        service.restart()
        for (a, b), expected in reversed(list(zip(pairs, before, strict=True))):
            assert_same(outcome(client, a, b, options), expected)


def test_a_tiny_cache_changes_no_bit(new_service, on_one_thread):
    with new_service("--pool-cache", 65536, ranks=3).connect() as client:
        for name in ("tau and addend", "reordered and symmetric"):
            assert_same(outcome(client, *REQUESTS[name]), on_one_thread[name])
