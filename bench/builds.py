"""Compares the speed of two builds of the same sources, on one thread.

usage: PYTHONPATH=tests build/venv/bin/python -m bench.builds FOLDER FOLDER
Each folder holds the three programs. The builds take turns, and the best time of each counts.
"""

import sys
from pathlib import Path

from bench import inputs, liquid
from bench.pools import pool

_ROUNDS = 15


def main() -> None:
    if len(sys.argv) != 3:
        sys.exit(__doc__)
    first, second = (Path(folder).resolve() for folder in sys.argv[1:])
    density = liquid.density("1x2x2")
    jobs = [
        (inputs.INPUTS["water"].title, inputs.operands("water"), 1e-6),
        ("density matrix of liquid-1x2x2", (density, density), 1e-4),
    ]
    with pool(programs=first) as one, pool(programs=second) as other:
        for title, operands, sigma in jobs:
            timers = [each.timer(each.upload(*operands), sigma=sigma) for each in (one, other)]
            rounds = [[timer() for timer in timers] for _ in range(_ROUNDS)]
            a, b = map(min, zip(*rounds, strict=True))
            print(f"{title}, sigma {sigma:g}: {a:.3f} s and {b:.3f} s, a ratio of {b / a:.3f}")


if __name__ == "__main__":
    main()
