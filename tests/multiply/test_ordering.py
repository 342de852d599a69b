"""Reordering and symmetry save work, and the caller sees nothing else of them."""

import numpy as np
import pytest
import scipy.sparse

from multiply.matrices import banded, decaying, flat, shuffled, water
from multiply.reference import assert_within_bound, norm, rounding, same_bits


@pytest.fixture(scope="module")
def mixed(client):
    """Two unsymmetric band matrices in one random order, and their stored copies."""
    rng = np.random.default_rng(40)
    a, b = shuffled(rng, *(banded(rng, 1500, half_width=20, rate=0.6) for _ in range(2)))
    return a, b, client.upload(a), client.upload(b)


@pytest.mark.parametrize("name", ["280-overlap", "280-overlap-shuffled"])
def test_an_overlap_matrix_in_any_order_costs_less_than_in_ergos(client, name):
    s, ergos = water(name), water("280-overlap")
    options = {"sigma": 1e-6, "block_size": 16}
    c = client.multiply(s, s, **options)
    assert c.report.reordered
    assert c.report.flops < 0.9 * client.plan(ergos, ergos, reorder="off", **options).flops
    assert_within_bound(c, s.toarray(), s.toarray())


def test_a_trial_on_some_rows_sees_a_modest_saving(client):
    """Three clusters, each in Ergo's order, are large enough to be tried first."""
    s = client.upload(scipy.sparse.block_diag([water("280-overlap")] * 3, format="csr"))
    assert client.plan(s, s, sigma=1e-6).reordered


def test_whole_runs_are_gathered_into_tiles(client):
    """Its strips are as full as they can be, but each lies in a tile of its own."""
    rng = np.random.default_rng(47)
    order = np.arange(16_384).reshape(-1, 16)[rng.permutation(1024)].ravel()
    stored = client.upload(banded(rng, 16_384, half_width=30, rate=0.1)[order][:, order])
    assert client.plan(stored, stored, sigma=1e-6).reordered


def test_an_order_that_does_not_pay_is_not_used(client):
    rng = np.random.default_rng(41)
    for a in (banded(rng, 1500), flat(rng, 600, 600)):
        assert not client.plan(a, a, sigma=1e-6).reordered


def test_a_stretch_in_good_order_does_not_hide_the_disorder_of_the_rest(client):
    """A search is first tried on some rows in the middle."""
    rng = np.random.default_rng(46)
    a = banded(rng, 6144, half_width=20)
    order, outer = np.arange(6144), np.r_[:2800, 4400:6144]
    order[outer] = rng.permutation(outer)
    stored = client.upload(a[order][:, order])
    assert client.plan(stored, stored, sigma=1e-6).reordered


def test_results_inherit_the_order(client, mixed):
    a, b, stored_a, stored_b = mixed
    first = client.multiply(stored_a, stored_b, sigma=1e-8)
    assert first.report.reordered
    assert_within_bound(first, a, b)
    second = client.multiply(first, stored_a, sigma=1e-8)
    assert second.report.reordered
    assert second.report.flops < 0.2 * client.plan(first, stored_a, sigma=1e-8, reorder="off").flops
    assert_within_bound(second, first.to_scipy(), a)


def test_a_reordered_result_mixes_with_any_operand(client, mixed):
    a, b, stored_a, stored_b = mixed
    c = client.multiply(stored_a, stored_b, sigma=1e-8)
    whole, thin = c.to_scipy(), flat(np.random.default_rng(42), 1500, 5)
    assert same_bits(c.to_scipy(range(700, 1100)), whole[700:1100])
    assert_within_bound(client.multiply(c, thin), whole, thin)
    assert_within_bound(client.multiply(thin, c, transpose_a=True), thin.T, whole)
    assert norm(client.add(c, b, beta=-1).to_scipy() - (whole - b)) == 0
    assert norm(client.transpose(c).to_scipy() - whole.T) == 0
    assert client.trace_product(c, a) == pytest.approx((whole @ a).trace(), rel=1e-11)
    with_addend = client.multiply(stored_a, stored_b, transpose_b=True, addend=a, beta=2)
    assert norm(with_addend.to_scipy() - (a @ b.T + 2 * a)) <= rounding(a, b.T)


def test_reorder_off_is_obeyed(client, mixed):
    a, b, stored_a, stored_b = mixed
    c = client.multiply(stored_a, stored_b, tau=1e-3, reorder="off")
    assert not c.report.reordered
    assert_within_bound(c, a, b)


@pytest.mark.parametrize("accuracy", [{}, {"sigma": 1e-4}, {"tau": 1e-5}], ids=str)
@pytest.mark.parametrize("form", ["square", "transpose_a", "transpose_b"])
def test_a_symmetric_product_is_exactly_symmetric_at_half_the_work(client, form, accuracy):
    rng = np.random.default_rng(43)
    a = decaying(rng, 700, 700 if form == "square" else 600, rate=0.15)
    a = a + a.T if form == "square" else a
    options = {"block_size": 16, **accuracy, **({} if form == "square" else {form: True})}
    stored = client.upload(a)
    c = client.multiply(stored, stored, **options)
    full = client.plan(stored, stored, symmetry="off", **options)
    assert (c.report.symmetric, full.symmetric) == (True, False)
    assert c.report.block_products < 0.6 * full.block_products
    assert c.report.error_bound <= accuracy.get("sigma", np.inf)
    got = c.to_numpy()
    assert np.array_equal(got, got.T)
    assert_within_bound(c, *((a.T, a) if form == "transpose_a" else (a, a.T)))


def test_one_unsymmetric_entry_is_noticed(client):
    a = decaying(np.random.default_rng(44), 1100, 1100)
    a = a + a.T
    a[1090, 3] = 1e-3
    c = client.multiply(a, a)
    assert not c.report.symmetric
    assert_within_bound(c, a, a)


def test_an_unsymmetric_addend_is_added_whole(client):
    rng = np.random.default_rng(45)
    a, addend = flat(rng, 40, 600), decaying(rng, 600, 600)
    c = client.multiply(a, a, transpose_a=True, addend=addend)
    assert norm(c.to_numpy() - (a.T @ a + addend)) <= rounding(a.T, a)
