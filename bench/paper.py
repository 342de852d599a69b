"""The results of Artemov's paper (arXiv:1906.08148), with its block size and no optimizations."""

from collections.abc import Sequence
from typing import Any

import numpy as np

import quadmul
from bench import inputs
from bench.blocks import block_norms
from bench.cache import sized
from bench.inputs import SIGMA, Sparse
from bench.page import Page, Panel, Results, Suite, megabytes, table
from bench.pools import Pool, pool
from bench.probes import stored_error

_METHODS = "truncmul", "spamm", "hybrid"
_TAUS = [float(f"1e-{exponent}") for exponent in range(4, 13)]
_BLOCK, _TILE = 64, 8  # Rows to a block, and blocks to a tile.
_PLAIN: dict[str, Any] = {"block_size": _BLOCK, "reorder": "off", "symmetry": "off"}
_CLUSTERS = sized(
    {1: 280, 2: 560, 4: 1120, 8: 2240, 16: 4480}, {1: 35, 2: 140}
)  # Ranks: molecules.
_MODEL_SIZE, _MODEL_RATE = sized((40_000, 0.005), (3000, 0.1))
_SMALL_RATE = sized(0.05, 0.2)


def _square(on: Pool, a: quadmul.Matrix, **options: Any) -> quadmul.Matrix:
    return on.client.multiply(a, a, scratch=True, **_PLAIN, **options)


def _errors(on: Pool, a: quadmul.Matrix, taus: Sequence[float]) -> dict[str, list[float]]:
    """Each method's distance from the exact square, for each tau. Deletes `a`."""

    def error(method: str, tau: float) -> float:
        with _square(on, a, method=method, tau=tau) as product:
            return on.client.distance(product, exact)

    with a, _square(on, a) as exact:
        return {method: [error(method, tau) for tau in taus] for method in _METHODS}


def errors() -> Results:
    def against_size(found: dict[int, dict[str, list[float]]]) -> Results:
        return {m: [(size, by[m][0]) for size, by in found.items()] for m in _METHODS}

    with pool(1, 2) as on:
        sizes = sized(
            (5120, 10_240, 20_480, 40_960), (1024, 2048)
        )  # Whole blocks, as in the paper.
        model = {size: _errors(on, on.model(size, _SMALL_RATE)[0], [1e-6]) for size in sizes}
        stored = (on.client.upload(inputs.water(molecules)) for molecules in _CLUSTERS.values())
        water = {a.shape[0]: _errors(on, a, [1e-6]) for a in stored}
        by_tau = _errors(on, on.client.upload(inputs.water(sized(2240, 140))), _TAUS)
    return {
        "model": against_size(model),
        "water": against_size(water),
        "tau": {method: list(zip(_TAUS, found, strict=True)) for method, found in by_tau.items()},
    }


def _sweep(
    on: Pool, a: quadmul.Matrix, method: str, slack: float
) -> tuple[quadmul.Report, list[Results]]:
    """The paper's sweep: the plan for the largest tau that meets sigma, and the products tried.

    It tries no tau whose bound exceeds `slack` times sigma. Once it has run a product, it accepts a
    bound below sigma without running another.
    """
    tried: list[Results] = []
    for tau in _TAUS:
        plan = on.client.plan(a, a, **{"method": method, "tau": tau, **_PLAIN})
        bound = plan.error_bound or 0
        if bound > slack * SIGMA:
            continue
        if tried and bound <= SIGMA:
            break
        with _square(on, a, method=method, tau=tau) as product:
            error, report = stored_error(on.client, a, product), product.report
        tried.append(
            {"tau": tau, "bound": bound, "error": error, "products": report.block_products}
        )
        if error <= SIGMA:
            break
    return plan, tried


def model() -> Results:
    found = {}
    with pool(1, 2) as on:
        a = on.model(_MODEL_SIZE, _MODEL_RATE)[0]
        for method in _METHODS:
            plan, tried = _sweep(on, a, method, slack=2)
            found[method] = {"tau": plan.tau, "products": plan.block_products, "tried": tried}
    return found


def _whole_tile_bytes(matrix: Sparse, ranks: int, method: str, tau: float) -> float:
    """Bytes per rank if ranks owned equal runs of tile rows, and fetched whole tiles."""
    norms = block_norms(matrix, _BLOCK).toarray()
    norms = np.pad(norms, (0, -len(norms) % _TILE))
    if method != "spamm":
        norms[norms < tau] = 0
    tiles = norms.reshape(len(norms) // _TILE, _TILE, -1, _TILE)
    tile_norms, blocks = np.sqrt((tiles**2).sum(axis=(1, 3))), np.count_nonzero(tiles, axis=(1, 3))
    total = 0
    for own in filter(len, np.array_split(np.arange(len(tiles)), ranks)):
        products = tile_norms[own].max(axis=0)[:, None] * tile_norms
        needed = products > 0 if method == "truncmul" else products >= tau
        needed[own] = False
        total += int(blocks[needed].sum())
    return 8 * _BLOCK**2 * total / ranks


def traffic() -> list[Results]:
    rows = []
    for ranks, molecules in _CLUSTERS.items():
        matrix = inputs.water(molecules)
        with pool(ranks) as on:
            a = on.client.upload(matrix)
            for method in _METHODS:
                tau = _sweep(on, a, method, slack=4)[0].tau
                sent = [
                    w.bytes_sent
                    for w in on.multiply((a, a), method=method, tau=tau, **_PLAIN).workers
                ]
                whole = _whole_tile_bytes(matrix, ranks, method, tau)
                rows.append(
                    {
                        "ranks": ranks,
                        "molecules": molecules,
                        "method": method,
                        "tau": tau,
                        "mean": sum(sent) / ranks,
                        "max": max(sent),
                        "whole": whole,
                    }
                )
    return rows


def _render_errors(found: Results, page: Page) -> None:
    def slope(points: Sequence[Sequence[float]]) -> str:
        x, y = np.log([point for point in points if point[1] > 0]).T
        return f"{np.polyfit(x, y, 1)[0]:.2f}"

    panels = [
        Panel(f"model problem at rate {_SMALL_RATE}, tau 1e-6", "rows", "error", found["model"]),
        Panel("water clusters, tau 1e-6", "rows", "error", found["water"]),
        Panel(f"water-{sized(2240, 140)}", "tau", "error", found["tau"]),
    ]
    papers = "0.5 for each", "0.5 for each", "0.99, 0.96, 0.97"
    rows = (
        [panel.title, panel.x_label, paper, *(slope(panel.series[m]) for m in _METHODS)]
        for panel, paper in zip(panels, papers, strict=True)
    )
    header = "slope of the error", "against", "the paper", *_METHODS
    page.write("errors", table(header, rows), page.plot("paper-errors", *panels))


def _render_model(found: Results, page: Page) -> None:
    papers = {"truncmul": "", "spamm": "68 % more", "hybrid": "74 % more"}
    chosen, runs = [], []
    for method, result in found.items():
        more = f"{100 * (found['truncmul']['products'] / result['products'] - 1):.0f} % more"
        products = f"{result['products']:,}"
        chosen.append(
            [method, f"{result['tau']:.0e}", products, papers[method] and more, papers[method]]
        )
        for run in result["tried"]:
            errors = f"{run['error']:.2e}", f"{run['bound']:.2e}"
            runs.append([method, f"{run['tau']:.0e}", *errors, f"{run['products']:,}"])
    page.write(
        "model",
        table(
            [
                "method",
                "largest tau that meets sigma",
                "block products",
                "truncmul needs",
                "the paper",
            ],
            chosen,
        ),
        f"The products that were run, with {_MODEL_SIZE:,} rows:",
        table(["method", "tau", "true error", "bound", "block products"], runs),
    )


def _render_traffic(rows: list[Results], page: Page) -> None:
    def series(field: str) -> dict[str, list[tuple[float, float]]]:
        shared = [row for row in rows if row["ranks"] > 1]
        return {
            m: [(r["ranks"], r[field] / 1e6) for r in shared if r["method"] == m] for m in _METHODS
        }

    sent, whole = series("mean"), series("whole")
    shares = [f"{found['hybrid'][-1][1] / found['spamm'][-1][1]:.2f}" for found in (sent, whole)]
    cells = (
        [
            r["ranks"],
            f"water-{r['molecules']}",
            r["method"],
            f"{r['tau']:.0e}",
            *(megabytes(r[field]) for field in ("mean", "max", "whole")),
        ]
        for r in rows
        if r["ranks"] == rows[-1]["ranks"]
    )
    page.write(
        "traffic",
        table(
            ["", "the paper", "measured", "whole tiles, computed"],
            [[f"hybrid's bytes over spamm's, on {rows[-1]['ranks']} ranks", "about 0.5", *shares]],
        ),
        page.plot(
            "paper-traffic",
            Panel("measured", "ranks", "MB sent per rank", sent),
            Panel("whole tiles, computed from norms", "ranks", "MB sent per rank", whole),
        ),
        table(
            ["ranks", "matrix", "method", "tau", "mean sent", "most sent", "whole tiles, computed"],
            cells,
        ),
    )


def render(results: Results, page: Page) -> None:
    renderers: dict[str, Any] = {
        "errors": _render_errors,
        "model": _render_model,
        "traffic": _render_traffic,
    }
    for part, found in results.items():
        renderers[part](found, page)


SUITE = Suite("paper", {"errors": errors, "model": model, "traffic": traffic}, render)
