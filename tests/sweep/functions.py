"""Cases of chebyshev, function and spectrum."""

import numpy as np
import scipy.fft
from scipy.special import expit

from sweep.case import Case, assert_at_most, assert_holds, assert_proven, overflow
from sweep.draw import DECADES
from sweep.hermitian import MIRRORED, draw_order, lattice, localized, stored
from sweep.wide import EPSILON, narrow, norm, wide

# The rounding of a drawn matrix moves its eigenvalues by less than this share of the largest.
VALUE_ROUNDING = 16 * EPSILON
# A tolerance may be refused within this factor of what rounding alone does to the result. The
# service's bounds count rounding at its worst, in every product.
PROOF_MARGIN = 1e5

FORMULAS = {
    "FORMULA_INVERSE": np.reciprocal,
    "FORMULA_SQRT": np.sqrt,
    "FORMULA_INVERSE_SQRT": lambda x: x**-0.5,
    "FORMULA_LOG": np.log,
    "FORMULA_EXP": np.exp,
    "FORMULA_SIGN": np.sign,
}


def _matrix(draw, values, extended):
    """It has these eigenvalues, or as a lattice only their least and greatest."""
    if extended:
        a = lattice(draw.flag("complex lattice", 5), gapped=False).onto(values.min(), values.max())
    else:
        a = localized(draw.rng, values, draw.flag("complex", 3))
    return a.shuffled(draw_order(draw, len(a.values)))


def _doubt(function, values):
    """How far the rounding of the matrix, and of the reference, may move the result."""
    exact, nudge = function(wide(values)), VALUE_ROUNDING * np.abs(values).max()
    return norm(function(wide(values) + nudge) - exact) + 16 * EPSILON * norm(exact)


def _coefficients(draw, kind, degree):
    if kind == "step":
        points = np.cos(np.pi * (np.arange(degree + 1) + 0.5) / (degree + 1))
        step = expit((draw.rng.uniform(-0.5, 0.5) - points) * (degree + 1) / 4)
        return scipy.fft.dct(step) / (degree + 1) * np.r_[0.5, np.ones(degree)]
    falling = draw.rng.uniform(0.5, 0.99) if kind == "falling" else 1
    return draw.rng.standard_normal(degree + 1) * falling ** np.arange(degree + 1)


def chebyshev(draw):
    rng = draw.rng
    extended, lowest, highest = draw.deal(
        "degree",
        [(False, 0, 9), (False, 9, 200), (False, 200, 5000), (True, 9, 200), (True, 1500, 2500)],
    )
    degree = int(rng.integers(lowest, highest))
    values = rng.uniform(-1, 1, draw.size()) + rng.choice([0, 0, 3, -100])
    a = _matrix(draw, values, extended).mapped(draw.scale("a"))
    unit = draw.scale("coefficients")
    mirrored = extended and degree > 1000
    kind = "step" if mirrored else draw.deal("series", ["step", "noise", "falling"])
    coefficients = unit * _coefficients(draw, kind, degree)
    margin = draw.deal("interval", [None, 0.05, 0.01, 1e-4, 0.0, -draw.decades(-9, -1)])
    request = {"a": a.matrix, "coefficients": list(coefficients), "tuning": draw.tuning()}
    if mirrored:
        request["tuning"] |= MIRRORED
    if margin is not None:
        room = margin * np.ptp(a.values)
        request["interval"] = {"lower": a.values.min() - room, "upper": a.values.max() + room}
    sigma = 0.0 if draw.flag("exact", 6) else unit * draw.decades(-10, -3)

    def check(answer):
        report = answer.report
        ends = wide([report.interval.lower, report.interval.upper])

        def series(x):
            mapped = (2 * x - ends.sum()) / np.ptp(ends)
            return np.polynomial.chebyshev.chebval(mapped, wide(coefficients))

        error = norm(answer.result - a.with_values(series(wide(a.values))))
        doubt = _doubt(series, a.values)
        assert_at_most(
            "the error", error, report.matrix_products * sigma * 2 + PROOF_MARGIN * doubt
        )
        assert_proven(report, error, doubt)
        for step in report.iterations:
            assert_at_most("a product's bound", step.residual, sigma)

    outside = margin is not None and margin < 0
    return Case(request | {"sigma": sigma}, check, {"outside the interval": outside}, short=False)


def _exponent(draw, kind):
    if kind == "mild":
        return draw.rng.choice([-3, -2, -1.5, -0.25, 0, 0.3, 1, 1.5, 2, 5, 7.5])
    if kind == "fading":
        # A half to this power underflows.
        return draw.rng.integers(2 * 1075, 2 * 1400) / 2
    exponent = np.floor(draw.decades(3, 3.5) if kind == "vast" else draw.decades(1, 3))
    return draw.rng.choice([1, 1, -1]) * exponent + draw.rng.choice([0, 0.5, 0.5])


def _values(draw, name, exponent):
    """Eigenvalues near the scale of 1 that mostly suit the formula, and the scale to give them."""
    rng, size = draw.rng, draw.size()
    condition = draw.decades(0.01, draw.deal("condition", [1, 2, 6]))
    if name == "fading" or (name == "vast" and rng.random() < 0.5):
        # All eigenvalues then matter to the power.
        condition = 1 + draw.decades(0, 2) / abs(exponent)
    values = condition ** -rng.random(size)
    if name == "fading":
        return values, draw.decades(-DECADES, -120) ** (1 / exponent)
    whole = name == "FORMULA_INVERSE" or (exponent is not None and exponent % 1 == 0)
    if name == "FORMULA_SIGN" or (whole and rng.random() < 0.5):
        values *= rng.choice([-1, 1], size)
    elif draw.flag("negative eigenvalue", 11):
        values[0] *= -1
    if name == "FORMULA_EXP":
        if draw.flag("any scale", 3):
            return draw.sign() * values, draw.scale("a")
        return draw.decades(-1, 2.5) * (values - 1) + rng.uniform(-460, 460), 1.0
    if exponent is None or abs(exponent) < 10:
        return values, draw.scale("a")
    # The result gets the scale, since a matrix far from 1 has no such power in range.
    ruling = np.abs(values).max() if exponent > 0 else np.abs(values).min()
    return values, draw.scale("a") ** (1 / exponent) / ruling


def function(draw):
    name = draw.deal("formula", [*FORMULAS, "mild", "mild", "large", "vast", "fading"])
    formula = name if name in FORMULAS else "FORMULA_POWER"
    exponent = None if name in FORMULAS else float(_exponent(draw, name))
    f = FORMULAS.get(name, lambda x: x**exponent)
    values, scale = _values(draw, name, exponent)
    extended = draw.flag("extended", 5) and (values.min() > 0 or formula == "FORMULA_EXP")
    a = _matrix(draw, values, extended).mapped(scale)
    with np.errstate(all="ignore"):
        exact, doubt = f(wide(a.values)), _doubt(f, a.values)
        size = norm(exact)
    tolerance = narrow(np.nan_to_num(size, nan=1) * draw.decades(-12, -1))
    triangle = draw.triangle()
    request = {
        "formula": formula,
        "a": stored(draw.rng, a.matrix, triangle),
        "exponent": exponent,
        "tolerance": tolerance,
        "triangle": triangle,
        "tuning": draw.tuning(),
        "solver": draw.solver(),
    }

    def check(answer):
        assert np.isfinite(size), "the function has no value here"
        assert_proven(answer.report, norm(answer.result - a.with_values(exact)), doubt, tolerance)

    condition = np.abs(a.values).max() / np.abs(a.values).min()
    # The manual says that these work with A².
    squared = a.values.min() < 0 < a.values.max() and (
        formula in ("FORMULA_SIGN", "FORMULA_INVERSE") or (exponent or 0) < 0
    )
    unprovable = tolerance < PROOF_MARGIN * doubt * (condition if squared else 1)
    causes = overflow(size) | {
        "not positive definite": np.isnan(size),
        "condition number is about": unprovable and condition > 100,
        "the limit is about": squared and condition > 1e5,
        "rounding": unprovable,
    }
    return Case(request, check, causes, short=False)


def spectrum(draw):
    values = draw.rng.uniform(-1, 1, draw.size()) ** 3 + draw.rng.choice([0, 1, -100])
    a = _matrix(draw, values, draw.flag("extended", 3)).mapped(draw.scale("a"))
    width, triangle = draw.decades(-7, -1) if draw.flag("width") else None, draw.triangle()
    request = {
        "a": stored(draw.rng, a.matrix, triangle),
        "relative_width": width,
        "triangle": triangle,
        "tuning": draw.tuning(),
    }

    def check(answer):
        report, size = answer.report, np.abs(a.values).max()
        for found, value in (
            (report.least_eigenvalue, a.values.min()),
            (report.greatest_eigenvalue, a.values.max()),
        ):
            assert_holds("an extreme eigenvalue", found, value, VALUE_ROUNDING * size)
            # Lanczos steps resolve this much on any spectrum, so less needs no warning.
            longest = max(width or 1e-3, 1e-3 if report.warnings else 0) * size
            assert_at_most("an interval's length", found.upper - found.lower, longest)

    return Case(request, check, short=False)
