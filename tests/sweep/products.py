"""Cases of multiply and plan."""

import functools

import numpy as np

from multiply.reference import METHODS
from sweep.case import Case, assert_at_most, assert_near, assert_proven, overflow
from sweep.operands import Operands
from sweep.wide import EPSILON, TINY, narrow, norm, product, wide


def _oriented(request, name):
    matrix = request[name].T if request[f"transpose_{name}"] else request[name]
    return matrix.conj() if request[f"conjugate_{name}"] else matrix


def _factors(draw, operands):
    """The fields that say what is multiplied, and whether the product is Hermitian."""
    form = draw.deal("form", ["two", "two", "two", "thin", "square", "gram"])
    flags = ("transpose_a", "transpose_b", "conjugate_a", "conjugate_b")
    request = {name: draw.flag(name) for name in flags}
    rows, inner = operands.shape()
    sizes = [rows, inner, inner if draw.flag("square b") else draw.size()]
    if form == "thin":
        sizes[draw.rng.integers(3)] = int(draw.rng.integers(1, 16))
    if form == "square":
        a = operands.make("a", (rows, rows), hermitian=True)
        return request | {"a": a, "b": a}, True
    a = operands.make("a", sizes[1::-1] if request["transpose_a"] else sizes[:2])
    if form == "gram":
        opposite = {f"{how}_b": not request[f"{how}_a"] for how in ("transpose", "conjugate")}
        return request | opposite | {"a": a, "b": a}, True
    b = operands.make("b", sizes[:0:-1] if request["transpose_b"] else sizes[1:])
    return request | {"a": a, "b": b}, False


class _Product:
    """alpha·A·B + beta·C0, with a request for it."""

    def __init__(self, draw):
        operands = Operands(draw)
        request, hermitian = _factors(draw, operands)
        self.a, self.b = _oriented(request, "a"), _oriented(request, "b")
        self.shape = len(self.a), self.b.shape[1]
        self.norms = norm(self.a) * norm(self.b)
        alphas = [None, None, -draw.decades(-1, 1), draw.scale("alpha"), narrow(1 / self.norms)]
        request["alpha"] = draw.deal("alpha", alphas)
        self.alpha = wide(request["alpha"] or 1.0)
        size = abs(self.alpha) * self.norms / np.sqrt(len(self.b))

        self.addend = wide(0.0)
        if draw.flag("addend", 3):
            c = request["addend"] = operands.make("c", self.shape, hermitian=hermitian)
            betas = [None, narrow(size / norm(c)), -narrow(size / norm(c) * draw.decades(-9, 9))]
            request["beta"] = betas[draw.rng.integers(len(betas))]
            self.addend = wide(c) * (request["beta"] or 1.0)

        given = draw.deal("accuracy", ["sigma", "sigma", "sigma", "tau", "sigma and tau", ""])
        method = draw.deal("method", [None, None, None, *METHODS])
        if "sigma" in given:
            request["sigma"] = narrow(size * draw.decades(-15, 0.5))
        if "tau" in given:
            tested = norm(self.a) if method == "truncmul" else self.norms
            request["tau"] = narrow(tested * draw.decades(-14, -2))
        request["method"] = method and f"METHOD_{method.upper()}"
        self.request = request | {"tuning": draw.tuning()}

    @functools.cached_property
    def exact(self):
        return self.alpha * product(self.a, self.b) + self.addend

    @functools.cached_property
    def rounding(self):
        """For each entry."""
        terms = abs(self.alpha) * product(np.abs(self.a), np.abs(self.b))
        return EPSILON * (2 * np.sqrt(len(self.b) + 16) * terms + 4 * np.abs(self.addend))

    def causes(self):
        return overflow(self.norms, abs(self.alpha) * self.norms, norm(self.addend)) | {
            "underflows": self.norms < 1e-280 and abs(self.alpha) > 1
        }


def multiply(draw):
    problem = _Product(draw)
    request = problem.request | {"verify": draw.flag("verify", 4)}

    def check(answer):
        report, difference = answer.report, answer.result - problem.exact
        error, doubt = norm(difference), norm(problem.rounding)
        assert_proven(report, error, doubt, request.get("sigma"))
        assert np.isfinite(report.rounding_estimate), "the rounding estimate is not finite"
        assert_near(
            "the norm", report.frobenius_norm, norm(answer.result), 1e-6 * norm(answer.result)
        )
        if request["verify"]:
            assert_near("measured_error", report.measured_error, error, 2 * doubt + 1e-6 * error)
        if "sigma" not in request and "tau" not in request:
            underflow = TINY * max(abs(problem.alpha), 1)
            # Among so many entries, the roundings of some sum all point one way.
            allowed = np.sqrt(len(problem.b)) * problem.rounding + underflow
            worst = (np.abs(difference) / allowed).max()
            assert_at_most("an exact product's worst entry, over its rounding,", worst, 1)

    return Case(request, check, problem.causes())


def plan(draw):
    problem = _Product(draw)
    request = problem.request

    def check(answer):
        report = answer.report
        assert (report.rows, report.columns) == problem.shape
        # Without a product, the plan's error is known only where it skips everything.
        skipped = 0 if report.block_products else norm(problem.exact - problem.addend)
        doubt = 0 if report.block_products else norm(problem.rounding)
        assert_proven(report, skipped, doubt, request.get("sigma"))
        most = abs(problem.alpha) * problem.norms if "sigma" in request or "tau" in request else 0
        assert_at_most("the bound", report.error_bound, 4 * most + TINY)

    return Case(request, check, problem.causes())
