"""A model of one rank's traffic and memory on the model problem, checked against small pools."""

import math
import statistics
from dataclasses import dataclass

from bench.cache import sized
from bench.page import Page, Results, Suite, megabytes, table
from bench.pools import pool
from bench.scale import kilobytes, reports_by_traffic

_TILE = 512
# A tile's record, what a rank keeps for a tile of a product, and its share of the totals.
_SENT_PER_TILE, _KEPT_PER_TILE, _SENT_FOR_TOTALS = 72, 370, 12e3
_PROCESS_BYTES = 45e6
# For each entry: of the operand, and of the result or the halo, where about half need doubles.
_WIDE_BYTES, _MIXED_BYTES = 12.25, 8.25
# Ranks, rows a rank and rate. The last two have next to no halo, and many tiles.
_CHECKS = sized(
    [(4, 4000, 0.05), (16, 4000, 0.05), (4, 8000, 0.025), (4, 100_000, 2), (16, 100_000, 2)],
    [(2, 1000, 0.5)],
)
_PROJECTED = [(64, 40_000, 0.005), (1024, 40_000, 0.005)]


@dataclass(frozen=True)
class Forecast:
    halo_sent: float
    tree_sent: float
    own_memory: float
    tree_memory: float


def forecast(ranks: int, rows: int, rate: float) -> Forecast:
    band, reach = math.log(1e16) / rate, math.log(3e12) / rate
    # In tiles, on each side of the diagonal.
    a_side, c_side = math.ceil(band / _TILE), math.ceil(reach / _TILE)
    own_tiles = rows / _TILE * (2 * a_side + 1 + 2 * c_side + 1)
    near_tiles = 2 * a_side * (2 * a_side + 1)
    mirrored_tiles = c_side * (c_side + 1) / 2
    # The ranks at the two ends have one neighbour.
    inner = (ranks - 1) / ranks
    strips = rows * 2 * (_WIDE_BYTES * (band + 16) + _MIXED_BYTES * (reach + 16))
    halo = _MIXED_BYTES * reach**2 * inner
    return Forecast(
        halo_sent=halo,
        tree_sent=(_SENT_PER_TILE * (near_tiles + mirrored_tiles) + _SENT_FOR_TOTALS) * inner,
        own_memory=_PROCESS_BYTES + strips + min(2 * halo, max(24 << 20, strips / 8)),
        tree_memory=_KEPT_PER_TILE * (own_tiles + near_tiles),
    )


def _size(value: float) -> str:
    return megabytes(value) if value >= 1e6 else kilobytes(value)


def check() -> list[Results]:
    found = []
    for ranks, rows, rate in _CHECKS:
        with pool(ranks) as many:
            workers = reports_by_traffic(many, many.model(ranks * rows, rate))[0].workers
        found.append(
            {
                "case": [ranks, rows, rate],
                "sent": statistics.mean(worker.bytes_sent for worker in workers),
                "memory": statistics.mean(worker.peak_memory_bytes for worker in workers),
            }
        )
    return found


def render(results: Results, page: Page) -> None:
    def row(case: tuple[int, int, float], sent: str, memory: str) -> list[object]:
        ranks, rows, rate = case
        f = forecast(ranks, rows, rate)
        sends = f"{_size(f.halo_sent)} + {_size(f.tree_sent)}"
        keeps = f"{megabytes(f.own_memory)} + {_size(f.tree_memory)}"
        return [f"{ranks:,}", f"{rows:,}", rate, sends, sent, keeps, memory]

    rows = [
        row(found["case"], _size(found["sent"]), megabytes(found["memory"]))
        for found in results["check"]
    ]
    rows += [row(case, "projection", "projection") for case in _PROJECTED]
    header = "ranks", "rows a rank", "rate", "sent: halo + tree", "measured"
    page.write("projection", table([*header, "memory: own + tree", "measured"], rows))


SUITE = Suite("performance", {"check": check}, render)
