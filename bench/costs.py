"""Where the time goes, at sigma and on one core unless a row says otherwise."""

import statistics
import time
from collections.abc import Callable

import numpy as np

import quadmul
from bench import footprint, inputs, peers
from bench.cache import sized
from bench.inputs import INPUTS, SIGMA
from bench.page import Rows, Suite, figure_table, ratio, seconds
from bench.pools import Pair, Pool, efficiency, executed_flops, pool
from bench.rounds import medians
from bench.tuning import tuned_peer
from harness import BIN

_WATER = f"water-{inputs.MOLECULES}"


def round_trip() -> Rows:
    scipy, a = tuned_peer("water", "SciPy"), inputs.operands("water")[0]
    steps: list[list[float]] = []

    def trip() -> float:
        marks = [time.perf_counter()]
        with client.upload(a) as stored:
            marks.append(time.perf_counter())
            with client.multiply(stored, stored, sigma=SIGMA) as product:
                marks.append(time.perf_counter())
                product.to_scipy()
                marks.append(time.perf_counter())
        steps.append(list(np.diff(marks)))
        return marks[-1] - marks[0]

    def best_trip() -> float:
        return min(trip() for _ in range(3))

    with quadmul.local(ranks=1, threads=2, program=BIN / "quadmul-server") as client:
        trip()
        times = medians([lambda: peers.peer_seconds("water", scipy), best_trip], 3)
    theirs, ours = map(seconds, times)
    up, job, down = (seconds(statistics.median(step)) for step in zip(*steps, strict=True))
    return [
        [
            f"{_WATER} from Python's memory and back, on 2 cores",
            f"{ours}, against {theirs} for SciPy's product alone: {ratio(theirs, ours)} as fast",
        ],
        ["its steps, each the median of all trips", f"upload {up}, job {job}, download {down}"],
    ]


def _openblas_timer(size: int) -> Callable[[], float]:
    """Times one dense product, into memory that is there already."""
    a, b, out = np.random.default_rng(0).random((3, size, size))

    def timer() -> float:
        start = time.perf_counter()
        np.matmul(a, b, out=out)
        return time.perf_counter() - start

    return timer


def rates() -> Rows:
    size, edge = sized(10_000, 1000), sized(3000, 500)
    openblas = _openblas_timer(edge)

    def row(measure: str, one: Pool, pair: Pair, rounds: int) -> list[str]:
        flops, timer = executed_flops(one.multiply(pair)), one.timer(pair)
        calls = max(1, round(flops / (2 * edge**3)))  # So that both take about as long.
        own, call = medians([timer, lambda: sum(openblas() for _ in range(calls)) / calls], rounds)
        ours, dense = (f"{rate / 1e9:.1f} Gflop/s" for rate in (flops / own, 2 * edge**3 / call))
        against = f"against {dense} for OpenBLAS in double precision"
        return [measure, f"{ours} for {seconds(own)}, {against}: {ratio(ours, dense)}"]

    with pool() as one:
        rows = [
            row(f"model problem at rate 0.005, {size:,} rows", one, one.model(size, 0.005), 3),
            row("leaf test at full fill", one, one.store("leaf-100"), 9),
        ]
        pair = one.upload(*np.random.default_rng(1).standard_normal((2, edge, edge)))
        own, call = map(seconds, medians([one.timer(pair), openblas], 5))
    figure = f"{own}, against {call} for one OpenBLAS call: {ratio(own, call)} as long"
    return [*rows, [f"dense, without decay, {edge:,} rows", figure]]


def _gflop(report: quadmul.Report) -> str:
    return f"{executed_flops(report) / 1e9:.2f} Gflop"


def order() -> Rows:
    rows = []
    with pool() as one:
        ergo = one.multiply(one.store("water"), reorder="off")
        for name in ("water-input", "water-shuffled"):
            first = one.multiply(one.store(name))
            work = f"{_gflop(first)}, against {_gflop(ergo)} in Ergo's order"
            figure = f"{seconds(first.order_seconds)}, once; the product then has {work}"
            rows.append([f"finding an order for {INPUTS[name].title}", figure])
    return rows


def planning() -> Rows:
    with pool() as one:
        pair = one.store("water")
        best, error = one.best(pair, 7), one.multiply(pair, verify=True).measured_error
    times = f"{seconds(best.plan_seconds)} of the product's {seconds(best.multiply_seconds)}"
    return [
        [f"{_WATER}: choosing the thresholds", times],
        ["its bound, and its true error", f"{best.error_bound:.1e} and {error:.1e}"],
    ]


def threads() -> Rows:
    return [[f"{_WATER} on 2 threads", efficiency(ranks=1, threads=2)]]


SUITE = Suite(
    "performance",
    {
        "round-trip": round_trip,
        "rates": rates,
        "order": order,
        "planning": planning,
        "threads": threads,
        "memory": footprint.memory,
        "latency": footprint.latency,
        "idle": footprint.idle,
    },
    lambda results, page: page.write("costs", figure_table(results)),
)
