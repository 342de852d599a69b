"""Measures the adapters against their simulation codes' own solvers, on one core.

usage: tools/test-host tblite && tools/test-host cp2k
       unset OPENBLAS_CORETYPE OPENBLAS_L2_SIZE; export OMP_NUM_THREADS=1 PYTHONPATH=tests
       build/hosts/tblite/bin/python -m bench.hosts tblite [SYSTEM...]    such as waters:432
       build/hosts/tblite/bin/python -m bench.hosts dynamics [SYSTEM]
       build/venv/bin/python -m bench.hosts cp2k [SYSTEM]
       build/venv/bin/python -m bench.hosts cycle [CELLS]

A SYSTEM is a function of tests/hosts/structures.py, and its argument. The codes' own runs are kept
in build/bench, since they are long. Times are processor seconds of all processes that take part.
"""

import contextlib
import functools
import os
import resource
import statistics
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

import numpy as np

from bench import cache, liquid
from harness import Service
from hosts import structures

Clock = Callable[[], float]
_CP2K_SOLVER = (
    "ls_scf_init_matrix_S",
    "density_matrix_trs4",
    "transport_initialize",
    "external_scf_method",
    "calculate_w_matrix_ls",
)


@contextlib.contextmanager
def one_core_service() -> Iterator[tuple[Service, Clock]]:
    """Also gives a clock of the processor seconds of the server and its pool."""
    with tempfile.TemporaryDirectory() as folder, Service(Path(folder)) as service:
        # Linux numbers a process's clock so, and Python has no clock_getcpuclockid.
        clocks = [~pid << 3 | 2 for pid in (service.pid, *service.rank_pids())]
        yield service, lambda: sum(map(time.clock_gettime, clocks))


def system(name: str) -> structures.Structure:
    kind, _, size = name.partition(":")
    return getattr(structures, kind)(*([int(size)] if size else []))  # type: ignore[no-any-return]


def kept(name: str, run: Callable[[], dict[str, Any]]) -> dict[str, Any]:
    if cache.load(name) is None:
        cache.save(name, run())
    return dict(cache.load(name))


def print_row(*cells: object) -> None:
    print("|", " | ".join(map(str, cells)), "|", flush=True)


def differences(one: dict[str, Any], other: dict[str, Any]) -> list[str]:
    return [f"{np.abs(np.subtract(one[k], other[k])).max():.0e}" for k in ("energy", "forces")]


def tblite(*names: str) -> None:
    from bench.hosts_tblite import single_point

    print_row("system", "cycles", "solver, s", "whole, s", "energy", "force", "way")
    usual = "waters:64", "waters:432", "waters:864", "alkane:200", "diamond:4", "graphene:5"
    for name in names or usual:
        own = kept(f"tblite-{name}", functools.partial(single_point, system(name)))
        with one_core_service() as (service, clock), service.connect() as client:
            ours = single_point(system(name), client, clock)
        both = (f"{own[key]:.3g} → {ours[key]:.3g}" for key in ("cycles", "solver", "whole"))
        print_row(name, *both, *differences(own, ours), *ours["notes"])


def dynamics(name: str = "waters:64") -> None:
    from bench.hosts_tblite import trajectory

    own = kept(f"tblite-dynamics-{name}", lambda: trajectory(system(name)))
    with one_core_service() as (service, _), service.connect() as client:
        ours = trajectory(system(name), client)
    for label, run in ("own", own), ("quadmul", ours):
        slope, _ = np.polyfit(np.linspace(0, 1, len(run["energies"])), run["energies"], 1)
        print(f"{label}: the energy drifts by {slope:.3e} hartree")
    print(f"the two differ by {np.abs(np.subtract(own['energies'], ours['energies'])).max():.1e}")


def _cp2k_run(name: str, more: dict[str, Any], *flags: str, server: str = "") -> dict[str, Any]:
    """The first three cycles, on a coarse grid. Only a run with a server is quadmul's.

    CP2K's timers give the solver's share, with the work on S and on the weighted density.
    """
    from hosts import quickstep

    def used() -> float:
        usage = resource.getrusage(resource.RUSAGE_CHILDREN)
        return usage.ru_utime + usage.ru_stime

    settings = quickstep.settings_for(system(name)) | more | {"GLOBAL/TIMINGS/THRESHOLD": 1e-6}
    settings |= {quickstep.DFT + "LS_SCF/MAX_SCF": 3, quickstep.DFT + "MGRID/CUTOFF": 60}
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "input").write_text(quickstep.text_of(settings))
        start, program = used(), "quadmul-cp2k" if server else "cp2k.psmp"
        done = quickstep.start(program, *flags, "-i", "input", folder=Path(folder), server=server)
    done.check_returncode()
    timers = {
        words[0]: float(words[-1])
        for words in map(str.split, done.stdout.rpartition("T I M I N G")[2].splitlines())
        if len(words) == 7 and words[1].isdigit()
    }
    outcome = quickstep.outcome_of(done.stdout)
    return {
        "energy": outcome.energies[0],
        "forces": outcome.forces.tolist(),
        "whole": used() - start,
        "shares": {timer: timers.get(timer, 0) / timers["CP2K"] for timer in _CP2K_SOLVER},
    }


def cp2k(name: str = "waters:256") -> None:
    """Against TRS4 at two filters. The reference is quadmul's run at a tolerance of 1e-8."""
    from hosts.quickstep import DFT, FOR_QUADMUL

    runs = {}
    for limit in 1e-6, 1e-5:
        own = functools.partial(_cp2k_run, name, {DFT + "LS_SCF/EPS_FILTER": limit})
        runs[f"TRS4, filter {limit}"] = kept(f"cp2k-{name}-{limit}", own)
    for tolerance in "1e-4", "1e-8":
        with one_core_service() as (service, clock):
            start = clock()
            run = _cp2k_run(name, FOR_QUADMUL, "--tolerance", tolerance, server=service.address)
            runs[f"quadmul, {tolerance}"] = run | {"whole": run["whole"] + clock() - start}
    print_row("solver", "its seconds", "of these, weighted density", "whole", "energy", "force")
    for label, run in runs.items():
        shares = sum(run["shares"].values()), run["shares"]["calculate_w_matrix_ls"], 1
        seconds = (f"{share * run['whole']:.3g}" for share in shares)
        print_row(label, *seconds, *differences(runs["quadmul, 1e-8"], run))


def cycle(cells: str = "1x2x2") -> None:
    """A later cycle from Python and back, with D on S's pattern, over its time in the pool."""
    h, s = liquid.matrix(cells, "H"), liquid.matrix(cells, "S")
    occupied, cycles = liquid.facts(cells)["occupied"], []
    with one_core_service() as (service, clock), service.connect() as client, client.scf(s) as scf:
        for _ in range(6):
            start = time.perf_counter(), time.process_time(), clock()
            d = scf.density(h, occupied, tolerance=1e-3, pattern=scf.overlap, scratch=True)
            d.to_scipy()
            spent = np.subtract((time.perf_counter(), time.process_time(), clock()), start)
            report = d.report
            cycles.append(
                [*spent, report.compute_seconds, report.load_seconds, report.store_seconds]
            )
    labels = "elapsed", "client", "service", "compute", "load", "store"
    print(dict(zip(labels, np.median(cycles[1:], axis=0).round(3).tolist(), strict=True)))
    print(f"elapsed over compute: {statistics.median(c[0] / c[3] for c in cycles[1:]):.2f}")


if __name__ == "__main__":
    parts: dict[str, Any] = {part.__name__: part for part in (tblite, dynamics, cp2k, cycle)}
    if len(sys.argv) < 2 or sys.argv[1] not in parts:
        sys.exit(__doc__)
    os.sched_setaffinity(0, [max(os.sched_getaffinity(0))])
    parts[sys.argv[1]](*sys.argv[2:])
