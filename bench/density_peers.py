"""LAPACK on any system, and NTPoly on liquid water. Each run is a process of its own."""

import json
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from typing import Any

import scipy.linalg

from bench import liquid, systems
from bench.ntpoly import NtPoly
from bench.page import Results

NTPOLY_METHODS = ("ScaleAndFold", "TRS2", "TRS4")


def run(name: str, method: str, threshold: float = 0) -> Results:
    """`method` is "LAPACK" or one of NTPOLY_METHODS. Gives `seconds`, and for those `error`."""
    command = [sys.executable, "-m", "bench.density_peers", name, method, str(threshold)]
    output = subprocess.run(command, stdout=subprocess.PIPE, text=True, check=True).stdout
    return dict(json.loads(output.splitlines()[-1]))


def _with_ntpoly(cells: str, method: str, threshold: float) -> tuple[Any, float]:
    """ScaleAndFold is given the exact HOMO and LUMO."""
    facts = liquid.facts(cells)
    with tempfile.TemporaryDirectory() as folder:
        nt = NtPoly(Path(folder))
        rows = liquid.rows(cells)
        h, s = (nt.put(liquid.matrix(cells, name)) for name in "HS")
        root, d = (nt.new("EmptyMatrix_ps", rows) for _ in range(2))
        levels = (facts["homo"], facts["lumo"], 0.0) if method == "ScaleAndFold" else (0.0, 0.0)
        start = time.perf_counter()
        # The loosest criteria at which the threshold alone decides the error.
        nt.call("InverseSquareRoot", s, root, nt.parameters(threshold, 1e-2))
        nt.call(
            method, h, root, float(facts["occupied"]), d, *levels, nt.parameters(threshold, 1e-3)
        )
        elapsed = time.perf_counter() - start
        result = nt.get(d)
        nt.close()
    return result, elapsed


def _with_lapack(name: str) -> float:
    """Divide and conquer, which is faster here than the drivers for some of the eigenvectors."""
    system = systems.load(name)
    h, s = (None if a is None else a.toarray("F") for a in (system.h, system.s))
    start = time.perf_counter()
    states = scipy.linalg.eigh(
        h,
        s,
        driver="evd" if s is None else "gvd",
        overwrite_a=True,
        overwrite_b=True,
        check_finite=False,
    )[1][:, : system.occupied]
    scipy.linalg.blas.dsyrk(1.0, states, c=s, overwrite_c=True)
    return time.perf_counter() - start


def main() -> None:
    name, method, threshold = sys.argv[1:]
    if method == "LAPACK":
        print(json.dumps({"seconds": _with_lapack(name)}))
        return
    cells = name.removeprefix("liquid-")
    d, elapsed = _with_ntpoly(cells, method, float(threshold))
    print(json.dumps({"seconds": elapsed, "error": liquid.error(cells, d)}))


if __name__ == "__main__":
    main()
