"""LAPACK and NTPoly on liquid water. Each run is a process of its own, which shows its memory."""

import json
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from typing import Any

import numpy as np
import scipy.linalg

from bench import liquid
from bench.ntpoly import NtPoly
from bench.page import Results
from harness.processes import memory_bytes

NTPOLY_METHODS = ("ScaleAndFold", "TRS2", "TRS4")


def run(cells: str, method: str, threshold: float = 0) -> Results:
    """`method` is "LAPACK" or one of NTPOLY_METHODS. Gives `seconds`, `error` and `bytes`."""
    command = [sys.executable, "-m", "bench.density_peers", cells, method, str(threshold)]
    output = subprocess.run(command, stdout=subprocess.PIPE, text=True, check=True).stdout
    return dict(json.loads(output.splitlines()[-1]))


def _peak_bytes() -> int:
    return memory_bytes(os.getpid(), "VmHWM")


def _with_ntpoly(cells: str, method: str, threshold: float) -> tuple[Any, float, int]:
    """ScaleAndFold is given the exact HOMO and LUMO."""
    facts = liquid.facts(cells)
    with tempfile.TemporaryDirectory() as folder:
        nt = NtPoly(Path(folder))
        idle_bytes = memory_bytes(os.getpid())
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
        elapsed, used = time.perf_counter() - start, _peak_bytes() - idle_bytes
        result = nt.get(d)
        nt.close()
    return result, elapsed, used


def _with_lapack(cells: str) -> tuple[Any, float, int]:
    """Divide and conquer, which is faster here than the drivers for some of the eigenvectors."""
    idle_bytes = memory_bytes(os.getpid())
    h, s = (liquid.matrix(cells, name).toarray("F") for name in "HS")
    start = time.perf_counter()
    states = scipy.linalg.eigh(
        h, s, driver="gvd", overwrite_a=True, overwrite_b=True, check_finite=False
    )[1][:, : liquid.facts(cells)["occupied"]]
    upper = scipy.linalg.blas.dsyrk(1.0, states, c=s, overwrite_c=True)
    elapsed, used = time.perf_counter() - start, _peak_bytes() - idle_bytes
    return np.triu(upper) + np.triu(upper, 1).T, elapsed, used


def main() -> None:
    cells, method, threshold = sys.argv[1:]
    d, elapsed, used = (
        _with_lapack(cells) if method == "LAPACK" else _with_ntpoly(cells, method, float(threshold))
    )
    print(json.dumps({"seconds": elapsed, "error": liquid.error(cells, d), "bytes": used}))


if __name__ == "__main__":
    main()
