"""Functions of a matrix, and its extreme eigenvalues, against a dense eigensolver."""

import os
import re

import numpy as np
import pytest
import scipy.sparse

import quadmul
from multiply.matrices import water
from multiply.reference import norm
from solvers.hard_problems import with_eigenvalues
from solvers.problems import function_of

pytestmark = pytest.mark.ways
SEEDS = int(os.environ.get("QUADMUL_TEST_SEEDS", 70))
FUNCTIONS = {
    "inverse": np.reciprocal,
    "sqrt": np.sqrt,
    "inverse-sqrt": lambda x: x**-0.5,
    "log": np.log,
    "exp": np.exp,
    "sign": np.sign,
}


def random_case(seed):
    """A, the request, the exact result, and how far the reference itself may be off."""
    rng = np.random.default_rng(seed)
    name = [*FUNCTIONS, "power"][seed % 7]
    request = {"formula": name}
    function = FUNCTIONS.get(name, lambda x: x ** request["exponent"])
    if name == "power":
        request["exponent"] = rng.choice([-3, -2, -0.25, 0, 0.3, 1, 1.5, 2, 5])
    size = rng.choice([1, 2, 9, 60, 300], p=[0.1, 0.1, 0.3, 0.4, 0.1])
    values = 10 ** (-rng.uniform(0, 8) * rng.random(size))
    if name in ("sign", "exp", "inverse") or request.get("exponent", 0.5) % 1 == 0:
        values *= rng.choice([-1, 1], size if name == "sign" else rng.choice([1, size]))
    values *= 10 ** (rng.uniform(-3, 2.5) if name == "exp" else rng.uniform(-20, 20))
    a = with_eigenvalues(rng, values, rng.random() < 0.5, (float, complex)[seed // 7 % 2])
    exact = function_of(a, function)
    nudged = values + 1e-15 * norm(a)
    doubt = norm(function(nudged) - function(values)) + 1e-14 * norm(exact)
    request["tolerance"] = max(norm(exact), 1e-200) * 10 ** rng.uniform(-9, -1)
    return a, request, exact, doubt, np.abs(values).max() / np.abs(values).min()


@pytest.mark.parametrize("seed", range(SEEDS))
def test_the_bound_holds_or_the_job_says_why(client, seed):
    a, request, exact, doubt, condition = random_case(seed)
    try:
        result = client.function(a=a, **request)
    except quadmul.InvalidArgumentError as error:
        assert re.search("condition number|rounding", str(error))
        assert condition > 30 or request["tolerance"] < 1e-7 * norm(exact)
        advice = re.search(r"no tolerance below (\S+)$", str(error))
        if not advice:
            return
        request["tolerance"] = float(advice[1])
        result = client.function(a=a, **request)
    assert norm(result.to_numpy() - exact) - doubt <= result.report.error_bound
    assert result.report.error_bound <= request["tolerance"]


@pytest.mark.parametrize("name", FUNCTIONS)
def test_a_real_matrix_has_a_close_bound(client, name):
    a = water("32-fock" if name == "sign" else "280-overlap").toarray()[:700, :700]
    result = client.function(name, a, tolerance=1e-4)
    error = norm(result.to_numpy() - function_of(a, FUNCTIONS[name]))
    assert error <= result.report.error_bound <= min(1e-4, 300 * error)
    assert np.array_equal(result.to_numpy(), result.to_numpy().T)


@pytest.mark.parametrize("name", ["inverse", "sqrt", "inverse-sqrt", "log"])
def test_a_large_condition_number_takes_few_products(client, name):
    a = with_eigenvalues(np.random.default_rng(1), np.logspace(-8, 0, 280), local=True)
    exact = function_of(a, FUNCTIONS[name])
    result = client.function(name, a, tolerance=1e-4 * norm(exact))
    assert norm(result.to_numpy() - exact) <= result.report.error_bound
    assert result.report.matrix_products < 300


@pytest.mark.parametrize(
    ("values", "exponent"),
    [
        ([0.95], 1074.5),
        ([0.95], 1080),
        ([1.05], -1080),
        ([-0.95, 0.9, 0.1], 1081),
        ([-1.05, 1.06, 7], -1081),
        ([0.95, 0.949, 1e-5], 1074.5),
        ([1.2, 1.201, 1e4], -2000.5),
        ([1.5, 1.4999], 1500),
        ([1e40, 1e35], 7.5),
        ([1e51, 1e44], -6.5),
    ],
)
def test_a_power_whose_scale_factor_is_out_of_range(client, values, exponent):
    exact = np.array(values) ** float(exponent)
    tolerance = 1e-5 * norm(exact)
    result = client.function("power", np.diag(values), exponent=exponent, tolerance=tolerance)
    assert norm(result.to_numpy() - np.diag(exact)) <= result.report.error_bound <= tolerance


@pytest.mark.parametrize("scale", [1e3, 1e200])
def test_an_exponential_that_underflows_is_zero(client, scale):
    result = client.function("exp", -scale * np.array([[2, 1.0], [1, 2]]))
    assert not result.to_numpy().any() and 0 < result.report.error_bound < 1e-320


@pytest.mark.parametrize(
    ("name", "values", "options", "message"),
    [
        ("sqrt", [1, -0.5], {}, "not positive definite: it has an eigenvalue of -0.4|-0.5"),
        ("log", [1, 0], {}, "not positive definite"),
        ("power", [1, -1], {"exponent": 1.5}, "not positive definite"),
        ("inverse", [1, 0], {}, "singular"),
        ("sign", [0, 0], {}, "singular"),
        ("sign", [1, 1e-8], {"solver": "sparse"}, "about 1e.06 for the sign"),
        ("exp", [1, 800], {}, "overflows"),
        ("power", [1e200, 1], {"exponent": 2}, "overflows"),
        ("power", [1, 2], {}, "needs an exponent"),
        ("sqrt", [1, 2], {"exponent": 2}, "only a power"),
        ("cos", [1, 2], {}, "inverse-sqrt"),
    ],
)
def test_what_has_no_value_is_refused(client, name, values, options, message):
    with pytest.raises(quadmul.QuadmulError, match=message):
        client.function(name, np.diag(np.array(values, float)), **options)


def test_a_negative_eigenvalue_that_the_estimates_miss_is_refused(client):
    values = np.concatenate([[-1e-7], np.logspace(-6, 0, 699)])
    with pytest.raises(quadmul.InvalidArgumentError, match="not positive definite"):
        client.function("sqrt", with_eigenvalues(np.random.default_rng(2), values, local=True))


@pytest.mark.parametrize("hidden", [-3e-2, -1e-3, 1e-5])
def test_the_sign_of_a_small_eigenvalue_that_the_estimates_may_miss(client, hidden):
    values = np.linspace(0.04, 1, 600) * np.tile([1, -1], 300)
    values[0] = hidden
    a = with_eigenvalues(np.random.default_rng(3), values, local=True)
    result = client.function("sign", a, tolerance=1e-2)
    assert norm(result.to_numpy() - function_of(a, np.sign)) <= result.report.error_bound <= 1e-2


@pytest.mark.parametrize(("unit", "twist"), [(1, 0), (-3e-19, 0), (1, 0.3j)])
def test_the_extreme_eigenvalues_lie_in_tight_intervals(client, unit, twist):
    a = unit * water("280-overlap").toarray()[:700, :700]
    a = a + twist * (np.triu(a, 1) - np.tril(a, -1))
    values = np.linalg.eigvalsh(a)
    report = client.spectrum(np.tril(a), relative_width=1e-5, triangle="lower")
    for value, found in (
        (values[0], report.least_eigenvalue),
        (values[-1], report.greatest_eigenvalue),
    ):
        assert found.lower <= value <= found.upper
        assert found.upper - found.lower <= 1e-5 * np.abs(values).max()
    assert not report.warnings


def test_an_interval_that_stays_too_long_is_warned_of(client):
    report = client.spectrum(
        scipy.sparse.diags_array(np.linspace(1, 2, 20_000)), relative_width=1e-10
    )
    assert report.least_eigenvalue.lower <= 1 <= report.least_eigenvalue.upper
    assert "relative width" in report.warnings[0]


def test_a_matrix_without_rows(client):
    assert client.function("log", np.zeros((0, 0))).shape == (0, 0)
    assert client.spectrum(np.zeros((0, 0))).least_eigenvalue is None
