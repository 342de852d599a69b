"""tblite's runs for hosts.py: with its own solver, or with a service's."""

import ctypes
import functools
import os
import shlex
import subprocess
import sys
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np
import tblite.ase
from ase.md.verlet import VelocityVerlet
from ase.units import Hartree, fs, kB
from tblite.library import ffi

import quadmul.ase
import quadmul.tblite
from bench import cache
from hosts.structures import Structure
from hosts.xtb import Counted, atoms_of


@functools.cache
def _timer() -> ctypes.CDLL:
    where = os.environ | {"PKG_CONFIG_PATH": f"{sys.prefix}/lib/pkgconfig"}
    flags = subprocess.check_output(["pkg-config", "--cflags", "--libs", "tblite"], env=where)
    library = cache.path(f"tblite_timer-{os.getpid()}.so")
    source = Path(__file__).with_name("tblite_timer.f90")
    command = ["gfortran", "-shared", "-fPIC", str(source), *shlex.split(flags.decode())]
    subprocess.run([*command, "-o", library], cwd=library.parent, check=True)
    loaded = ctypes.CDLL(str(library))
    library.unlink()
    return loaded


def single_point(
    structure: Structure, service: Any = None, service_clock: Callable[[], float] = float
) -> dict[str, Any]:
    """The energy and forces, at tblite's defaults."""
    switches: list[tuple[float, float]] = []

    def now() -> tuple[float, float]:
        return time.process_time() + service_clock(), time.perf_counter()

    class Timed(Counted):
        def singlepoint(self, *arguments: Any) -> Any:
            on_switch = ctypes.CFUNCTYPE(None)(lambda: switches.append(now()))
            context = ctypes.c_void_p(int(ffi.cast("uintptr_t", self._ctx[0])))
            timer.time_solver(context, on_switch)
            return super().singlepoint(*arguments)

    timer, calculator = _timer(), Timed(structure)
    if service:
        quadmul.tblite.attach(calculator, service)
    start = now()[0]
    result = calculator.singlepoint()
    solver, elapsed = np.subtract(switches[1::2], switches[::2]).sum(axis=0)
    reports = calculator.density_reports if service else []
    in_pool = sum(report.compute_seconds for report in reports)
    return {
        "energy": float(result["energy"]),
        "forces": result["gradient"].tolist(),
        "cycles": calculator.cycles,
        "solver": solver,
        "whole": now()[0] - start,
        "notes": [
            *{report.solver for report in reports} - {None},
            f"{elapsed:.3g} s elapsed in the solver, {in_pool:.3g} s in the pool",
        ],
    }


def trajectory(structure: Structure, service: Any = None) -> dict[str, Any]:
    """The total energy in 200 steps of 0.5 fs, from velocities of 300 K."""
    make = functools.partial(quadmul.ase.TBLite, service=service) if service else tblite.ase.TBLite
    atoms, energies = atoms_of(structure, make), []
    speeds = np.sqrt(300 * kB / atoms.get_masses())[:, None]
    atoms.set_velocities(speeds * np.random.default_rng(1).normal(size=(len(atoms), 3)))
    steps = VelocityVerlet(atoms, 0.5 * fs)
    steps.attach(lambda: energies.append(atoms.get_total_energy() / Hartree))
    steps.run(200)
    return {"energies": energies}
