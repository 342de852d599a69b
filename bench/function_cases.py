"""Functions of liquid water's matrices: their exact values, and NTPoly's.

As a program, it runs NTPoly once and prints the time and the error.
"""

import json
import resource
import sys
import tempfile
import time
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import scipy.linalg
import scipy.optimize
from scipy.special import expit

from bench import cache, liquid
from bench.ntpoly import NtPoly

THERMAL = "thermal"
# In hartree. It is an eighth of the gap, so that the states next to that are visibly shared.
TEMPERATURE = 0.03


@dataclass(frozen=True)
class Case:
    title: str
    # NTPoly's routines: those for sparse matrices, and one that calls a dense eigensolver.
    sparse: tuple[str, ...]
    dense: str
    function: Callable[[Any], Any] = np.positive


CASES = {
    "inverse": Case("inverse of S", ("Invert",), "DenseInvert", np.reciprocal),
    "sqrt": Case("sqrt of S", ("SquareRoot",), "DenseSquareRoot", np.sqrt),
    "inverse-sqrt": Case(
        "inverse-sqrt of S", ("InverseSquareRoot",), "DenseInverseSquareRoot", lambda x: x**-0.5
    ),
    "power": Case("S to the power 1/4", ("ComputeRoot",), "", lambda x: x**0.25),
    "log": Case("log of S", ("ComputeLogarithm",), "ComputeDenseLogarithm", np.log),
    "exp": Case(
        "exp of S",
        ("ComputeExponential", "ComputeExponentialPade"),
        "ComputeDenseExponential",
        np.exp,
    ),
    "sign": Case("sign of H − μ·S", ("SignFunction",), "DenseSignFunction", np.sign),
    THERMAL: Case(f"density at kT = {TEMPERATURE}", ("WOM_C",), "ComputeDenseFOE"),
}


def operand(cells: str, name: str) -> liquid.Sparse:
    if name == THERMAL:
        return liquid.matrix(cells, "H")
    s, facts = liquid.matrix(cells, "S"), liquid.facts(cells)
    mu = (facts["homo"] + facts["lumo"]) / 2
    return liquid.matrix(cells, "H") - mu * s if name == "sign" else s


def occupations(levels: Any, occupied: float) -> Any:
    """`levels` are in units of kT."""
    mu = scipy.optimize.brentq(
        lambda x: expit(x - levels).sum() - occupied, levels.min(), levels.max()
    )
    return expit(mu - levels)


def _exact(cells: str, name: str) -> Any:
    blocks = liquid.at_k_points(cells, operand(cells, name))
    if name == THERMAL:
        overlaps = liquid.at_k_points(cells, liquid.matrix(cells, "S"))
        values, vectors = zip(*map(scipy.linalg.eigh, blocks, overlaps), strict=True)
        images = occupations(np.array(values) / TEMPERATURE, liquid.facts(cells)["occupied"])
    else:
        values, vectors = zip(*map(np.linalg.eigh, blocks), strict=True)
        images = CASES[name].function(np.array(values))
    results = [(v * image) @ v.conj().T for v, image in zip(vectors, images, strict=True)]
    return liquid.from_k_points(cells, results)


def error(cells: str, name: str, result: Any) -> float:
    file = cache.path(f"inputs/liquid-{cells}-{name}.npy")
    if not file.exists():
        np.save(file, _exact(cells, name))
    return liquid.error(cells, result, np.load(file), weighted=name == THERMAL)


def _with_ntpoly(cells: str, name: str, setting: dict[str, Any]) -> dict[str, float]:
    """`setting` has the `routine`, its `threshold`, its `criterion`, and a `limit` in seconds."""
    routine, occupied = setting["routine"], float(liquid.facts(cells)["occupied"])
    with tempfile.TemporaryDirectory() as folder:
        nt = NtPoly(Path(folder))
        a, s = nt.put(operand(cells, name)), nt.put(liquid.matrix(cells, "S"))
        root, result = (nt.new("EmptyMatrix_ps", liquid.rows(cells)) for _ in range(2))
        parameters = nt.parameters(setting["threshold"], setting["criterion"])
        nt.call("SetParametersStepThreshold", parameters, setting["criterion"])
        start, limits = time.process_time(), resource.getrlimit(resource.RLIMIT_CPU)
        resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
        resource.setrlimit(resource.RLIMIT_CPU, (int(start + setting["limit"]) + 1, limits[1]))
        if name != THERMAL:
            nt.call(routine, a, result, *([4] if name == "power" else []), parameters)
        elif routine == CASES[name].dense:
            nt.call("DenseInverseSquareRoot", s, root, parameters)
            nt.call(routine, a, root, occupied, result, 1 / TEMPERATURE, 0.0, 0.0, parameters)
        else:
            nt.call("InverseSquareRoot", s, root, nt.parameters(setting["threshold"], 1e-2))
            nt.call(routine, a, root, result, occupied, 1 / TEMPERATURE, 0.0, parameters)
        seconds = time.process_time() - start
        resource.setrlimit(resource.RLIMIT_CPU, limits)
        found = nt.get(result)
        nt.close()
    return {"seconds": seconds, "error": error(cells, name, found)}


if __name__ == "__main__":
    print(json.dumps(_with_ntpoly(sys.argv[1], sys.argv[2], json.loads(sys.argv[3]))))
