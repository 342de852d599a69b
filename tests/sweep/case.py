"""A request with the means to judge its outcome."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from sweep.wide import HUGE, TINY


@dataclass
class Answer:
    report: Any
    # Dense, by the ids that the report has.
    matrices: dict[str, np.ndarray]

    @property
    def result(self):
        return self.matrices[self.report.result_id]


@dataclass
class Case:
    # The fields of the operation's message. Operands are arrays, and None leaves a field out.
    request: dict[str, Any]
    # Raises AssertionError unless the answer is right.
    check: Callable[[Answer], None]
    # Patterns of refusals, and whether the reference shows that cause.
    causes: dict[str, bool] = field(default_factory=dict)
    # A short job runs on every pool.
    short: bool = True


def overflow(*sizes):
    return {"overflows": max(sizes) > HUGE}


def assert_at_most(what, value, limit):
    assert value <= limit, f"{what} is {_text(value)}, above {_text(limit)}"


def assert_proven(report, error, doubt, asked=None):
    """`doubt` is what rounding may add to the true `error`, in the service and in the reference."""
    assert report.HasField("error_bound"), f"there is no bound, and the error is {_text(error)}"
    bound = report.error_bound
    assert np.isfinite(bound), f"the bound is {bound}, and the error is {_text(error)}"
    assert_at_most("the error", error, bound * (1 + 1e-9) + doubt + TINY)
    if asked is not None:
        assert_at_most("the bound", bound, asked)


def assert_near(what, value, exact, doubt):
    assert_at_most(f"the error of {what}", abs(value - exact), doubt + TINY)


def assert_holds(what, interval, value, doubt):
    outside = max(interval.lower - value, value - interval.upper)
    assert_at_most(f"the distance of {what} from its interval", outside, doubt + TINY)


def _text(number):
    return np.format_float_scientific(number, precision=3)
