"""The density matrix on one core, beside LAPACK and NTPoly."""

import functools
import time
from typing import Any

import numpy as np

from bench import density_peers, liquid, systems, ways
from bench.cache import sized
from bench.page import Page, Panel, Results, Suite, megabytes, ratio, seconds, table
from bench.pools import pool
from bench.rounds import at_error
from bench.systems import Solver

_LIQUIDS = [f"liquid-{cells}" for cells in sized(("1x1x1", "1x1x2", "1x2x2", "2x2x3"), ("1x1x1",))]
_OTHERS = sized(("alkane", "diamond", "graphene", "lattice"), ("alkane:60", "lattice"))
_STAGED, _NTPOLY = sized(("1x2x2", "1x1x1"), ("1x1x1", "1x1x1"))
_LAPACK_ROWS = 5184  # Beyond these, it takes many minutes.
_ROOM_TEMPERATURE = 9.5e-4
_REQUESTS: dict[str, dict[str, float]] = {
    "1e-3": {"tolerance": 1e-3},
    "1e-6": {"tolerance": 1e-6},
    "1e-3 at 300 K": {"tolerance": 1e-3, "temperature": _ROOM_TEMPERATURE},
    "1e-6 at 300 K": {"tolerance": 1e-6, "temperature": _ROOM_TEMPERATURE},
}
# A job that is shorter than this runs several times, and its best time counts.
_SHORT_SECONDS, _SHORT_RUNS = 6, 3


def _beside_lapack(name: str) -> Results:
    """The contenders take turns."""
    times: dict[str, list[float]] = {key: [] for key in (*_REQUESTS, "LAPACK")}
    taken = {}
    with pool() as one:
        solver = Solver(one, systems.load(name))
        rows = solver.system.h.shape[0]
        for _ in range(_SHORT_RUNS):
            for key, its in times.items():
                if its and its[0] > _SHORT_SECONDS:
                    continue
                if key != "LAPACK":
                    report = solver.report(**_REQUESTS[key])
                    taken[key] = report.solver
                    its.append(report.compute_seconds)
                elif rows <= _LAPACK_ROWS:
                    its.append(density_peers.run(name, "LAPACK")["seconds"])
    return {"rows": rows, "ways": taken} | {key: min(its) for key, its in times.items() if its}


def _stages() -> Results:
    """The first cycle, and a later one with the prepared overlap and hints at the gap."""
    with pool() as one:
        solver = Solver(one, systems.load(f"liquid-{_STAGED}"))
        with solver.run(tolerance=1e-3, keep_factor=True) as d:
            first, error = d.report, liquid.error(_STAGED, d.to_scipy())
        assert first.homo and first.lumo and first.band_energy is not None
        hints = {"homo": first.homo.lower, "lumo": first.lumo.upper, "factor": first.factor_id}
        reports = [
            min(
                (solver.report(tolerance=1e-3, **given) for _ in range(_SHORT_RUNS)),
                key=lambda report: report.compute_seconds,
            )
            for given in ({}, hints)
        ]
    return {
        "stages": [
            [early.name, early.seconds, later.seconds, early.flops, early.error_bound]
            for early, later in zip(reports[0].stages, reports[1].stages, strict=True)
        ],
        "error": error,
        "energy_error": abs(first.band_energy - liquid.facts(_STAGED)["band_energy"]),
        "bytes": first.workers[0].peak_matrix_bytes,
    }


def _on_two_cores() -> str:
    system = systems.load(f"liquid-{_STAGED}")

    def best(ranks: int, threads: int) -> str:
        with pool(ranks, threads) as one:
            solver = Solver(one, system)
            return seconds(min(solver.report(tolerance=1e-3).compute_seconds for _ in range(4)))

    alone = best(1, 1)
    return f"{ratio(alone, best(1, 2))} and {ratio(alone, best(2, 1))}"


def _k_points() -> str:
    parts = np.random.default_rng(0).normal(size=(2, 1000, 8, 8))
    f = parts[0] + parts[0].mT + 1j * (parts[1] - parts[1].mT)
    with pool(1, 2) as one:
        start = time.perf_counter()
        one.client.densities(f, 4000, temperature=0.05, stacked=True)[0].to_numpy()
        return seconds(time.perf_counter() - start)


_MEASURES = {
    "cores": ("the first cycle's speed-up on 2 threads, and on 2 ranks", str),
    "ways": ("`auto` over the better way, on a sweep of sizes, gaps and tolerances", ways.describe),
    "k-points": ("1,000 stacked k-points of 8 rows, from Python and back, on 2 threads", str),
}


def _beside_ntpoly() -> Results:
    """It gets the threshold at which its true error is nearest to quadmul's."""
    name = f"liquid-{_NTPOLY}"
    with pool() as one, Solver(one, systems.load(name)).run(tolerance=1e-3, solver="sparse") as d:
        own, error = d.report.compute_seconds, liquid.error(_NTPOLY, d.to_scipy())
    runs = (
        at_error(functools.partial(density_peers.run, name, method), error, error / 2000)
        | {"method": method}
        for method in density_peers.NTPOLY_METHODS
    )
    return min(runs, key=lambda run: run["seconds"]) | {"own": own, "own_error": error}


def _row(name: str, found: Results) -> list[str]:
    lapack = seconds(found["LAPACK"]) if "LAPACK" in found else ""
    row = [name, f"{found['rows']:,}", lapack]
    for key in _REQUESTS:
        own = seconds(found[key])
        row.append(f"{own}, {found['ways'][key]}" + (f": {ratio(lapack, own)}" if lapack else ""))
    return row


def _render_stages(found: Results, page: Page) -> None:
    stages = found["stages"]
    total: list[Any] = ["all", *(sum(stage[column] for stage in stages) for column in range(1, 5))]
    page.write(
        "stages",
        table(
            ["stage", "first cycle", "later cycle", "Gflop of the first", "part of the bound"],
            (
                [name, seconds(first), seconds(later), f"{flops / 1e9:.0f}", f"{bound:.1e}"]
                for name, first, later, flops, bound in [*stages, total]
            ),
        ),
        f"The true error is {found['error']:.1e}, and that of the band energy is "
        f"{found['energy_error']:.0e} hartree. The matrices take {megabytes(found['bytes'])}.",
    )


def render(results: Results, page: Page) -> None:
    liquids = [results[name] for name in _LIQUIDS if name in results]
    series = {
        key if key == "LAPACK" else f"tolerance {key}": [
            (found["rows"], found[key]) for found in liquids if key in found
        ]
        for key in ("1e-3", "1e-6", "LAPACK")
    }
    panel = Panel("The density matrix of liquid water", "rows", "seconds on one core", series)
    rows = [_row(name, results[name]) for name in (*_LIQUIDS, *_OTHERS) if name in results]
    header = ["system", "rows", "LAPACK", *(f"tolerance {key}" for key in _REQUESTS)]
    page.write("solvers", *([page.plot("solvers", panel)] if liquids else []), table(header, rows))
    if "stages" in results:
        _render_stages(results["stages"], page)
    measures = [
        [title, describe(results[part])]  # type: ignore[operator]
        for part, (title, describe) in _MEASURES.items()
        if part in results
    ]
    if measures:
        page.write("density-measures", table(["measure", "figure"], measures))
    if peer := results.get("ntpoly"):
        own, theirs = seconds(peer["own"]), seconds(peer["seconds"])
        page.write(
            "ntpoly",
            f"For liquid-{_NTPOLY}, the sparse way takes {own} for a true error of "
            f"{peer['own_error']:.1e}. NTPoly's {peer['method']} takes {theirs} for "
            f"{peer['error']:.1e}, which is {ratio(theirs, own)} as long.",
        )


SUITE = Suite(
    "performance",
    {name: functools.partial(_beside_lapack, name) for name in (*_LIQUIDS, *_OTHERS)}
    | {"stages": _stages, "ntpoly": _beside_ntpoly}
    | {"cores": _on_two_cores, "ways": ways.sweep, "k-points": _k_points},
    render,
)
