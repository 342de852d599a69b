"""CP2K gives the same with the service as with its own solver. `tools/test-host` runs this."""

import re

import numpy as np
import pytest

from harness import ROOT
from hosts import structures
from hosts.quickstep import DFT, FOR_QUADMUL, outcome_of, run, settings_for, start, text_of
from service.helpers import matrix_ids

# A coarse grid, and CP2K's own solver made exact.
QUICK = {DFT + "MGRID/CUTOFF": 100, DFT + "LS_SCF/EPS_FILTER": 1e-12}
WATER = settings_for(structures.waters(2)) | QUICK
CALCULATIONS = {
    "water": settings_for(structures.waters(4), "DZVP-MOLOPT-SR-GTH"),
    "an alkane": settings_for(structures.alkane(6)),
    "diamond": settings_for(structures.diamond(1)),
    "graphene": settings_for(structures.graphene(2)) | {DFT + "LS_SCF/MIXING_FRACTION": 0.3},
    "a triplet": settings_for(structures.carbene()),
}


@pytest.fixture(scope="module")
def service(shared_service):
    return shared_service(1, 1)


def compare(settings, folder, **options):
    own = run("cp2k.psmp", settings, folder=folder)
    ours = run("quadmul-cp2k", settings | FOR_QUADMUL, folder=folder, **options)
    assert np.abs(own.forces).max() > 1e-3 and np.abs(ours.forces - own.forces).max() < 1e-5
    assert len(ours.energies) == len(own.energies) == len(ours.cycles) > 0
    assert abs(ours.energies[0] - own.energies[0]) < 1e-6
    assert ours.cycles[0] <= own.cycles[0] + 1
    return own, ours


@pytest.mark.parametrize("name", CALCULATIONS)
def test_energy_forces_and_cycles(service, tmp_path, name):
    before = matrix_ids(service.api)
    _, ours = compare(CALCULATIONS[name] | QUICK, tmp_path, server=service.address)
    spins = 2 if name == "a triplet" else 1
    assert f"quadmul-cp2k: {spins * ours.cycles[0]} densities" in ours.printed
    assert matrix_ids(service.api) == before


def test_more_ranks_than_atoms_share_a_private_service(tmp_path):
    compare(settings_for(structures.oxygen()) | QUICK, tmp_path, ranks=3)


MOTIONS = {
    "MD": {"MOTION/MD/STEPS": 5, "MOTION/MD/TIMESTEP": 0.5},
    "GEO_OPT": {"MOTION/GEO_OPT/MAX_ITER": 3},
}


@pytest.mark.parametrize("kind", MOTIONS)
def test_atoms_move_alike_on_two_ranks(service, tmp_path, kind):
    settings = WATER | MOTIONS[kind] | {"GLOBAL/RUN_TYPE": kind, DFT + "LS_SCF/EPS_SCF": 1e-9}
    own, ours = compare(settings, tmp_path, server=service.address, ranks=2)
    assert len(own.energies) > 3 and np.abs(ours.energies - own.energies).max() < 1e-5
    assert ours.cycles[-1] < ours.cycles[0]  # It starts from the last geometries' densities.


def test_the_settings_of_the_manual_suffice(service, tmp_path):
    manual = re.search(r"```text\n(.*?)```", (ROOT / "docs/cp2k.md").read_text(), re.S)[1]
    ordinary = {path: value for path, value in WATER.items() if "LS_SCF" not in path}
    (tmp_path / "in").write_text(text_of(ordinary | {DFT: manual}))
    done = start("quadmul-cp2k", "in", "-o", "out", folder=tmp_path, server=service.address)
    assert done.returncode == 0, done.stderr
    own = run("cp2k.psmp", WATER, folder=tmp_path)
    assert outcome_of((tmp_path / "out").read_text()).energies == pytest.approx(
        own.energies, abs=1e-6
    )


@pytest.mark.parametrize(
    ("arguments", "status", "message"),
    [
        (["ordinary"], 2, "S_PRECONDITIONER must be NONE.*CSR_SCREENING must be F.*N_ATOMS must"),
        (["missing"], 1, "cannot read missing"),
        (["right", "-o", "no/folder"], 1, "cannot write no/folder"),
        ([], 2, "usage"),
        (["right", "--tolerance", "0"], 2, "tolerance must be positive"),
        (["right", "--tolerance", "1e-30"], 1, "quadmul-cp2k: .*tolerance"),
    ],
)
def test_a_fault_is_named(service, tmp_path, arguments, status, message):
    before = matrix_ids(service.api)
    (tmp_path / "ordinary").write_text(text_of(WATER))
    (tmp_path / "right").write_text(text_of(WATER | FOR_QUADMUL))
    done = start("quadmul-cp2k", *arguments, folder=tmp_path, server=service.address)
    assert done.returncode == status and re.search(message, done.stderr, re.S), done.stderr
    assert "ENERGY|" not in done.stdout and matrix_ids(service.api) == before
