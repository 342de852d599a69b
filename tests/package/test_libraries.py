"""The programs in programs/ do the same things in C++, C and Fortran, and are judged alike.

Each writes matrices to NAME.npy and reports to NAME.json, and prints KEY=TEXT for the rest.
"""

import json
import re
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest
from numpy.polynomial.chebyshev import chebval

from harness import DATA, Service
from multiply.matrices import decaying
from multiply.reference import norm
from package.installation import output_of, printed_values
from solvers.problems import function_of, hamiltonian, overlap, projector

RNG = np.random.default_rng(3)
A, F, S = decaying(RNG, 40, 40, rate=0.7), hamiltonian(RNG, 40, 15), overlap(RNG, 40)
SMALL = [[1, 0, 2, 0], [0, 0, 0, 0], [0, 3, 0, 4]]
DISTANCE = np.abs(np.subtract.outer(np.arange(20), np.arange(20)))

ERRORS = {
    "column outside": r"3 entry [34] has column [34], outside the 3 × 3 matrix",
    "wrong starts": r"3 .*(1000000000|999999999)",
    "not finite": r"3 row \d, column \d is nan",
    "rows missing": r"9 .*row",
    "rows outside": r"11 cannot take 2 rows after the first 2",
    "shapes": r"3 cannot multiply A \(3 × 4\) by B \(3 × 4\)",
    "deleted": r"5 .*second name",
    "abandoned": r"5 .*u-",
    "no file": r"5 cannot read missing.mtx",
    "parameter": r"3 \w+ has no parameter 'sigmaa'",
    "solver": r"3 S must be symmetric",
    "callback": r"1 .*cancelled",
    "timeout": r"4 \w",
    "no service": r"14 cannot reach the service at unix:nobody",
}
OWN_LINES = {
    "cc": {},
    "cc with the headers of the first release": {},
    "cc with the headers of the second release": {},
    "c with the headers of the second release": {"null": "3 a required argument is NULL"},
    "c": {"null": "3 a required argument is NULL"},
    "f90": {
        "small array": "3 the array is 2 x 4, but the matrix is 3 x 4",
        "warnings": ".*rounding",
    },
}
WIDE = "f90 with a default integer of 64 bits"
OWN_LINES[WIDE] = OWN_LINES["f90"]


@pytest.fixture(scope="module")
def idle(tmp_path_factory):
    """A service without a pool, on TCP."""
    flags = "--external-pool", "--insecure"
    folder = tmp_path_factory.mktemp("idle")
    with Service(folder, *flags, ranks=None, listen=["127.0.0.1:0"]) as service:
        yield service


@pytest.fixture(scope="module", params=OWN_LINES)
def run(request, installed, service, idle, tmp_path_factory):
    folder = tmp_path_factory.mktemp("library") / "out"
    folder.mkdir()
    for name, matrix in ("a", A), ("f", F), ("s", S):
        np.save(folder.parent / name, matrix)
    suffix, _, is_old = request.param.partition(" with the headers")
    suffix = suffix.split()[0]
    compiler = ""
    if is_old:  # Its structs and symbols are then those that a released program expects.
        archive = "clients-1.0.0.tar.gz" if "first" in is_old else "clients-release-2.tar.gz"
        output_of("tar", "-xf", DATA / archive, "-C", folder.parent)
        compiler = {"cc": "c++ -std=c++17", "c": "cc -std=c11"}[suffix]
        compiler += "".join(f" -I{folder.parent}/client/{part}/include" for part in ("c", "cpp"))
    source = Path(__file__).parent / f"programs/library.{suffix}"
    if request.param == WIDE:
        program = installed.compile_with_wide_integers(source, folder)
    else:
        program = installed.compile(source, folder, compiler)
    output = installed.run(program, idle.tcp_address, cwd=folder, server=service.address)
    lines = printed_values(output, "=")
    return SimpleNamespace(
        language=request.param,
        lines=lines,
        numbers=lambda key: list(map(float, lines[key].split())),
        matrix=lambda name: np.load(folder / f"{name}.npy"),
        report=lambda name: json.loads((folder / f"{name}.json").read_text()),
    )


def test_every_kind_of_array_goes_up(run):
    for name in "csr", "wide", "coo", "dense", "parts":
        assert run.matrix(name).tolist() == SMALL, name


def test_a_range_of_rows_comes_down(run):
    csr = [run.numbers(key) for key in ("row starts", "columns", "values")]
    assert csr == [[0, 0, 2], [1, 3], [3, 4]]
    assert run.numbers("dense") == np.ravel(SMALL[1:], order="F").tolist()


def test_products(run):
    report = run.report("multiply")
    error = norm(run.matrix("multiply") - (2 * A.T @ F - S))
    assert 0 < error <= report["error_bound"] + 1e-13 and report["error_bound"] <= 1e-6
    assert report["measured_error"] == pytest.approx(error, rel=1e-4)
    assert (report["method"], report["block_size"]) == ("spamm", 16)
    assert (run.report("plan")["result_id"], run.report("plan")["tau"]) == ("", report["tau"])


def test_operations(run):
    for name, expected in {
        "add": 2 * A - F,
        "scale": 3 * A,
        "shift": A + 3 * np.eye(40),
        "transpose": A.T,
        "generate_decay": np.exp(-DISTANCE / 2) * (DISTANCE <= 13),
    }.items():
        assert norm(run.matrix(name) - expected) < 1e-13, name
    assert 1e-5 < norm(run.matrix("truncate") - A) <= 1e-3
    assert run.report("measure")["trace"] == pytest.approx(np.trace(A))
    assert run.report("trace_product")["trace"] == pytest.approx(np.trace(A @ F))
    assert run.report("distance")["frobenius_norm"] == pytest.approx(norm(A - F))


def test_solvers(run):
    z = run.matrix("inverse_factor")
    assert norm(z.T @ S @ z - np.eye(40)) < 1e-8
    assert norm(run.matrix("density") - projector(F, S, 15)) < 1e-7
    series = function_of(F, lambda x: chebval((x - 1) / 3, [1, -2, 3]))
    assert norm(run.matrix("chebyshev") - series) < 1e-12


def test_report_fields_and_one_callback_for_each_step(run):
    assert run.numbers("report") == [
        run.report("multiply")["error_bound"],
        run.report("measure")["gershgorin"]["lower"],
        run.report("density")["trace"],
        len(run.report("density")["iterations"]),
    ]


def test_errors_have_a_code_and_a_cause(run):
    for key, pattern in (ERRORS | OWN_LINES[run.language]).items():
        assert re.match(pattern, run.lines[key]), key


def test_jobs_are_cancelled(run, idle):
    assert run.numbers("states") == [1, 5]
    assert json.loads(idle.cli("jobs", "--active", "--json").stdout) == []
