"""The targets for speed, at sigma and on one core unless a row says otherwise."""

import functools
import time
from typing import Any

import numpy as np

import quadmul
from bench import footprint, inputs
from bench.cache import sized
from bench.inputs import INPUTS, SIGMA
from bench.page import Suite, seconds, target, target_table
from bench.peers import run_peer
from bench.pools import Pair, Pool, efficiency, pool
from bench.trial import PEERS
from bench.tuning import tuned_peers
from harness import BIN

Rows = list[list[str]]
_WATER = f"water-{inputs.MOLECULES}"


def _openblas_seconds(a: Any, b: Any) -> float:
    """The better of two calls, into memory that is there already."""
    out, times = np.ones((len(a), b.shape[1])), []
    for _ in range(2):
        start = time.perf_counter()
        np.matmul(a, b, out=out)
        times.append(time.perf_counter() - start)
    return min(times)


@functools.cache
def _dense_rate() -> float:
    a, b = np.random.default_rng(0).random((2, size := sized(4096, 512), size))
    return 2.0 * size**3 / _openblas_seconds(a, b)


def _round_trip_seconds() -> float:
    a, times = inputs.operands("water")[0], []
    with quadmul.local(ranks=1, threads=2, program=BIN / "quadmul-server") as client:
        for _ in range(3):
            start = time.perf_counter()
            with client.multiply(a, a, sigma=SIGMA) as product:
                product.to_scipy()
                times.append(time.perf_counter() - start)
    return min(times)


def speedup() -> Rows:
    peers = tuned_peers("water")
    close = [p for p in peers if p.seconds and p.seconds < 1.5 * (peers[0].seconds or 0)]
    times = {
        tuned.setting.peer: run_peer("water", tuned).seconds
        for tuned in peers
        if tuned in close or tuned.setting.peer == "SciPy"
    }
    best = min(times, key=lambda peer: times[peer])
    with pool() as one:
        pair = one.store("water")
        plain = one.best(pair, 4, symmetry="off").multiply_seconds
        default = one.best(pair).multiply_seconds

    def row(measure: str, own: float, peer: str, factor: int, goal: str) -> list[str]:
        ratio = times[peer] / own
        measured = f"{ratio:.1f} × ({seconds(own)}; {PEERS[peer].title} {seconds(times[peer])})"
        return target(measure, f"≥ {factor} × as fast as {goal}", measured, ratio >= factor)

    trip = "from a client's memory and back, 2 cores"
    return [
        row(f"{_WATER}, locality order, `--symmetry off`", plain, best, 5, "the best peer"),
        row("the same with symmetry", default, best, 8, "the best peer"),
        row("the same", default, "SciPy", 3, "SciPy"),
        row(trip, _round_trip_seconds(), "SciPy", 1, "SciPy's multiply alone"),
    ]


def order() -> Rows:
    rows = []
    with pool() as one:
        ergo = one.multiply(one.store("water"), reorder="off", symmetry="off")
        for name in ("water-input", "water-shuffled"):
            pair = one.store(name)
            found = one.multiply(pair, symmetry="off").order_seconds
            report = one.best(pair, 2, symmetry="off")
            flops, cost = report.flops / ergo.flops, found / report.multiply_seconds
            title, price = INPUTS[name].title, f"{cost:.1f} ({seconds(found)})"
            rows += [
                target(
                    f"{title}: flops",
                    "≤ 1.3 × those in Ergo's order",
                    f"{flops:.2f} ×",
                    flops <= 1.3,
                ),
                target("finding that order", "≤ 2 multiplies without symmetry", price, cost <= 2),
            ]
    return rows


def _best_fixed_size(one: Pool, pair: Pair, chosen: quadmul.Report) -> quadmul.Report:
    """Leaves out sizes whose flops could not beat `chosen` even at 1.2 × OpenBLAS's dense rate."""
    reports = []
    for size in (8, 16, 32, 64, 128, 256):
        flops = one.client.plan(*pair, sigma=SIGMA, block_size=size).flops
        if size == chosen.block_size or flops / (1.2 * _dense_rate()) < chosen.multiply_seconds:
            report = one.multiply(pair, block_size=size)
            if report.multiply_seconds < 1.3 * chosen.multiply_seconds:
                report = one.best(pair, 2, block_size=size)
            reports.append(report)
        elif size > chosen.block_size:
            break
    return min(reports, key=lambda report: report.multiply_seconds)


def block_size() -> Rows:
    rows = []
    for name, source in INPUTS.items():
        with pool() as one:
            pair = one.store(name)
            chosen = one.best(pair)
            fixed = _best_fixed_size(one, pair, chosen)
        ratio = chosen.multiply_seconds / fixed.multiply_seconds
        measured = f"{ratio:.2f} × (chose {chosen.block_size}; best {fixed.block_size})"
        goal = "time ≤ 1.1 × the best fixed one's"
        rows.append(target(f"automatic block size: {source.title}", goal, measured, ratio <= 1.1))
    return rows


def tau() -> Rows:
    with pool() as one:
        pair = one.store("water")
        best = chosen = one.best(pair)
        while True:
            options = {"tau": 1.5 * best.tau, "block_size": chosen.block_size, "verify": True}
            larger = one.multiply(pair, **options)
            if (larger.measured_error or 0) > SIGMA:
                break
            best = larger
    share, flops = chosen.plan_seconds / chosen.multiply_seconds, chosen.flops / best.flops
    measured = f"{flops:.2f} × (tau {chosen.tau:.1e}; best {best.tau:.1e})"
    return [
        target(
            f"{_WATER}: choosing tau",
            "≤ 15 % of `multiply_seconds`",
            f"{100 * share:.0f} %",
            share <= 0.15,
        ),
        target("flops at that tau", "≤ 1.25 × those at a sweep's best", measured, flops <= 1.25),
    ]


def rates() -> Rows:
    def row(measure: str, report: quadmul.Report, percent: int) -> list[str]:
        rate = report.flops / report.multiply_seconds
        share = 100 * rate / _dense_rate()
        measured = f"{share:.0f} % ({rate / 1e9:.1f} of {_dense_rate() / 1e9:.1f} Gflop/s)"
        return target(
            measure, f"≥ {percent} % of OpenBLAS's dense rate", measured, share >= percent
        )

    size, edge = sized(10_000, 1000), sized(3000, 500)
    a, b = np.random.default_rng(1).standard_normal((2, edge, edge))
    with pool() as one:
        model = one.best(one.model(size, 0.005), 1)
        leaf = one.best(one.store("leaf-100"))
        dense = one.best((one.client.upload(a), one.client.upload(b))).multiply_seconds
    ratio = dense / _openblas_seconds(a, b)
    return [
        row(f"model problem, {size:,} rows", model, 85),
        row("leaf test at full fill", leaf, 90),
        target(
            f"no decay, {edge:,} rows",
            "time ≤ 1.25 × one OpenBLAS call",
            f"{ratio:.2f} ×",
            ratio <= 1.25,
        ),
    ]


def threads() -> Rows:
    share, measured = efficiency(ranks=1, threads=2)
    return [target(f"{_WATER}, 2 threads", "≥ 90 % of two separate runs", measured, share >= 0.9)]


SUITE = Suite(
    "performance",
    {
        "speedup": speedup,
        "order": order,
        "block-size": block_size,
        "tau": tau,
        "rates": rates,
        "threads": threads,
        "memory": footprint.memory,
        "latency": footprint.latency,
        "idle": footprint.idle,
    },
    lambda results, page: page.write("targets", target_table(results)),
)
