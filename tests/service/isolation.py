"""Measures how little the users of one pool feel of one another.

usage: PYTHONPATH=tests build/venv/bin/python -m service.isolation [passing|shares|cancel|huge|bits]
"""

import collections
import contextlib
import hashlib
import resource
import sys
import tempfile
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
import scipy.sparse

import quadmul
from harness import Api, Service
from multiply.test_isolation import OPERATIONS, nearly_empty
from service.helpers import (
    add_user,
    band,
    bits,
    cancel,
    config,
    delete,
    doubled,
    get_job,
    product,
    series,
)

SCRATCH = {"result": {"scratch": True}}


def fingerprint(api: Api, matrix: str) -> str:
    digest = hashlib.sha256()
    for part in bits(api.download(matrix))[1:]:
        digest.update(part)
    delete(api, matrix)
    return digest.hexdigest()


def shuffled(matrix, seed=0):
    place = np.random.default_rng(seed).permutation(matrix.shape[0])
    return scipy.sparse.csr_array(matrix[place][:, place]).sorted_indices()


def gapped(size: int, width: int, rate: float):
    return band(size, width, rate) + scipy.sparse.diags_array(np.arange(size) % 2 - 0.7)


def passing(service: Service) -> None:
    """A tiny job beside another user's long one."""
    api, other = service.api, add_user(service, "quick")
    tiny = doubled(other.upload(np.eye(3)))
    size = 18_000
    f, s = gapped(size, 600, 0.01), band(size, 600, 0.01) + scipy.sparse.eye_array(size)
    f, s = ({"matrix": api.upload(m)} for m in (f, s))
    dense = api.run({"generate_decay": {"size": 14_600, "rate": 1e-4}}, **SCRATCH).result_id
    for name, operation in {
        "density": {"density": {"f": f, "overlap": s, "occupied": size // 2, "tolerance": 1e-7}},
        "product": product(dense),
    }.items():
        calm = api.run(operation)
        long, waits = api.submit(operation), []
        while not (job := get_job(api, long.id)).HasField("end_time"):
            time.sleep(0.3)
            start = time.monotonic()
            other.run(tiny)
            waits.append(time.monotonic() - start)
        same = fingerprint(api, calm.result_id) == fingerprint(api, job.report.result_id)
        print(
            f"beside a {name} of {calm.total_seconds:.0f} s, {len(waits)} tiny jobs took "
            f"{np.median(waits):.3f} s, and at most {max(waits):.2f} s; the same bits: {same}"
        )


def shares(service: Service, seconds: float = 60) -> None:
    """Two users who each submit a job whenever their last has ended."""
    end = time.monotonic() + seconds

    def work(name: str, terms: int) -> tuple[float, float]:
        api = add_user(service, name)
        operation, lengths = series(api.upload(band(400)), terms), []
        while (left := end - time.monotonic()) > 0:
            report = api.wait(api.submit(operation, timeout_seconds=left, **SCRATCH).id).report
            if report.result_id:
                lengths.append(report.compute_seconds)
                delete(api, report.result_id)
        return api.status().usage.core_seconds, np.mean(lengths)

    with ThreadPoolExecutor() as threads:
        for used, length in threads.map(work, ["long", "short"], [24_000, 30]):
            print(f"the user whose jobs take {length:.3f} s got {used:.1f} core-seconds")


def cancelling(service: Service) -> None:
    """From cancelling a job until its pool is free, for each operation in each phase it reaches."""
    api, ranks = service.api, service.rank_pids()
    size = 120_000
    given = {
        "tiles": shuffled(gapped(size, 40, 0.1) + 2 * scipy.sparse.eye_array(size)),
        "rows": shuffled(gapped(25 * size, 1, 0.1) + 2 * scipy.sparse.eye_array(25 * size)),
    }
    operations = OPERATIONS | {
        "verify": lambda c, a: c.multiply(a, a, sigma=1e-9, verify=True),
        "generate_decay": lambda c, a: c.generate_decay(size, 0.1),
        "chebyshev": lambda c, a: c.chebyshev(a, [1] * 30),
    }
    slowest: dict[str, tuple[float, str]] = {}
    trials: collections.Counter[str] = collections.Counter()

    def trial(name: str, matrix, seen: set[str]) -> bool:
        """Cancels in the first phase that is not yet seen. Returns whether there was one."""
        job, start = operations[name](client.submit, matrix), time.monotonic()
        while not (now := get_job(api, job.id)).HasField("end_time"):
            if (phase := now.progress.phase) and phase not in seen:
                break
            if time.monotonic() - start > 4:
                break
            time.sleep(0.01)
        else:
            if now.report.result_id:
                delete(api, now.report.result_id)
            return False
        start = time.monotonic()
        cancel(api, job.id)
        while api.status().pool.running_jobs:
            time.sleep(0.005)
        slowest[phase] = max(slowest.get(phase, (0, "")), (time.monotonic() - start, name))
        trials[phase] += 1
        is_new = phase not in seen
        seen.add(phase)
        return is_new

    with service.connect() as client:
        for matrix in map(client.upload, given.values()):
            for name in operations:
                seen: set[str] = set()
                while trial(name, matrix, seen):
                    pass
    for phase, (seconds, name) in slowest.items():
        print(f"{trials[phase]} cancels in '{phase}': at most {seconds:.2f} s, for {name}")
    print("the pool lives:", service.rank_pids() == ranks)


def huge(service: Service) -> None:
    """Every operation on nearly empty matrices of the largest size, with 1 GiB for each process."""
    ranks, times = service.rank_pids(), {}
    for pid in service.pid, *ranks:
        resource.prlimit(pid, resource.RLIMIT_DATA, (1 << 30, 1 << 30))
    with service.connect() as client:
        for entries in 1, 2000:
            a = client.matrix(nearly_empty(service.api, 2**31 - 1, entries))
            for name, run in OPERATIONS.items():
                start = time.monotonic()
                with contextlib.suppress(quadmul.ResourceExhaustedError):
                    run(client, a)
                times[name, entries] = time.monotonic() - start
    slowest = max(times, key=times.get)
    print(f"{len(times)} results or refusals took at most {times[slowest]:.2f} s, for {slowest}")
    print("the pool lives:", service.rank_pids() == ranks)


def same_bits(service: Service, times: int = 50) -> None:
    """A shuffled matrix is uploaded and squared, while another user computes and downloads."""
    api, other, stop = service.api, add_user(service, "noisy"), threading.Event()
    matrix, noise = shuffled(band(60_000, 12, 0.5)), shuffled(band(3000, 12, 0.5), seed=1)

    def disturb() -> int:
        count = 0
        while not stop.is_set():
            fingerprint(other, other.run(product(other.upload(noise), sigma=1e-6)).result_id)
            count += 1
        return count

    with ThreadPoolExecutor() as threads:
        others = threads.submit(disturb)
        try:
            reports = (api.run(product(api.upload(matrix), sigma=1e-6)) for _ in range(times))
            found = {(fingerprint(api, r.result_id), r.reordered) for r in reports}
        finally:
            stop.set()
    print(f"{times} squares beside {others.result()} other jobs gave (result, reordered): {found}")


# Each with its settings for the pool.
CHECKS = {
    "passing": (passing, {}),
    "shares": (shares, {}),
    "cancel": (cancelling, {"save_seconds": 0.5}),
    "huge": (huge, {"memory_bytes": "64MiB"}),
    "bits": (same_bits, {}),
}


def main(names: list[str]) -> None:
    for check, pool in map(CHECKS.get, names or CHECKS):
        with tempfile.TemporaryDirectory() as name:
            service = Service(Path(name), *config(Path(name), pool=pool), ranks=2)
            with service:
                check(service)


if __name__ == "__main__":
    main(sys.argv[1:])
