"""How well `auto` chooses between the two ways, on both sides of where they cross."""

import itertools
from collections.abc import Iterator

import numpy as np
import scipy.sparse

from bench import systems
from bench.cache import sized
from bench.page import Results
from bench.pools import pool
from bench.systems import Solver, System

_MATERIALS = sized(
    ("alkane:40", "alkane:80", "alkane:160", "diamond:4", "diamond", "graphene", "liquid-1x1x1"),
    ("alkane:60",),
)
_EDGES, _GAPS = sized((24, 34, 46), (16,)), sized((0.3, 1, 3), (3,))
_TOLERANCES = 1e-3, 1e-6
_WAYS = "auto", "dense", "sparse"
_RUNS = 2


def _systems() -> Iterator[tuple[str, System]]:
    for name in _MATERIALS:
        yield name, systems.load(name)
    for edge, gap in itertools.product(_EDGES, _GAPS):
        signs = 1 - 2 * (np.indices((edge, edge)).sum(axis=0).ravel() % 2)
        h = systems.lattice(edge) + scipy.sparse.diags_array(gap / 2 * signs)
        yield f"a lattice of {edge**2} rows with a gap of {gap}", System(h, None, edge**2 // 2)


def sweep() -> Results:
    """For each system and tolerance, the best time of each way."""
    found = {}
    with pool() as one:
        for name, system in _systems():
            solver = Solver(one, system)
            for tolerance in _TOLERANCES:
                times = [
                    [
                        solver.report(tolerance=tolerance, solver=way).compute_seconds
                        for way in _WAYS
                    ]
                    for _ in range(_RUNS)
                ]
                best = np.min(times, axis=0).tolist()
                found[f"{name} at {tolerance:.0e}"] = dict(zip(_WAYS, best, strict=True))
    return found


def describe(found: Results) -> str:
    over = [times["auto"] / min(times["dense"], times["sparse"]) for times in found.values()]
    return f"{np.median(over):.2f} × in the median, and {max(over):.2f} × at worst"
