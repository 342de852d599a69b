"""Starts services for the benchmarks, and times products on them."""

import contextlib
import os
import tempfile
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import quadmul
from bench import inputs
from bench.inputs import SIGMA
from bench.page import ratio, seconds
from bench.rounds import medians
from harness import BIN, Service
from harness.processes import memory_bytes

CORES = sorted(os.sched_getaffinity(0))[:2]
Pair = tuple[quadmul.Matrix, quadmul.Matrix]


@dataclass(frozen=True)
class Pool:
    service: Service
    client: quadmul.Service

    def upload(self, a: Any, b: Any) -> Pair:
        stored = self.client.upload(a)
        return stored, stored if b is a else self.client.upload(b)

    def store(self, name: str) -> Pair:
        return self.upload(*inputs.operands(name))

    def model(self, size: int, rate: float) -> Pair:
        a = self.client.generate_decay(size, rate, scratch=True)
        return a, a

    def multiply(self, pair: Pair, **options: Any) -> quadmul.Report:
        """One product, at sigma unless `options` give tau. Its result is thrown away."""
        accuracy: dict[str, Any] = {} if "tau" in options else {"sigma": SIGMA}
        with self.client.multiply(*pair, scratch=True, **accuracy | options) as product:
            return product.report

    def first_product(self, pair: Pair, **options: Any) -> tuple[quadmul.Report, int]:
        """For a fresh pool of one rank. Also gives the growth of its peak resident size."""
        idle_bytes = memory_bytes(self.service.rank_pids()[0])
        report = self.multiply(pair, **options)
        return report, report.workers[0].peak_memory_bytes - idle_bytes

    def best(self, pair: Pair, repeats: int = 3, **options: Any) -> quadmul.Report:
        reports = (self.multiply(pair, **options) for _ in range(repeats))
        return min(reports, key=lambda report: report.multiply_seconds)

    def timer(self, pair: Pair, repeats: int = 1, **options: Any) -> Callable[[], float]:
        """Loads the operands, and gives a function that times their product."""
        self.multiply(pair, **options)
        return lambda: self.best(pair, repeats, **options).multiply_seconds


def executed_flops(report: quadmul.Report) -> int:
    return report.single_precision_flops + report.double_precision_flops


@contextlib.contextmanager
def pool(
    ranks: int = 1, threads: int = 1, *flags: object, core: int = 0, programs: Path = BIN
) -> Iterator[Pool]:
    """A fresh service. With one thread in all, it is confined to CORES[core], or else to CORES."""
    cores = CORES[core : core + 1] if ranks * threads == 1 else CORES
    taskset = "taskset", "--cpu-list", ",".join(map(str, cores))
    with (
        tempfile.TemporaryDirectory(prefix="quadmul-bench-") as folder,
        Service(
            Path(folder), *flags, ranks=ranks, threads=threads, wrapper=taskset, programs=programs
        ) as service,
        service.connect() as client,
    ):
        yield Pool(service, client)


def efficiency(ranks: int, threads: int) -> str:
    """One pool on two cores, beside the time for a product when two pools work side by side."""
    with (
        pool(core=0) as first,
        pool(core=1) as second,
        pool(ranks, threads) as joined,
        ThreadPoolExecutor() as both,
    ):
        *apart, together = (each.timer(each.store("water")) for each in (first, second, joined))
        times = medians([lambda: 1 / sum(both.map(lambda t: 1 / t(), apart)), together], 21)
    ideal, actual = map(seconds, times)
    return f"{actual}; two separate pools finish one every {ideal}, which is {ratio(ideal, actual)}"
