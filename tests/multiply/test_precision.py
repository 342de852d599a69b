"""Single precision: its rounding is inside the bound, and it is used only where that is allowed."""

import numpy as np
import pytest

from multiply.matrices import decaying, flat, water
from multiply.reference import AS_GIVEN, assert_within_bound, norm, rounding

ROUNDOFF = 2.0**-24


def single_share(report):
    singles = report.single_precision_flops
    return singles / (singles + report.double_precision_flops)


def lost_terms(inner):
    """Each pass begins with a large term. All others are under half of its last place, and lost."""
    column = np.where(np.arange(inner) % 1024 < 2, 1, 0.99 * ROUNDOFF)
    return np.ones((16, inner)), np.repeat(column[:, None], 512, axis=1)


def rounded_down(inner):
    """Of one sign, and every entry is as far above its nearest float as can be."""
    entry = 1 + 0.999 * ROUNDOFF
    return np.full((24, inner), entry), np.full((inner, 24), entry)


@pytest.mark.parametrize(
    ("make", "inner"),
    [(lost_terms, 1024), (lost_terms, 3000), (rounded_down, 2), (rounded_down, 9000)],
)
def test_rounding_that_adds_up_is_within_the_bound(client, make, inner):
    """Sigma crosses the switch in small steps, so some product has its values just under it."""
    a, b = make(inner)
    stored, exact = (client.upload(a), client.upload(b)), a @ b
    shares, tightest = [], 0
    for sigma in norm(exact) * ROUNDOFF * 2.0 ** np.arange(18):
        with client.multiply(*stored, sigma=sigma, **AS_GIVEN) as c:
            error = norm(c.to_numpy() - exact)
            assert error <= c.report.error_bound + rounding(a, b)
            assert c.report.error_bound <= sigma
            shares.append(single_share(c.report))
            if c.report.error_bound > 0:
                tightest = max(tightest, error / c.report.error_bound)
    assert shares[0] < shares[-1] == 1
    assert tightest > 0.1 or inner == 9000


@pytest.mark.parametrize("scales", [(1e200, 1e-200), (1e-200, 1), (1e100, 1e100), (1e-30, 1e-90)])
def test_any_scale_gains_as_much(client, scales):
    rng = np.random.default_rng(40)
    a, b = decaying(rng, 600, 600), decaying(rng, 600, 600)
    plain = client.multiply(a, b, sigma=1e-5).report
    a, b, sigma = scales[0] * a, scales[1] * b, 1e-5 * scales[0] * scales[1]
    c = client.multiply(a, b, sigma=sigma)
    assert c.report.error_bound <= sigma
    assert_within_bound(c, a, b)
    assert single_share(plain) > 0.5
    assert single_share(c.report) == pytest.approx(single_share(plain), abs=0.05)
    assert c.report.block_products == pytest.approx(plain.block_products, rel=0.05)
    assert c.report.memory_bytes == pytest.approx(plain.memory_bytes, rel=0.05)


def test_entries_beyond_the_range_of_a_float_are_not_lost(client):
    """The large entries of A and B never meet, so the product is made of the tiny ones alone."""
    rng = np.random.default_rng(41)
    a, b = 1e-70 * flat(rng, 64, 64), flat(rng, 64, 64)
    a[0, 0], b[0] = 1, 0
    c = client.multiply(a, b, sigma=1e-74)
    assert norm(c.to_numpy() - a @ b) <= c.report.error_bound + 1e-80 <= 1e-74


@pytest.mark.parametrize(
    "options",
    [{}, {"tau": 1e-6}, {"sigma": 1e-3, "method": "exact"}, {"sigma": 1e-3, "precision": "double"}],
    ids=str,
)
def test_some_requests_stay_in_double_precision(client, options):
    a = decaying(np.random.default_rng(42), 200, 200)
    c = client.multiply(a, a, **options)
    assert c.report.single_precision_flops == 0
    assert c.report.flops / 2 < c.report.double_precision_flops <= c.report.flops
    values = c.to_scipy().data
    assert np.mean(values == values.astype(np.float32)) < 0.01


def test_results_take_less_memory_and_uploads_stay_exact(client):
    s = water("280-overlap")
    stored = client.upload(s)
    mixed, double = (
        client.multiply(stored, stored, sigma=1e-4, precision=p) for p in ("auto", "double")
    )
    assert single_share(mixed.report) > 0.8
    operand = client.measure(stored).memory_bytes
    assert mixed.report.memory_bytes - operand < 0.65 * (double.report.memory_bytes - operand)
    assert (client.scale(stored, alpha=1).to_scipy() != s).nnz == 0


@pytest.mark.parametrize("hidden", ["error", "blocks"])
def test_a_sample_that_misleads_costs_only_time(client, hidden):
    """Only the first row of blocks has small products or small entries, and no sample has it."""
    rng = np.random.default_rng(43)
    a, b = np.eye(1536), np.eye(1536)
    if hidden == "error":
        a[:8], b = 1e-6 * np.abs(flat(rng, 8, 1536)), np.abs(flat(rng, 1536, 64))
    else:
        a[:8] = 1e-5 * flat(rng, 8, 1536)
        a[8:] = 0
    stored = client.upload(a), client.upload(b)
    plan = client.plan(*stored, sigma=1e-3, **AS_GIVEN)
    c = client.multiply(*stored, sigma=1e-3, **AS_GIVEN)
    assert 0 < c.report.error_bound <= 1e-3
    assert_within_bound(c, a, b)
    for field in ("tau", "block_products", "single_precision_flops", "double_precision_flops"):
        assert getattr(plan, field) == getattr(c.report, field), field
