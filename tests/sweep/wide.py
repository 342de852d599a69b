"""Dense arithmetic in long double's range, where nothing that a case draws overflows."""

import numpy as np

EPSILON = np.finfo(float).eps
# A result beyond this may be refused, because sums on its way overflow.
HUGE = 1e300
# Underflow is part of double precision's rounding, and may cost this much.
TINY = 1e-305


def wide(x):
    return np.asarray(x).astype(np.clongdouble if np.iscomplexobj(x) else np.longdouble)[()]


def narrow(x):
    """The nearest number that a request can hold, with its sign."""
    return float(np.copysign(np.clip(abs(x), 1e-300, HUGE), x))


def norm(x):
    numbers = np.ravel(wide(x)).view(np.longdouble)
    return np.sqrt(numbers @ numbers)


def product(a, b):
    units = [2.0 ** np.frexp(np.abs(factor).max())[1] for factor in (a, b)]
    return wide((a / units[0]) @ (b / units[1])) * (wide(units[0]) * units[1])


def adjoint(a):
    return a.conj().T
