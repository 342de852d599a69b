"""With a given tau, each method runs exactly the products that its rule keeps."""

import numpy as np
import pytest

from multiply.matrices import decaying, patchy
from multiply.reference import (
    AS_GIVEN,
    BLOCK_SIZES,
    METHODS,
    kept_products,
    norm,
    rounding,
    sum_of_products,
)


@pytest.fixture(scope="module")
def operands(client):
    rng = np.random.default_rng(10)
    a, b = 30 * decaying(rng, 700, 1100, rate=0.04), patchy(rng, 1100, 600)
    b *= np.abs(decaying(rng, 1100, 600, rate=0.02)) * 30
    return a, b, client.upload(a), client.upload(b)


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("size", BLOCK_SIZES)
def test_products_match_an_independent_count(client, operands, method, size):
    a, b, stored_a, stored_b = operands
    tau = 1e-2
    c = client.multiply(stored_a, stored_b, method=method, tau=tau, block_size=size, **AS_GIVEN)
    kept = kept_products(a, b, size, method, tau)
    assert (c.report.method, c.report.block_size) == (method, size)
    assert c.report.block_products == kept.sum()
    assert c.report.flops == 2 * size**3 * kept.sum()
    got, slack = c.to_numpy(), rounding(a, b)
    assert norm(got - sum_of_products(a, b, size, kept)) <= slack
    assert norm(got - a @ b) <= c.report.error_bound + slack


def test_these_operands_tell_the_methods_apart(operands):
    counts = {kept_products(*operands[:2], 32, method, 1e-2).sum() for method in METHODS}
    assert len(counts) == len(METHODS)


def test_alpha_and_transposes_do_not_change_the_count(client, operands):
    a, b, stored_a, stored_b = operands
    options = {"transpose_a": True, "transpose_b": True, "block_size": 16, **AS_GIVEN}
    c = client.multiply(stored_b, stored_a, tau=1e-2, alpha=1e-9, **options)
    assert c.report.block_products == kept_products(a, b, 16, "hybrid", 1e-2).sum()


@pytest.mark.parametrize(("method", "edge"), [("truncmul", 0.5), ("spamm", 0.25), ("hybrid", 0.25)])
def test_a_product_at_the_threshold_is_kept(client, method, edge):
    for tau, products in ((edge, 1), (np.nextafter(edge, 1), 0)):
        c = client.multiply([[0.5]], [[0.5]], method=method, tau=tau)
        assert (c.report.tau, c.report.block_products) == (tau, products)
        assert c.to_numpy() == 0.25 * products


@pytest.mark.parametrize("options", [{"sigma": 1e-3}, {"tau": 1e-4, "method": "spamm"}], ids=str)
def test_plan_agrees_with_the_product(client, operands, options):
    plan = client.plan(*operands[2:], **options)
    done = client.multiply(*operands[2:], **options).report
    assert plan.result_id == ""
    for field in ("method", "tau", "block_size", "block_products", "flops"):
        assert getattr(plan, field) == getattr(done, field), field
    assert 0 < plan.error_bound <= options.get("sigma", done.error_bound)
    assert plan.memory_bytes >= done.memory_bytes > 0
