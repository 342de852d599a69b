"""Squares of the overlap matrices of large water clusters, up to the paper's largest."""

import statistics
from collections.abc import Sequence

import numpy as np

import quadmul
from bench import cache, inputs, probes
from bench.cache import sized
from bench.cluster import ROWS_PER_MOLECULE, Cluster, Floats
from bench.inputs import SIGMA
from bench.page import Rows, Suite, figure_table, megabytes, ratio, seconds
from bench.pools import CORES, Pool, executed_flops, pool

_MIDDLE_ROWS = sized(250_000, 5000)
_LARGEST_ROWS = sized(1_009_162, 7000)
_ROUNDS = 3
# The small product is over so soon that a round takes the median of several.
_SMALL_REPEATS = 5


def _keeping_scratch() -> tuple[object, ...]:
    """The server's flags for keeping a result in the pool, however large it is."""
    settings = cache.path("large.toml")
    settings.write_text("limits.max_scratch_percent = 0\n")
    return "--config", settings


def _cluster(rows: int) -> Cluster:
    return Cluster(round(rows / ROWS_PER_MOLECULE))


def _upload(on: Pool, cluster: Cluster) -> quadmul.Matrix:
    upload = on.client.create_upload((cluster.size, cluster.size))
    for first, rows in cluster.pieces():
        upload.send(rows, first)
    return upload.commit()


def _title(a: quadmul.Matrix) -> str:
    return f"{a.shape[0]:,} rows, {a.entries:,} entries"


def _time_per_gflop(reports: Sequence[quadmul.Report]) -> str:
    return seconds(statistics.median(r.multiply_seconds / executed_flops(r) for r in reports) * 1e9)


def middle() -> Rows:
    """Takes turns with the headline input, on the same core."""
    with pool() as small, pool(1, 1, *_keeping_scratch()) as large:
        water, a = small.store("water"), _upload(large, _cluster(_MIDDLE_ROWS))
        # The first products load the operands, and get their pages from the system.
        small.multiply(water)
        large.multiply((a, a))
        of_small, of_large = [], []
        for _ in range(_ROUNDS):
            of_large.append(large.multiply((a, a)))
            of_small += [small.multiply(water) for _ in range(_SMALL_REPEATS)]
    time = seconds(statistics.median(report.multiply_seconds for report in of_large))
    own, theirs = _time_per_gflop(of_large), _time_per_gflop(of_small)
    return [
        [f"{_title(a)}, on one core: time", time],
        [
            "time for each Gflop executed",
            f"{own}, against {theirs} for water-{inputs.MOLECULES}: {ratio(own, theirs)}",
        ],
    ]


def _times(cluster: Cluster, vectors: Floats) -> Floats:
    image = np.empty_like(vectors)
    for first, rows in cluster.pieces():
        image[first : first + rows.shape[0]] = rows @ vectors
    return image


def largest() -> Rows:
    """The pool multiplies its result by probes, and SciPy finds the exact answer afterwards."""
    cluster = _cluster(_LARGEST_ROWS)
    with pool(1, len(CORES), *_keeping_scratch()) as both:
        a = _upload(both, cluster)
        square = both.client.multiply(a, a, sigma=SIGMA, scratch=True)
        a.delete()
        vectors = probes.vectors(cluster.size)
        found = both.client.multiply(square, vectors, scratch=True).to_numpy()
    error = np.linalg.norm(found - _times(cluster, _times(cluster, vectors)))
    report = square.report
    once = f"{seconds(report.order_seconds)} and {seconds(report.load_seconds)}"
    return [
        [f"{_title(a)}, on {len(CORES)} cores: time", seconds(report.multiply_seconds)],
        ["ordering and loading, once", once],
        ["the worker's peak memory", megabytes(report.workers[0].peak_memory_bytes)],
        ["the bound, and the true error", f"{report.error_bound:.1e} and {error:.1e}"],
    ]


SUITE = Suite(
    "performance",
    {part.__name__: part for part in (middle, largest)},
    lambda results, page: page.write("large", figure_table(results)),
)
