"""tblite gives the same with the service as with its own solver. `tools/test-host` runs this."""

import gc
import os
import shlex
import signal
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
import tblite.ase
from ase.calculators.calculator import CalculationFailed
from ase.md.verlet import VelocityVerlet
from ase.optimize import BFGS
from ase.units import Bohr, Hartree, fs
from tblite.exceptions import TBLiteValueError

import quadmul
import quadmul.ase
import quadmul.tblite
from harness import BIN, ROOT, environment
from hosts import structures
from hosts.xtb import Counted, atoms_of

PREFIX = Path(sys.prefix)
KELVIN = 3.166808578545117e-6
WATER, OXYGEN = structures.waters(2), structures.oxygen()
BOX = WATER._replace(lattice=np.diag([11.0, 12, 13]))


@pytest.fixture(scope="module")
def service(shared_service):
    return shared_service(1, 1)


@pytest.fixture(scope="module")
def client(lone_client):
    return lone_client


def calculator(structure, add=(), settings=None, **options):
    made = Counted(structure, **options)
    if add:
        made.add(*add)
    for name, value in (settings or {}).items():
        made.set(name, value)
    return made


def assert_same(result, expected, *more):
    for name, limit in {"energy": 1e-6, "gradient": 1e-5, "virial": 1e-4, "charges": 1e-4}.items():
        assert np.abs(result[name] - expected[name]).max() < limit, name
    for name in more:
        assert np.abs(result[name] - expected[name]).max() < 1e-3, name


POLARIZED = "spin-polarization", 1.0
PAIR = structures.Structure(np.array([2, 2]), np.array([[0, 0, 0], [0, 0.5, 3]]))
CALCULATIONS = {
    "water": lambda: calculator(structures.waters(16)),
    "GFN1-xTB": lambda: calculator(structures.waters(4), method="GFN1-xTB"),
    "an alkane": lambda: calculator(structures.alkane(12)),
    "diamond": lambda: calculator(structures.diamond(2)),
    "graphene": lambda: calculator(structures.graphene(3)),
    "a triplet": lambda: calculator(structures.carbene()),
    "spin polarization": lambda: calculator(structures.carbene(), POLARIZED),
    "a degenerate radical": lambda: calculator(OXYGEN._replace(unpaired=1), charge=1),
    "a crystal": lambda: calculator(structures.diamond_crystal(), method="GFN1-xTB"),
    "a periodic box": lambda: calculator(BOX),
    "a crystal without a gap": lambda: calculator(structures.graphene_sheet(), method="GFN1-xTB"),
    "hot electrons": lambda: calculator(WATER, settings={"temperature": 30000 * KELVIN}),
    "hot spins": lambda: calculator(OXYGEN, POLARIZED, {"temperature": 10000 * KELVIN}),
    "no temperature": lambda: calculator(WATER, settings={"temperature": 0.0}),
    "annealing": lambda: calculator(WATER, settings={"annealing": (0.05, 2, 3)}),
    "a solvent": lambda: calculator(WATER, ("alpb-solvation", "water")),
    "a fractional charge": lambda: calculator(WATER, charge=0.4),
    "no electron of one spin": lambda: calculator(PAIR._replace(numbers=[1, 1], unpaired=2)),
    "no empty orbital": lambda: calculator(PAIR, method="GFN1-xTB"),
}


@pytest.mark.parametrize("name", CALCULATIONS)
def test_energy_forces_virial_and_cycles(client, name):
    plain, attached = CALCULATIONS[name](), quadmul.tblite.attach(CALCULATIONS[name](), client)
    assert_same(attached.singlepoint(), plain.singlepoint(), "density-matrix", "dipole")
    assert 0 < attached.cycles <= plain.cycles + 1
    assert len(attached.density_reports) > attached.cycles


def test_the_tolerance_follows_the_accuracy_unless_it_is_given(client):
    def tolerance_of(attached):
        attached.singlepoint()
        return attached.density_reports[0].tolerance

    attached = quadmul.tblite.attach(calculator(WATER, settings={"accuracy": 0.1}), client)
    assert tolerance_of(attached) == pytest.approx(1e-4)
    attached.set("accuracy", 2.0)
    assert tolerance_of(attached) == pytest.approx(2e-3)
    assert tolerance_of(quadmul.tblite.attach(attached, client, tolerance=1e-5)) == 1e-5


def test_several_calculators_take_turns_over_their_geometries(client):
    before = {matrix.id for matrix in client.matrices()}
    systems = WATER, structures.carbene()
    plain = [calculator(system) for system in systems]
    attached = [quadmul.tblite.attach(calculator(system), client) for system in systems]
    results, stored = [None, None], []
    for step in range(4):
        for i, system in enumerate(systems):
            for each in plain[i], attached[i]:
                each.update(system.positions * (1 + 0.01 * step))
            results[i] = attached[i].singlepoint(results[i])
            assert_same(results[i], plain[i].singlepoint())
        stored.append(len(client.matrices()))
    assert stored[1] == stored[3]
    quadmul.tblite.detach(attached.pop())
    del attached, each
    assert {matrix.id for matrix in client.matrices()} <= before


def test_what_needs_orbitals_is_refused_until_it_is_detached(client):
    attached = quadmul.tblite.attach(calculator(OXYGEN), client)
    result, expected = attached.singlepoint(), calculator(OXYGEN).singlepoint()
    absent = {"orbital-energies", "orbital-occupations", "orbital-coefficients", "bond-orders"}
    assert expected.dict().keys() - result.dict().keys() == absent
    for name in absent:
        with pytest.raises(TBLiteValueError, match="quadmul finds no orbitals"):
            result.get(name)
    assert type(quadmul.tblite.detach(attached)) is Counted
    assert_same(attached.singlepoint(result), expected, "orbital-energies", "bond-orders")

    with pytest.raises(quadmul.InvalidArgumentError, match="xtbml features need orbitals"):
        quadmul.tblite.attach(calculator(WATER, ["xtbml"]), client).singlepoint()


@pytest.mark.parametrize("arguments", [(WATER,), (OXYGEN, POLARIZED)])
def test_bond_orders_that_need_no_orbitals(client, arguments):
    attached = quadmul.tblite.attach(calculator(*arguments), client)
    assert_same(attached.singlepoint(), calculator(*arguments).singlepoint(), "bond-orders")


def test_wrong_arguments(client):
    for arguments, message in [
        ((tblite.ase.TBLite(), client), "use quadmul.ase.TBLite"),
        ((calculator(WATER), client, -1), "tolerance must be positive"),
        ((calculator(WATER), "localhost:1"), "must come from quadmul.connect"),
    ]:
        with pytest.raises(quadmul.InvalidArgumentError, match=message):
            quadmul.tblite.attach(*arguments)


def test_a_refusal_is_raised_and_the_calculator_goes_on(client):
    singlet = calculator(OXYGEN._replace(unpaired=0), settings={"temperature": 0.0})
    with pytest.raises(quadmul.InvalidArgumentError, match="gap"):
        quadmul.tblite.attach(singlet, client).singlepoint()
    singlet.update(uhf=2)
    assert_same(singlet.singlepoint(), calculator(OXYGEN).singlepoint())


@pytest.mark.parametrize("when", ["at the start", "before the forces"])
@pytest.mark.parametrize("fault", [quadmul.UnavailableError, KeyboardInterrupt])
def test_a_lost_service_or_ctrl_c_is_raised(new_service, when, fault):
    service, rules = new_service(), []

    def on_line(line):
        """tblite prints two rules above its cycles, and one below."""
        rules.extend(line[:1] if line.startswith("---") else "")
        if line.startswith("---") and len(rules) == (1 if when == "at the start" else 3):
            if fault is KeyboardInterrupt:
                signal.signal(signal.SIGALRM, signal.default_int_handler)
                service.process.send_signal(signal.SIGSTOP)
                signal.setitimer(signal.ITIMER_REAL, 0.2)
            else:
                service.stop()

    with quadmul.connect(service.address, retry_seconds=0) as client:
        attached = quadmul.tblite.attach(calculator(WATER, logger=on_line), client)
        with pytest.raises(fault):
            attached.singlepoint()
        service.process.send_signal(signal.SIGCONT)


def test_ase_optimizes_to_the_same_geometry(client):
    ours = atoms_of(structures.alkane(2), quadmul.ase.TBLite, service=client)
    own = atoms_of(structures.alkane(2), tblite.ase.TBLite)
    for atoms in ours, own:
        assert BFGS(atoms, logfile=None).run(fmax=0.01, steps=30)
    assert np.abs(ours.positions - own.positions).max() < 1e-3
    assert np.abs(ours.calc.results["bond-orders"] - own.calc.results["bond-orders"]).max() < 1e-3


def test_ase_follows_the_same_trajectory_of_a_triplet(client):
    ours = atoms_of(structures.carbene(), quadmul.ase.TBLite, service=client)
    own = atoms_of(structures.carbene(), tblite.ase.TBLite)
    for atoms in ours, own:
        VelocityVerlet(atoms, 0.5 * fs).run(10)
    assert np.abs(ours.positions - own.positions).max() < 1e-4
    assert ours.get_total_energy() == pytest.approx(own.get_total_energy(), abs=1e-6 * Hartree)
    assert own.calc.results.keys() - ours.calc.results.keys() == {"bond-orders"}


def test_ase_gives_the_stress_and_stays_attached_when_its_system_changes(client):
    ours = atoms_of(BOX, quadmul.ase.TBLite, service=client)
    own = atoms_of(BOX, tblite.ase.TBLite)
    for method in "GFN2-xTB", "GFN1-xTB":
        jobs = len(client.jobs())
        for atoms in ours, own:
            atoms.calc.set(method=method)
        assert np.abs(ours.get_stress() - own.get_stress()).max() < 1e-6 * Hartree / Bohr**3
        assert len(client.jobs()) > jobs
    singlet = OXYGEN._replace(unpaired=0)
    with pytest.raises(CalculationFailed, match="gap"):
        atoms_of(singlet, quadmul.ase.TBLite, service=client, electronic_temperature=0).get_forces()


def test_calculators_share_the_default_service(service, client, monkeypatch):
    monkeypatch.setenv("QUADMUL_SERVER", service.address)
    gc.collect()
    before = {matrix.id for matrix in client.matrices()}
    images = [atoms_of(WATER, quadmul.ase.TBLite) for _ in range(2)]
    assert images[0].get_potential_energy() == images[1].get_potential_energy()
    assert images[0].calc._service is images[1].calc._service
    assert {matrix.id for matrix in client.matrices()} - before
    del images
    gc.collect()
    assert {matrix.id for matrix in client.matrices()} <= before


def run(*command, cwd, **variables):
    """With no part of quadmul but those in the prefix."""
    path = os.pathsep.join(part for part in os.get_exec_path() if part != str(BIN))
    bare = environment({"PATH": path, "PYTHONPATH": "", **variables})
    done = subprocess.run(command, cwd=cwd, env=bare, capture_output=True, text=True)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


def test_the_manual_runs_with_the_python_of_the_prefix(tmp_path):
    blocks = (ROOT / "docs/tblite.md").read_text().split("```python\n")[1:]
    code = "".join(block.partition("```")[0] for block in blocks)
    code += "print(quadmul.__file__, result['energy'])"
    *_, package, energy = run(sys.executable, "-c", code, cwd=tmp_path).split()
    own = run(sys.executable, "-c", code.replace("quadmul.tblite.attach", ""), cwd=tmp_path)
    assert Path(package).is_relative_to(PREFIX)
    assert float(energy) == pytest.approx(float(own.split()[-1]), abs=1e-6)


def test_a_fortran_program_sets_one_factory(service, tmp_path):
    where = {"PKG_CONFIG_PATH": str(PREFIX / "lib/pkgconfig")}
    flags = run("pkg-config", "--cflags", "--libs", "quadmul-tblite", cwd=tmp_path, **where)
    source = Path(__file__).parent / "programs/tblite.f90"
    compiler = os.environ.get("FC", "gfortran"), "-std=f2008", "-fcheck=all"
    link = f"-Wl,-rpath,{PREFIX}/lib", "-Wl,--allow-shlib-undefined"
    run(*compiler, source, *shlex.split(flags), *link, "-o", "host", cwd=tmp_path)
    printed = run("./host", cwd=tmp_path, QUADMUL_SERVER=service.address)
    lines = dict(line.split("=", 1) for line in printed.splitlines())
    for case in "closed", "moved", "open", "polarized":
        own, ours = (np.array(lines[f"{case} {by}"].split(), float) for by in ("own", "quadmul"))
        assert np.abs(own[1:]).max() > 1e-3
        assert abs(ours[0] - own[0]) < 1e-6 and np.abs(ours - own).max() < 1e-5, case
    assert lines["orbitals are NaN"].split() == ["T"] * 3
    assert lines["refused"].startswith("quadmul: the tolerance must be")
    assert lines["no forces"].startswith("quadmul: ")
