"""Cases of the operations that take one pass over their operands."""

import numpy as np

from sweep.case import Case, assert_at_most, assert_holds, assert_near, assert_proven, overflow
from sweep.operands import Operands
from sweep.wide import EPSILON, TINY, narrow, norm, wide

# A norm or a trace is a long sum.
SUM_ROUNDING = 1e-13


def _factor(draw, name, size):
    """A number of about this size that may be complex, and its fields."""
    real = narrow(draw.sign() * size * draw.decades(-1, 1))
    imaginary = real * draw.rng.normal() if draw.flag(f"imaginary {name}", 3) else 0.0
    value = complex(real, imaginary) if imaginary else real
    return wide(value), {name: real, f"{name}_imaginary": imaginary}


def _exactly(request, *terms, rounding=4 * EPSILON):
    """A case whose result is the sum of `terms`, entry by entry."""

    def check(answer):
        difference = answer.result - sum(terms)
        allowed = rounding * sum(map(np.abs, terms)) + (TINY if rounding else 0)
        wrong = np.count_nonzero(~(np.abs(difference) <= allowed))
        assert not wrong, f"{wrong} entries are wrong"
        assert_at_most("the bound", answer.report.error_bound, 0)

    return Case(request, check, overflow(*map(norm, terms)))


def _one(draw, square=False):
    operands = Operands(draw)
    shape = (draw.size(),) * 2 if square else operands.shape()
    return operands.make("a", shape, hermitian=shape[0] == shape[1] and draw.flag("hermitian", 3))


def add(draw):
    operands = Operands(draw)
    shape = operands.shape()
    a, b = operands.make("a", shape), operands.make("b", shape)
    if draw.flag("plain", 4):
        return _exactly({"a": a, "b": b}, wide(a), wide(b))
    alpha, alpha_fields = _factor(draw, "alpha", draw.scale("alpha"))
    beta, beta_fields = _factor(draw, "beta", abs(alpha) * norm(a) / norm(b))
    return _exactly({"a": a, "b": b} | alpha_fields | beta_fields, alpha * wide(a), beta * wide(b))


def scale(draw):
    a = _one(draw)
    alpha, fields = _factor(draw, "alpha", draw.scale("alpha"))
    return _exactly({"a": a} | fields, alpha * wide(a))


def shift(draw):
    a = _one(draw, square=True)
    by, fields = _factor(draw, "shift", np.abs(a).max() if draw.flag("near") else draw.scale("by"))
    return _exactly({"a": a} | fields, wide(a), by * np.eye(len(a)))


def transpose(draw):
    a, conjugate = _one(draw), draw.flag("conjugate")
    return _exactly({"a": a, "conjugate": conjugate}, a.conj().T if conjugate else a.T, rounding=0)


def diagonal(draw):
    a = _one(draw, square=True)
    return _exactly({"a": a}, np.diag(np.diag(a)), rounding=0)


def generate_decay(draw):
    size, rate = draw.size(), draw.decades(-2, 1)
    cutoff = draw.deal("cutoff", [None, draw.decades(-12, 0), draw.decades(-200, -12)])
    distances = np.abs(np.subtract.outer(np.arange(size), np.arange(size)))
    values = np.exp(-rate * np.arange(size))
    values[values < (cutoff or 1e-16)] = 0
    return _exactly({"size": size, "rate": rate, "cutoff": cutoff}, values[distances])


def truncate(draw):
    a = _one(draw)
    sigma = narrow(norm(a) * draw.decades(-15, 0.3))

    def check(answer):
        assert_proven(answer.report, norm(answer.result - a), 0, sigma)

    return Case({"a": a, "sigma": sigma}, check)


def trace_product(draw):
    operands = Operands(draw)
    shape = operands.shape()
    a, b = operands.make("a", shape), operands.make("b", shape[::-1])
    terms = wide(a) * b.T
    size = np.abs(terms).sum()

    def check(answer):
        trace = complex(answer.report.trace, answer.report.trace_imaginary)
        assert_near("the trace", trace, terms.sum(), SUM_ROUNDING * size)

    return Case({"a": a, "b": b}, check, overflow(size))


def distance(draw):
    operands = Operands(draw)
    a = operands.make("a", operands.shape())
    if draw.flag("near"):
        b = a + operands.make("b", a.shape, np.abs(a).max() * draw.decades(-15, 0))
    else:
        b = operands.make("b", a.shape)

    def check(answer):
        exact = norm(a - b)
        assert_near("the distance", answer.report.frobenius_norm, exact, SUM_ROUNDING * exact)

    return Case({"a": a, "b": b}, check)


def measure(draw):
    a = _one(draw)

    def check(answer):
        report = answer.report
        assert_near("the norm", report.frobenius_norm, norm(a), SUM_ROUNDING * norm(a))
        if a.shape[0] != a.shape[1]:
            return
        centres = np.diag(a)
        trace = complex(report.trace, report.trace_imaginary)
        assert_near("the trace", trace, wide(centres).sum(), SUM_ROUNDING * np.abs(centres).sum())
        radii = np.abs(a - np.diag(centres)).sum(axis=1)
        ends = (centres.real - radii).min(), (centres.real + radii).max()
        doubt = SUM_ROUNDING * np.abs(a).sum(axis=1).max()
        for end in ends:
            assert_holds("a disc's end", report.gershgorin, end, doubt)
        length = report.gershgorin.upper - report.gershgorin.lower
        assert_at_most("the discs' length", length, (ends[1] - ends[0]) * (1 + 1e-6) + doubt)

    return Case({"a": a}, check)
