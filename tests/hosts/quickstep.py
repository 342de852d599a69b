"""Writes CP2K's input, runs it, and reads its output, for the tests and benchmarks."""

import re
import subprocess
from collections.abc import Mapping
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from harness import ROOT, environment
from hosts.structures import Structure

PREFIX = ROOT / "build/hosts/cp2k"
SYMBOLS = {1: "H", 6: "C", 8: "O"}
DFT = "FORCE_EVAL/DFT/"
#: What an input needs for the adapter.
FOR_QUADMUL = {
    DFT + "LS_SCF/S_PRECONDITIONER": "NONE",
    DFT + "TRANSPORT/CSR_SCREENING": "F",
    DFT + "TRANSPORT/CONTACT/N_ATOMS": 1,
}


def settings_for(structure: Structure, basis: str = "SZV-MOLOPT-SR-GTH") -> dict[str, Any]:
    """By their paths. A path that ends with a slash holds lines of its own."""
    spread = np.ptp(structure.positions, axis=0)
    cell = np.diag(spread + 9) if structure.lattice is None else structure.lattice
    atoms = zip(structure.numbers, structure.positions, strict=True)
    subsys = "FORCE_EVAL/SUBSYS/"
    settings = {
        "GLOBAL/PRINT_LEVEL": "LOW",
        "FORCE_EVAL/PRINT/FORCES ON/NDIGITS": 10,
        DFT + "BASIS_SET_FILE_NAME": PREFIX / "share/cp2k/data/BASIS_MOLOPT",
        DFT + "POTENTIAL_FILE_NAME": PREFIX / "share/cp2k/data/GTH_POTENTIALS",
        DFT + "UKS": structure.unpaired > 0,
        DFT + "MULTIPLICITY": structure.unpaired + 1,
        DFT + "MGRID/CUTOFF": 150,
        DFT + "QS/LS_SCF": "T",
        DFT + "LS_SCF/PURIFICATION_METHOD": "TRS4",
        DFT + "LS_SCF/MAX_SCF": 50,
        DFT + "XC/XC_FUNCTIONAL PADE/": "",
        subsys + "COORD/UNIT": "bohr",
        subsys + "COORD/": "\n".join(f"{SYMBOLS[z]} {x} {y} {w}" for z, (x, y, w) in atoms),
    }
    for name, vector in zip("ABC", cell, strict=True):
        settings[f"{subsys}CELL/{name}"] = f"[bohr] {' '.join(map(str, vector))}"
    for symbol in SYMBOLS.values():
        settings[f"{subsys}KIND {symbol}/"] = f"BASIS_SET {basis}\nPOTENTIAL GTH-PADE"
    return settings


def text_of(settings: Mapping[str, Any]) -> str:
    lines, sections = [], {}  # type: list[str], dict[str, dict[str, Any]]
    for path, value in settings.items():
        name, slash, rest = path.partition("/")
        if slash:
            sections.setdefault(name, {})[rest] = value
        else:
            lines.append(f"{name} {value}\n")
    return "".join([*lines, *(f"&{name}\n{text_of(own)}&END\n" for name, own in sections.items())])


class Outcome(NamedTuple):
    printed: str
    #: For each geometry.
    energies: Any
    cycles: list[int]
    #: Of the first geometry.
    forces: Any


def start(*arguments: object, folder: Path, server: str = "", ranks: int = 1) -> Any:
    """Runs a program of the prefix to its end."""
    command: list[Any] = [PREFIX / "bin" / str(arguments[0]), *map(str, arguments[1:])]
    if ranks > 1:
        options = "--allow-run-as-root", "--oversubscribe", "--bind-to", "none", "-n", str(ranks)
        command = [PREFIX / "bin/mpirun", *options, *command]
    variables = {"OMP_NUM_THREADS": "1", "OMPI_MCA_plm": "isolated", "QUADMUL_SERVER": server}
    variables["OMPI_MCA_mpi_yield_when_idle"] = "1"  # There may be fewer cores than ranks.
    variables["PATH"] = f"{PREFIX}/bin:{environment()['PATH']}"
    return subprocess.run(
        command, cwd=folder, env=environment(variables), input="", capture_output=True, text=True
    )


def run(program: str, settings: Mapping[str, Any], *flags: object, **options: Any) -> Outcome:
    (options["folder"] / "input").write_text(text_of(settings))
    done = start(program, *flags, "-i", "input", **options)
    ending = done.stdout[-2000:] + done.stderr
    assert done.returncode == 0 and "not converged" not in done.stdout, ending
    return outcome_of(done.stdout)


def outcome_of(printed: str) -> Outcome:
    table = printed.partition("ATOMIC FORCES in")[2].partition("SUM OF")[0]
    return Outcome(
        printed,
        np.array(re.findall(r"ENERGY\| Total FORCE_EVAL.* (\S+)$", printed, re.M), float),
        list(map(int, re.findall(r"SCF run converged in +(\d+)", printed))),
        np.array(re.findall(r"^ +\d+ +\d+ +\w+ +(\S+) +(\S+) +(\S+)$", table, re.M), float),
    )
