"""Functions of a matrix and the density at a temperature, beside NTPoly at equal true error."""

import functools
import json
import math
import signal
import subprocess
import sys
from typing import Any

import numpy as np

from bench import function_cases, liquid, systems
from bench.cache import sized
from bench.function_cases import CASES, TEMPERATURE, THERMAL
from bench.page import Page, Results, Suite, ratio, seconds, table
from bench.pools import pool
from bench.rounds import at_error
from harness.processes import cpu_seconds

_ERROR = 3e-4
# NTPoly's settings are found on the small system, since each run on the large one takes minutes.
_SMALL, _LARGE = "1x1x1", sized("1x2x2", "1x1x1")
# NTPoly is stopped when it has taken this many times as long as quadmul.
_PATIENCE = 12


def _with_quadmul(name: str, tolerance: float) -> Results:
    with pool() as one:
        client, worker = one.client, one.service.rank_pids()[0]
        a = client.upload(function_cases.operand(_LARGE, name))
        # The dense way's error does not follow the tolerance.
        request: dict[str, Any] = {"tolerance": tolerance, "solver": "sparse", "scratch": True}
        if name == THERMAL:
            request |= {"overlap": client.upload(liquid.matrix(_LARGE, "S"))}
            request |= {"occupied": liquid.facts(_LARGE)["occupied"], "temperature": TEMPERATURE}
        start = cpu_seconds(worker)
        if name == THERMAL:
            result = client.density(a, **request)
        else:
            exponent = 0.25 if name == "power" else None
            result = client.function(name, a, exponent=exponent, **request)  # type: ignore[arg-type]
        return {
            "seconds": cpu_seconds(worker) - start,
            "error": function_cases.error(_LARGE, name, result.to_scipy()),
            "bound": result.report.error_bound,
            "products": result.report.matrix_products,
        }


def _with_ntpoly(cells: str, name: str, **setting: Any) -> Results:
    """Has no `error` if it was stopped."""
    command = sys.executable, "-m", "bench.function_cases", cells, name, json.dumps(setting)
    run = subprocess.run(command, stdout=subprocess.PIPE, text=True, check=False)
    if run.returncode == -signal.SIGXCPU:
        return setting | {"seconds": setting["limit"]}
    run.check_returncode()
    return setting | dict(json.loads(run.stdout.splitlines()[-1]))


def _ntpoly_setting(name: str, routine: str) -> Results:
    """The loosest criterion at which it reaches the error, with a threshold to match."""
    for criterion in 1e-2, 1e-4, 1e-6:
        found = _with_ntpoly(
            _SMALL, name, routine=routine, threshold=3e-7, criterion=criterion, limit=60
        )
        if found.get("error", 0) < 10 * _ERROR:
            break
    # The threshold is for single entries, so the error grows with their number.
    fewer = (liquid.rows(_SMALL) / liquid.rows(_LARGE)) ** 0.75
    closer = min(max(_ERROR / found.get("error", _ERROR), 0.1), 10)
    return found | {"threshold": found["threshold"] * fewer * closer}


def beside_ntpoly(name: str) -> Results:
    case, run = CASES[name], functools.partial(_with_quadmul, name)
    own = at_error(run, _ERROR, (300 if name == THERMAL else 15) * _ERROR)
    tried = [_ntpoly_setting(name, routine) for routine in case.sparse]
    best = min(tried, key=lambda found: (found.get("error", 0) > 10 * _ERROR, found["seconds"]))
    if not best.get("error", 0) < 10 * _ERROR:
        sys.exit(f"bench: NTPoly's {name} does not converge, so there is nothing to compare")
    setting = {key: best[key] for key in ("routine", "threshold", "criterion")}
    peer = _with_ntpoly(_LARGE, name, **setting, limit=_PATIENCE * own["seconds"])
    if "error" in peer and _ERROR / 10 < peer["error"] < 10 * _ERROR:
        own = at_error(run, peer["error"], own["setting"] * peer["error"] / own["error"])
    return {"quadmul": own, "NTPoly": peer, "small": best}


def dense() -> Results:
    """The dense routines of the functions differ only in what they do to the eigenvalues."""
    setting = {"threshold": 1e-8, "criterion": 1e-2, "limit": 1000}
    return {
        name: _with_ntpoly(_LARGE, name, routine=CASES[name].dense, **setting)
        for name in ("log", THERMAL)
    }


def lattice() -> list[list[str]]:
    """By the sparse way."""
    edge, rows = systems.LATTICE_EDGE, []
    f, occupied = systems.lattice(), 0.4 * edge**2
    waves = -2 * np.cos(2 * np.pi * np.arange(edge) / edge)
    levels = waves[:, None] + waves
    for sharpness in 30, 100, 1000:
        with pool() as one:
            start = cpu_seconds(worker := one.service.rank_pids()[0])
            kt = 8 / sharpness
            d = one.client.density(
                f, occupied, temperature=kt, tolerance=1e-3, solver="sparse", scratch=True
            )
            spent, report, found = cpu_seconds(worker) - start, d.report, d.to_numpy()
        exact = np.fft.ifft2(function_cases.occupations(levels / kt, occupied)).real
        shifts = np.ndindex(edge, edge)
        errors = [found[i] - np.roll(exact, by, (0, 1)).ravel() for i, by in enumerate(shifts)]
        figures = abs(math.fsum(found.diagonal()) - occupied), np.linalg.norm(errors)
        rows.append(
            [f"1/{sharpness}", str(report.matrix_products), seconds(spent)]
            + [f"{figure:.1e}" if figure else "0" for figure in (*figures, report.error_bound)]
        )
    return rows


def _row(name: str, results: Results) -> list[str]:
    own, peer = results[name]["quadmul"], results[name]["NTPoly"]
    time, theirs = seconds(own["seconds"]), seconds(peer["seconds"])
    over = "" if "error" in peer else "over "
    row = [CASES[name].title, time, str(own["products"]), f"{own['error']:.1e}"]
    error = f", with an error of {peer['error']:.1e}" if "error" in peer else ""
    row += [f"{own['bound']:.1e}", f"{over}{theirs}: {ratio(theirs, time)}{error}"]
    return row


def render(results: Results, page: Page) -> None:
    header = ["result", "quadmul", "products", "true error", "error bound", "NTPoly, sparse"]
    blocks = [table(header, (_row(name, results) for name in CASES if name in results))]
    if "dense" in results:
        times = [seconds(found["seconds"]) for found in results["dense"].values()]
        blocks.append(
            f"The dense routines take {times[0]} for a function, and {times[1]} for the density."
        )
    page.write("functions", *blocks)
    if "lattice" in results:
        header = ["kT over the band's width", "products", "time", "error of the count"]
        page.write("lattice", table([*header, "true error", "error bound"], results["lattice"]))


SUITE = Suite(
    "performance",
    {name: functools.partial(beside_ntpoly, name) for name in CASES}
    | {"dense": dense, "lattice": lattice},
    render,
)
