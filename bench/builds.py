"""Compares the speed of two builds, on one thread.

usage: PYTHONPATH=tests build/venv/bin/python -m bench.builds FOLDER FOLDER [INPUT...]
Each folder holds the three programs. The builds take turns, and the best time of each counts. An
input is a part of the suite `peers`, or `density` for the square of a density matrix.
"""

import sys
from pathlib import Path

from bench import inputs, liquid
from bench.page import ratio, seconds
from bench.pools import pool

_ROUNDS = 15


def main() -> None:
    names = sys.argv[3:] or ["water", "density"]
    if len(sys.argv) < 3 or not set(names) <= {"density", *inputs.INPUTS}:
        sys.exit(__doc__)
    first, second = (Path(folder).resolve() for folder in sys.argv[1:3])
    with pool(programs=first) as one, pool(programs=second) as other:
        for name in names:
            if name == "density":
                operands, sigma = (liquid.density("1x2x2"),) * 2, 1e-4
            else:
                operands, sigma = inputs.operands(name), inputs.SIGMA
            timers = [each.timer(each.upload(*operands), sigma=sigma) for each in (one, other)]
            rounds = [[timer() for timer in timers] for _ in range(_ROUNDS)]
            a, b = (seconds(min(times)) for times in zip(*rounds, strict=True))
            print(f"{name}, sigma {sigma:g}: {a} and {b}, which is {ratio(b, a)}")


if __name__ == "__main__":
    main()
