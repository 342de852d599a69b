"""Many ranks. Traffic and memory do not depend on the number of cores."""

import contextlib
import os
import signal
import statistics
import threading
import time
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import scipy.sparse

import quadmul
from bench import inputs
from bench.cache import sized
from bench.page import Rows, Suite, figure_table, megabytes, ratio, seconds
from bench.pools import CORES, Pair, Pool, efficiency, pool
from bench.rounds import medians

_WATER = f"water-{inputs.MOLECULES}"
# The paper's model problem has 40,000 rows a node at a rate of 0.005. This is a tenth of its size.
_ROWS_PER_RANK, _RATE = sized((4000, 0.05), (1000, 0.5))


def _growth(before: str, after: str) -> str:
    return f"from {before} to {after}: {ratio(after, before)}"


def reports_by_traffic(many: Pool, pair: Pair) -> list[quadmul.Report]:
    """Seven products, from the least traffic to the most. It varies with the steals."""
    reports = (many.multiply(pair) for _ in range(7))
    return sorted(reports, key=lambda r: sum(worker.bytes_sent for worker in r.workers))


def _median_report(many: Pool, pair: Pair) -> quadmul.Report:
    return reports_by_traffic(many, pair)[3]


def _model_report(ranks: int, size: int, rate: float) -> quadmul.Report:
    with pool(ranks) as many:
        return _median_report(many, many.model(size, rate))


def weak() -> Rows:
    counts = sized((4, 16), (2, 4))
    reports = [_model_report(ranks, ranks * _ROWS_PER_RANK, _RATE) for ranks in counts]
    sent = [statistics.mean(worker.bytes_sent for worker in r.workers) for r in reports]
    peak = [max(worker.peak_memory_bytes for worker in r.workers) for r in reports]
    title = f"model problem at rate {_RATE}, {_ROWS_PER_RANK:,} rows a rank"
    title += f", {counts[0]} to {counts[1]} ranks"
    return [
        [f"{title}: mean bytes sent", _growth(*map(megabytes, sent))],
        ["the largest rank's peak memory", _growth(*map(megabytes, peak))],
    ]


def kilobytes(value: float) -> str:
    return f"{value / 1e3:,.0f} kB"


def _band_sent(ranks: int, rows: int) -> tuple[float, float, int]:
    """The mean and the most bytes that a rank sends, and the steals, in the worst of 7 squares."""
    offsets = np.arange(-100, 101)
    entries = np.random.default_rng(0).standard_normal((len(offsets), ranks * rows))
    entries *= np.exp(-0.1 * np.abs(offsets))[:, None]
    a = scipy.sparse.dia_array((entries, offsets), shape=(ranks * rows,) * 2).tocsr()
    with pool(ranks) as many:
        workers = reports_by_traffic(many, many.upload(a, a))[-1].workers
    sent = [worker.bytes_sent for worker in workers]
    return statistics.mean(sent), max(sent), sum(worker.steals for worker in workers)


def band() -> Rows:
    counts, rows = sized((4, 16), (2, 4)), sized(6000, 1000)
    means, most, steals = zip(*(_band_sent(ranks, rows) for ranks in counts), strict=True)
    title = f"a band of 201 entries, {rows:,} rows a rank, {counts[0]} to {counts[1]} ranks"
    return [
        [f"{title}: mean bytes sent", _growth(*map(kilobytes, means))],
        ["the busiest sender", _growth(*map(kilobytes, most))],
        ["stolen tasks", f"{steals[0]} and {steals[1]}"],
    ]


def traffic() -> Rows:
    with pool() as one:
        alone = one.multiply(one.store("water")).workers[0].peak_matrix_bytes
    with pool(sized(8, 2)) as many:
        workers = _median_report(many, many.store("water")).workers
    received = sum(worker.bytes_received for worker in workers)
    used = sum(worker.remote_bytes_used for worker in workers)
    sent = [worker.bytes_sent for worker in workers]
    largest = max(worker.peak_matrix_bytes for worker in workers)

    def beside(part: float, whole: float, what: str) -> str:
        return f"{megabytes(part)}, against {megabytes(whole)} {what}"

    return [
        [
            f"{_WATER} on {len(workers)} ranks: bytes received",
            beside(received, used, "of other ranks' strips that products use"),
        ],
        ["the busiest sender", beside(max(sent), statistics.mean(sent), "for the mean")],
        ["the largest rank's matrices", beside(largest, alone, "for one rank alone")],
    ]


def ranks() -> Rows:
    return [[f"{_WATER} on 2 ranks of 1 thread", efficiency(ranks=2, threads=1)]]


def _confine(pid: int, core: int) -> None:
    for thread in Path(f"/proc/{pid}/task").iterdir():
        os.sched_setaffinity(int(thread.name), {core})


@contextlib.contextmanager
def _at_half_speed(pid: int) -> Iterator[None]:
    """Stops a process for every other 3 ms. A rival on its core would not take a known share."""
    ended = threading.Event()

    def throttle() -> None:
        while not ended.is_set():
            for number in (signal.SIGSTOP, signal.SIGCONT):
                os.kill(pid, number)
                time.sleep(0.003 - time.monotonic() % 0.003)

    (thread := threading.Thread(target=throttle)).start()
    try:
        yield
    finally:
        ended.set()
        thread.join()


def slowed() -> Rows:
    with pool(2) as two:
        for pid, core in zip(pids := two.service.rank_pids(), CORES, strict=True):
            _confine(pid, core)
        timer = two.timer(two.model(sized(16_000, 3000), sized(0.025, 0.2)))

        def throttled() -> float:
            with _at_half_speed(pids[1]):
                return timer()

        ideal, actual = map(seconds, medians([lambda: timer() * 2 / 1.5, throttled], 9))
    return [["one of 2 ranks at half speed", f"{actual}, against {ideal} with perfect sharing"]]


def rows() -> Rows:
    size = sized(20_000, 1000)
    with pool() as small, pool() as large:
        runs = [(small, small.model(size, _RATE)), (large, large.model(10 * size, _RATE))]
        first, second = (on.multiply(pair).workers[0].peak_matrix_bytes for on, pair in runs)
        times = medians([on.timer(pair) for on, pair in runs], 5)
    title = f"model problem at rate {_RATE}, {size:,} to {10 * size:,} rows"
    return [
        [f"{title}: time", _growth(*map(seconds, times))],
        ["peak memory for matrices", _growth(megabytes(first), megabytes(second))],
    ]


def huge() -> Rows:
    """Multiplies a matrix of ones by a few columns, whose sums every entry must then equal."""
    size = sized(46_400, 2000)
    budget = int(1.15 * 4.5 * size**2) + (1 << 30)
    available = 1024 * int(Path("/proc/meminfo").read_text().split("MemAvailable:")[1].split()[0])
    measure = f"an operand of {size**2:,} entries, on 2 ranks"
    if available < budget:
        return [[measure, f"not run: needs {megabytes(budget)} of memory"]]
    columns = np.random.default_rng(0).integers(-9, 10, (size, 8))
    with pool(2, 1, "--pool-memory", budget // 2) as two:
        ones = two.model(size, 0)[0]
        product = two.client.multiply(ones, columns)
        right = ones.entries == size**2 and bool((product.to_numpy() == columns.sum(axis=0)).all())
    return [[measure, "the product is exact" if right else "**the product is wrong**"]]


SUITE = Suite(
    "performance",
    {part.__name__: part for part in (band, weak, traffic, ranks, slowed, rows, huge)},
    lambda results, page: page.write("scale", figure_table(results)),
)
