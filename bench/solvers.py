"""The density matrix of liquid water on one core, beside its peers at equal true error."""

import functools
from typing import Any

from bench import density_peers, liquid
from bench.cache import sized
from bench.page import Page, Panel, Results, Suite, megabytes, ratio, seconds, table
from bench.pools import pool
from bench.rounds import at_error
from harness.processes import memory_bytes

_ERROR = 3e-4
_SIZES = sized(("1x1x1", "1x1x2", "1x2x2", "2x2x3"), ("1x1x1",))
_LAPACK_ROWS, _NTPOLY_ROWS = 5184, 2592  # Beyond these, each takes many minutes.
_OWN, _REUSING = "quadmul", "quadmul with factor and hints"


def _with_quadmul(cells: str, **options: Any) -> Results:
    """In a fresh pool. Memory is the growth of the worker's peak resident size."""
    facts = liquid.facts(cells)
    with pool() as one:
        h, s = (one.client.upload(liquid.matrix(cells, name)) for name in "HS")
        idle_bytes = memory_bytes(one.service.rank_pids()[0])

        def solve(**more: Any) -> Results:
            with one.client.density(
                h, facts["occupied"], overlap=s, scratch=True, **options | more
            ) as d:
                report = d.report
                return {
                    "seconds": report.compute_seconds + report.order_seconds,
                    "error": liquid.error(cells, d.to_scipy()),
                    "bytes": report.workers[0].peak_memory_bytes - idle_bytes,
                    "bound": report.error_bound,
                    "steps": sum(step.stage == "purify" for step in report.iterations),
                    "energy_error": abs(report.band_energy - facts["band_energy"]),
                    "next": {
                        "factor": report.factor_id,
                        "homo": report.homo and report.homo.lower,
                        "lumo": report.lumo and report.lumo.upper,
                    },
                }

        first = solve(keep_factor=True)
        known = first["next"]
        return first | {"again": solve(**known | {"factor": one.client.matrix(known["factor"])})}


def _at_size(cells: str, smaller: Results | None) -> Results:
    """Each contender starts from the setting that it had for the next smaller size."""

    def start(name: str, default: float) -> float:
        return float(smaller[name]["next_setting"]) if smaller else default

    rows = liquid.rows(cells)
    own = at_error(lambda t: _with_quadmul(cells, tolerance=t), _ERROR, start(_OWN, 3.3e-3))
    found = {"rows": rows, _OWN: own, _REUSING: own.pop("again")}
    if rows <= _LAPACK_ROWS:
        found["LAPACK"] = density_peers.run(cells, "LAPACK")
    if rows > _NTPOLY_ROWS:
        return found
    # Its threshold is for single entries, so the error grows with their number.
    threshold = start("NTPoly", 1.4e-7) * (smaller["rows"] / rows if smaller else 1) ** 0.75
    methods = [smaller["NTPoly"]["method"]] if smaller else density_peers.NTPOLY_METHODS
    runs = (
        at_error(functools.partial(density_peers.run, cells, method), _ERROR, threshold)
        | {"method": method}
        for method in methods
    )
    return found | {"NTPoly": min(runs, key=lambda run: run["seconds"])}


def measure() -> list[Results]:
    sizes: list[Results] = []
    for cells in _SIZES:
        sizes.append(_at_size(cells, sizes[-1] if sizes else None))
    return sizes


def _comparison(size: Results) -> list[list[str]]:
    own, rows = seconds(size[_OWN]["seconds"]), []
    for name in (_OWN, _REUSING, "LAPACK", "NTPoly"):
        if found := size.get(name):
            time = seconds(found["seconds"])
            rows.append(
                [
                    f"{size['rows']:,}" if name == _OWN else "",
                    f"{name} ({found['method']})" if "method" in found else name,
                    time,
                    ratio(time, own),
                    "rounding" if name == "LAPACK" else f"{found['error']:.1e}",
                    "" if name == _REUSING else megabytes(found["bytes"]),
                ]
            )
    return rows


def _proof(size: Results) -> list[str]:
    own = size[_OWN]
    figures = (own[key] for key in ("setting", "bound", "energy_error"))
    return [f"{size['rows']:,}", *(f"{figure:.1e}" for figure in figures), str(own["steps"])]


def render(results: Results, page: Page) -> None:
    sizes = results["density"]
    series = {
        name: [(size["rows"], size[name]["seconds"]) for size in sizes if name in size]
        for name in (_OWN, _REUSING, "LAPACK", "NTPoly")
    }
    title = "The density matrix of liquid water"
    page.write(
        "solvers",
        page.plot("solvers", Panel(title, "rows", "seconds on one core", series)),
        table(
            ["rows", "solver", "time", "over quadmul's", "true error", "memory"],
            (row for size in sizes for row in _comparison(size)),
        ),
        table(
            ["rows", "quadmul's tolerance", "error bound", "error of the band energy", "steps"],
            map(_proof, sizes),
        ),
    )


SUITE = Suite("performance", {"density": measure}, render)
