"""The systems whose densities are timed, by name: "liquid-1x2x2", "lattice", or a material."""

import json
import subprocess
import sys
from dataclasses import dataclass
from typing import Any

import numpy as np
import scipy.sparse

import quadmul
from bench import cache, liquid
from bench.pools import Pool

LATTICE_EDGE = cache.sized(64, 16)


@dataclass(frozen=True)
class System:
    h: Any
    # None for the identity.
    s: Any
    occupied: int


def lattice(edge: int = LATTICE_EDGE) -> Any:
    """Hopping between neighbours on a periodic square lattice, whose band is 8 wide."""
    ring = scipy.sparse.csr_array(np.roll(np.eye(edge), 1, axis=0))
    return -scipy.sparse.kronsum(ring + ring.T, ring + ring.T)


def _closed_shell(edge: int, filling: float) -> int:
    """The first count from that share of the lattice's states on that fills its last level."""
    waves = -2 * np.cos(2 * np.pi * np.arange(edge) / edge)
    ends = np.flatnonzero(np.diff(np.sort(waves[:, None] + waves, axis=None)) > 1e-4) + 1
    return int(ends[ends >= filling * edge**2][0])


def load(name: str) -> System:
    if name == "lattice":
        return System(lattice(), None, _closed_shell(LATTICE_EDGE, 0.4))
    if name.startswith("liquid-"):
        folder = liquid.folder(name.removeprefix("liquid-"))
    else:
        folder = cache.FOLDER / name.replace(":", "-")
        if not (folder / "info.json").exists():
            script = cache.ROOT / "tools/make-materials"
            subprocess.run([sys.executable, script, cache.FOLDER, name], check=True)
    h, s = (scipy.sparse.csr_array(scipy.sparse.load_npz(folder / f"{x}.npz")) for x in "HS")
    return System(h, s, json.loads((folder / "info.json").read_text())["occupied"])


class Solver:
    """A system in a pool."""

    def __init__(self, one: Pool, system: System) -> None:
        self.system = system
        self._client = client = one.client
        self._h, self._s = (None if a is None else client.upload(a) for a in (system.h, system.s))

    def run(self, **options: Any) -> quadmul.Matrix:
        occupied = self.system.occupied
        return self._client.density(self._h, occupied, overlap=self._s, scratch=True, **options)

    def report(self, **options: Any) -> quadmul.Report:
        with self.run(**options) as d:
            return d.report
