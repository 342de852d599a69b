"""The targets for many ranks. Traffic and memory do not depend on the number of cores."""

import os
import statistics
import subprocess
import sys
from pathlib import Path

import numpy as np

import quadmul
from bench import inputs
from bench.cache import sized
from bench.page import Suite, megabytes, seconds, target, target_table
from bench.pools import CORES, efficiency, pool

Rows = list[list[str]]
_WATER = f"water-{inputs.MOLECULES}"
# The paper's model problem has 40,000 rows a node at a rate of 0.005. This is a tenth of its size.
_ROWS_PER_RANK, _RATE = sized((4000, 0.05), (1000, 0.5))


def _growth(measure: str, before: float, after: float, limit: float, text: str = "") -> list[str]:
    text = text or f"{megabytes(before)} to {megabytes(after)}"
    return target(
        measure, f"grows ≤ {limit} ×", f"{after / before:.2f} × ({text})", after <= limit * before
    )


def _model_report(ranks: int, size: int, repeats: int = 1) -> quadmul.Report:
    with pool(ranks) as many:
        return many.best(many.model(size, _RATE), repeats)


def weak() -> Rows:
    counts = sized((4, 16), (2, 4))
    reports = [_model_report(ranks, ranks * _ROWS_PER_RANK) for ranks in counts]
    sent = [statistics.mean(worker.bytes_sent for worker in r.workers) for r in reports]
    peak = [max(worker.peak_memory_bytes for worker in r.workers) for r in reports]
    title = f"model problem at rate {_RATE}, {_ROWS_PER_RANK:,} rows a rank"
    title += f", {counts[0]} to {counts[1]} ranks"
    return [
        _growth(f"{title}: mean bytes sent", sent[0], sent[1], 1.5),
        _growth("the largest rank's peak memory", peak[0], peak[1], 1.5),
    ]


def traffic() -> Rows:
    with pool() as one:
        alone = one.multiply(one.store("water")).workers[0].peak_matrix_bytes
    with pool(sized(8, 2)) as many:
        workers = many.multiply(many.store("water")).workers
    received = sum(worker.bytes_received for worker in workers)
    used = max(1, sum(worker.remote_bytes_used for worker in workers))
    sent = [worker.bytes_sent for worker in workers]
    largest = max(worker.peak_matrix_bytes for worker in workers)

    def row(measure: str, goal: str, part: float, whole: float, limit: float) -> list[str]:
        measured = f"{part / whole:.2f} × ({megabytes(part)} and {megabytes(whole)})"
        return target(measure, goal, measured, part <= limit * whole)

    title = f"{_WATER} on {len(workers)} ranks"
    return [
        row(f"{title}: bytes received", "≤ 1.5 × the remote blocks used", received, used, 1.5),
        row("the busiest sender", "≤ 2 × the mean", max(sent), statistics.mean(sent), 2),
        row("the largest rank's matrices", "≤ 1/3 of one rank's alone", largest, alone, 1 / 3),
    ]


def ranks() -> Rows:
    share, measured = efficiency(ranks=2, threads=1)
    measure = f"{_WATER}, 2 ranks of 1 thread"
    return [target(measure, "≥ 80 % of two separate runs", measured, share >= 0.8)]


def _confine(pid: int, core: int) -> None:
    for thread in Path(f"/proc/{pid}/task").iterdir():
        os.sched_setaffinity(int(thread.name), {core})


def slowed() -> Rows:
    """A busy loop takes half of one rank's core, which leaves 1.5 of the 2 cores."""
    with pool(2) as two:
        for pid, core in zip(two.service.rank_pids(), CORES, strict=True):
            _confine(pid, core)
        pair = two.model(sized(16_000, 3000), sized(0.025, 0.2))
        ideal = two.median_seconds(pair, 3) * 2 / 1.5
        loop = "import time\nwhile time.process_time() < 120: pass"
        # In a session of its own, as the scheduler may share a core by sessions.
        with subprocess.Popen([sys.executable, "-c", loop], start_new_session=True) as rival:
            try:
                _confine(rival.pid, CORES[1])
                actual = two.median_seconds(pair, 3)
            finally:
                rival.kill()
    measured = f"{actual / ideal:.2f} × ({seconds(actual)}; ideal {seconds(ideal)})"
    measure = "one of 2 ranks at half speed"
    return [target(measure, "time ≤ 1.2 × the ideal", measured, actual <= 1.2 * ideal)]


def rows() -> Rows:
    size = sized(10_000, 1000)
    small, large = (_model_report(1, length, repeats=2) for length in (size, 10 * size))
    times = small.multiply_seconds, large.multiply_seconds
    peaks = small.workers[0].peak_matrix_bytes, large.workers[0].peak_matrix_bytes
    title = f"model problem at rate {_RATE}, {size:,} to {10 * size:,} rows"
    return [
        _growth(f"{title}: time", *times, 12, " to ".join(map(seconds, times))),
        _growth("peak memory for matrices", *peaks, 12),
    ]


def huge() -> Rows:
    """Multiplies a matrix of ones by a few columns, whose sums every entry must then equal."""
    size = sized(46_400, 2000)
    budget = int(1.15 * 8 * size**2) + (1 << 30)
    available = 1024 * int(Path("/proc/meminfo").read_text().split("MemAvailable:")[1].split()[0])
    measure, goal = f"an operand of {size**2:,} entries, on 2 ranks", "more than 2³¹ entries work"
    if available < budget:
        return [target(measure, goal, f"not run: needs {megabytes(budget)} of memory", False)]
    columns = np.random.default_rng(0).integers(-9, 10, (size, 8))
    with pool(2, 1, "--pool-memory", budget // 2) as two:
        ones = two.model(size, 0)[0]
        product = two.client.multiply(ones, columns)
        right = ones.entries == size**2 and bool((product.to_numpy() == columns.sum(axis=0)).all())
    return [
        target(measure, goal, "the product is exact" if right else "the product is wrong", right)
    ]


SUITE = Suite(
    "performance",
    {part.__name__: part for part in (weak, traffic, ranks, slowed, rows, huge)},
    lambda results, page: page.write("scale", target_table(results)),
)
