"""The flags with which a script runs the cycles of an SCF."""

import json
import os
import re

import numpy as np
import pytest
import scipy.linalg

from cli.files import read
from harness import run_cli
from multiply.reference import norm
from solvers.problems import hamiltonian, overlap, projector

RNG = np.random.default_rng(14)
F, S = hamiltonian(RNG, 40, 15), overlap(RNG, 40)
D = projector(F, S, 15)
DENSITY = "density f.npy --overlap s.npy --occupied 15"


@pytest.fixture(autouse=True)
def inputs(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    np.save("f.npy", F)
    np.save("s.npy", S)


def stored(service):
    return {matrix["id"] for matrix in json.loads(service.cli("ls", "--json").stdout)}


def test_a_private_service_writes_all_three_matrices():
    done = run_cli(*f"{DENSITY} -o d.npy --energy-weighted w.mtx --keep-factor z.npz".split())
    z = read("z.npz")
    assert norm(np.load("d.npy") - D) < 1e-4 and norm(read("w.mtx") - D @ F @ D) < 1e-4
    assert norm(z.T @ S @ z - np.eye(40)) < 1e-6
    lines = dict(re.split("  +", line, maxsplit=1) for line in done.stdout.splitlines())
    assert "(tolerance 1e-06)" in lines["error bound"] and "‖F·D·S − S·D·F‖" in lines
    lower, upper = json.loads(lines["homo"])
    assert lower <= scipy.linalg.eigvalsh(F, S)[14] <= upper


def test_the_next_cycle_starts_from_the_factor_and_the_hints(service):
    before = stored(service)
    cycle = f"{DENSITY} --keep-factor z.npy --discard --json --solver sparse".split()
    first = json.loads(service.cli(*cycle, "--tolerance", 1e-8).stdout)
    z = np.load("z.npy")
    os.rename("z.npy", "old.npy")
    hints = "--homo", first["homo"]["lower"], "--lumo", first["lumo"]["upper"]
    second = json.loads(service.cli(*cycle, "--factor", "old.npy", *hints, "-o", "d.npy").stdout)
    assert second["matrix_products"] < first["matrix_products"]
    assert norm(np.load("d.npy") - D) < 1e-4
    # The factor was good enough, so the job made none, and the file gets the one that was given.
    assert second["factor_id"] == "" and np.array_equal(np.load("z.npy"), z)
    assert stored(service) == before


def test_a_shared_service_keeps_and_names_each_matrix(service):
    before = stored(service)
    done = service.cli(*DENSITY.split(), "--energy-weighted", "w.npy")
    assert set(re.findall(r"^(?:id|D·F·D) +(\S+)", done.stdout, re.M)) == stored(service) - before
    assert len(stored(service) - before) == 2


def test_half_of_each_matrix_and_a_pattern(service):
    band = np.abs(np.subtract.outer(range(40), range(40))) <= 2
    for name, matrix in ("f", F), ("s", S), ("m", band * 1.0):
        np.save(name, np.tril(matrix))
    assert "--triangle" in service.cli(*DENSITY.split(), status=2).stderr
    service.cli(*f"{DENSITY} --triangle lower --pattern m.npy --tolerance 1e-8 -o d.npy".split())
    assert norm(np.load("d.npy") - D * band) < 1e-6


def test_an_inverse_factor_from_a_guess(service):
    command = "inverse-factor", "s.npy", "--json", "-o", "z.npy", "--solver", "sparse"
    cold = json.loads(service.cli(*command).stdout)
    warm = json.loads(service.cli(*command, "--guess", "z.npy", "--tolerance", 1e-9).stdout)
    z = np.load("z.npy")
    assert (cold["sigma"], warm["sigma"], warm["tolerance"]) == (1e-8, None, 1e-9)
    assert norm(z.T @ S @ z - np.eye(40)) <= 1e-9
    assert warm["matrix_products"] < cold["matrix_products"]


def test_a_factor_that_no_job_needs_is_not_written(service):
    done = service.cli("density", "f.npy", "--occupied", 15, "--keep-factor", "z.npy")
    assert "warning" in done.stderr.splitlines()[-1] and not os.path.exists("z.npy")
