"""Real PySCF calculations give the same energy and gradient with the service as without it."""

import gc
import itertools
from pathlib import Path

import numpy as np
import pytest
import scipy.linalg
from pyscf import dft, grad, gto, lib, mp, scf
from pyscf.pbc import dft as periodic_dft
from pyscf.pbc import gto as periodic_gto

import quadmul
import quadmul.pyscf
from harness import BIN

WATER = "O 0 0 0; H 0 0.76 0.59; H 0.05 -0.75 0.6"
METHYL = "C 0 0 0.05; H 1.08 0 0; H -0.54 0.93 0; H -0.55 -0.94 0"

lib.num_threads(1)


@pytest.fixture(scope="module")
def service(shared_service):
    """These tests run hundreds of tiny jobs, for which one rank is much the fastest."""
    return shared_service(1, 1)


@pytest.fixture(scope="module")
def client(service):
    with service.connect() as connected:
        yield connected


def molecule(atoms, basis="6-31g", **options):
    return gto.M(atom=atoms, basis=basis, verbose=0, **options)


def with_coarse_grid(mf):
    mf.grids.level = 0
    return mf


CALCULATIONS = {
    "RHF": lambda: scf.RHF(molecule(WATER)),
    "UHF": lambda: scf.UHF(molecule(METHYL, spin=1)),
    "RKS": lambda: with_coarse_grid(dft.RKS(molecule(WATER), xc="b3lyp")),
    "UKS": lambda: with_coarse_grid(dft.UKS(molecule("O 0 0 0; O 0 0 1.2", spin=2), xc="pbe")),
    "a deep core": lambda: scf.RHF(molecule("H 0 0 0; Br 0 0 1.4", "3-21g")),
    "no electron of one spin": lambda: scf.UHF(molecule("H 0 0 0; H 0 0 1", spin=2)),
    "no empty orbital": lambda: scf.RHF(molecule("He 0 0 0; He 0 0 1.5", "sto-3g")),
    "symmetry": lambda: scf.RHF(molecule("N 0 0 0; N 0 0 1.1", symmetry=True)),
    "density fitting": lambda: scf.RHF(molecule(WATER)).density_fit(),
    "a solvent": lambda: scf.RHF(molecule(WATER, "sto-3g")).PCM(),
    "DFT+U": lambda: with_coarse_grid(
        dft.RKSpU(molecule(WATER), xc="pbe", U_idx=["O 2p"], U_val=[3.0])
    ),
    "level shift": lambda: scf.UHF(molecule(METHYL, spin=1)).set(level_shift=0.2),
    "no DIIS": lambda: scf.RHF(molecule(WATER, "sto-3g")).set(diis=False, conv_check=False),
}


@pytest.mark.parametrize("name", CALCULATIONS)
def test_energy_gradient_and_cycles(client, name):
    plain = CALCULATIONS[name]().run()
    mf = quadmul.pyscf.attach(CALCULATIONS[name](), client)
    assert mf.kernel() == pytest.approx(plain.e_tot, abs=1e-8) and mf.converged
    assert mf.cycles <= plain.cycles + 2 and mf.mo_coeff is None
    assert np.abs(mf.make_rdm1() - plain.make_rdm1()).max() < 1e-5
    assert np.abs(mf.nuc_grad_method().kernel() - plain.nuc_grad_method().kernel()).max() < 1e-6


HYDROXYL = "O 0 0 0; H 0 0 0.97"
SMEARED = {
    "OH, one potential": lambda: scf.UHF(molecule(HYDROXYL, spin=1)).smearing(sigma=0.1),
    "OH, one for each spin": lambda: scf.UHF(molecule(HYDROXYL, spin=1)).smearing(
        sigma=0.1, fix_spin=True
    ),
    "OH, restricted": lambda: scf.hf.RHF(molecule(HYDROXYL, spin=1)).smearing(sigma=0.02),
    "Gaussian": lambda: scf.UHF(molecule(HYDROXYL, spin=1)).smearing(0.2, "gauss"),
    "a deep core at 300 K": lambda: scf.RHF(molecule("Si 0 0 0")).smearing(sigma=9.5e-4),
    "a fixed potential": lambda: scf.RHF(molecule(WATER, "sto-3g")).smearing(sigma=0.2, mu0=0.1),
}


@pytest.mark.parametrize("name", SMEARED)
def test_smearing_gives_the_free_energy_and_its_gradient(client, name):
    plain, mf = SMEARED[name]().run(), quadmul.pyscf.attach(SMEARED[name](), client).run()
    assert plain.converged and mf.converged and plain.entropy > 0.1
    assert mf.e_free == pytest.approx(plain.e_free, abs=1e-6)
    assert mf.entropy == pytest.approx(plain.entropy, abs=1e-4)
    assert np.abs(mf.nuc_grad_method().kernel() - plain.nuc_grad_method().kernel()).max() < 1e-5


def crystal(kind, atoms, edge, mesh, symmetry=False, basis=None):
    """On a lattice with a cubic cell and a centred body, and with coarse grids."""
    cell = periodic_gto.M(
        atom=atoms,
        a=edge / 2 * (1 - 2 * np.eye(3)),
        basis=basis or {"Li": [[0, [0.7, 1]], [0, [0.2, 1]], [1, [0.25, 1]]], "He": "6-31g"},
        pseudo={"Li": "gth-pade-q1"} if "Li" in atoms else None,
        mesh=[9] * 3,
        spin=0,
        space_group_symmetry=symmetry,
        verbose=0,
    )
    if mesh is None:
        return kind(cell)
    return kind(cell, cell.make_kpts(mesh, time_reversal_symmetry=symmetry))


CRYSTALS = {
    "a metal": lambda: crystal(periodic_dft.KRKS, "Li 0 0 0", 3.5, [3, 2, 1]).smearing(0.02),
    "Gaussian": lambda: crystal(periodic_dft.KRKS, "Li 0 0 0", 3.5, [4, 1, 1]).smearing(
        0.05, "gauss"
    ),
    "its spins": lambda: crystal(periodic_dft.KUKS, "Li 0 0 0", 3.5, [4, 1, 1]).smearing(0.02),
    "weights": lambda: crystal(periodic_dft.KRKS, "Li 0 0 0", 3.5, [4, 1, 1], True).smearing(0.02),
    "an odd count": lambda: crystal(periodic_dft.KRKS, "Li 0 0 0", 3.5, [3, 1, 1]).smearing(0.02),
    "an insulator": lambda: crystal(periodic_dft.KRKS, "He 0 0 0", 3, [3, 1, 1]),
    "one k-point": lambda: crystal(periodic_dft.RKS, "He 0 0 0", 3, None),
}


@pytest.mark.parametrize("name", CRYSTALS)
def test_a_crystal(client, name):
    before = len(client.matrices())
    plain, mf = CRYSTALS[name]().run(), quadmul.pyscf.attach(CRYSTALS[name](), client).run()
    assert plain.converged and mf.converged
    energy = "e_free" if hasattr(plain, "e_free") else "e_tot"
    assert getattr(mf, energy) == pytest.approx(getattr(plain, energy), abs=1e-6)
    assert np.abs(mf.make_rdm1() - plain.make_rdm1()).max() < 1e-4
    assert getattr(plain, "entropy", 1) > 0.01
    quadmul.pyscf.detach(mf)
    assert len(client.matrices()) <= before


FORCES = {
    "an insulator": lambda: crystal(periodic_dft.KRKS, "Li 0 0 0; Li 1.9 0.2 0.1", 5, [3, 1, 1]),
    "smeared spins": lambda: crystal(
        periodic_dft.KUKS, "Li 0 0 0; Li 1.9 0.2 0.1", 5, [2, 1, 1]
    ).smearing(0.05),
}


@pytest.mark.parametrize("name", FORCES)
def test_the_forces_and_the_stress_of_a_crystal(client, name):
    plain, mf = FORCES[name]().run(), quadmul.pyscf.attach(FORCES[name](), client).run()
    expected = plain.Gradients().kernel()
    assert np.abs(expected).max() > 1e-3
    assert np.abs(mf.nuc_grad_method().kernel() - expected).max() < 1e-5
    assert np.abs(mf.Gradients().get_stress() - plain.Gradients().get_stress()).max() < 1e-6
    assert mf.mo_coeff is None


@pytest.mark.parametrize(("name", "kind"), [("RHF", grad.RHF), ("UHF", grad.UHF)])
def test_gradients_by_their_class_the_spin_and_the_callback(client, name, kind):
    plain, mf = CALCULATIONS[name]().run(), quadmul.pyscf.attach(CALCULATIONS[name](), client)
    seen = []
    mf.run(callback=seen.append)
    assert np.abs(kind(mf).kernel() - kind(plain).kernel()).max() < 1e-6
    assert type(kind(plain)) is kind and len(seen) == mf.cycles
    assert mf.spin_square() == pytest.approx(plain.spin_square(), abs=1e-6)
    assert all(now["dm_last"] is before["dm"] for before, now in itertools.pairwise(seen))


def test_only_the_small_matrices_of_diis_are_diagonalized(client, monkeypatch):
    mf = quadmul.pyscf.attach(CALCULATIONS["UHF"](), client)
    guess, cycles, sizes, eigh = mf.get_init_guess(), [], [], scipy.linalg.eigh
    mf.callback = lambda names: cycles.append(names["cycle"])
    for module in np.linalg, scipy.linalg:
        monkeypatch.setattr(module, "eigh", lambda a, *more: sizes.append(len(a)) or eigh(a, *more))
    mf.kernel(guess)
    assert np.abs(mf.Gradients().kernel()).max() > 1e-3
    assert cycles == list(range(mf.cycles))
    assert max(sizes) <= mf.diis_space + 1 < mf.mol.nao


def test_a_scanner_follows_the_geometry_and_fitting_may_come_afterwards(client):
    scan = (
        quadmul.pyscf.attach(CALCULATIONS["RHF"](), client).density_fit().Gradients().as_scanner()
    )
    plain = CALCULATIONS["density fitting"]().Gradients().as_scanner()
    for atoms in WATER, WATER.replace("0.76", "0.8"), "H 0 0 0; F 0 0 0.9":
        (energy, gradient), expected = scan(molecule(atoms)), plain(molecule(atoms))
        assert energy == pytest.approx(expected[0], abs=1e-8)
        assert np.abs(gradient - expected[1]).max() < 1e-5
        assert scan.base.cycles <= plain.base.cycles + 2


def test_orbitals_on_request_and_bounds_on_the_gap(client):
    plain, mf = CALCULATIONS["RHF"]().run(), quadmul.pyscf.attach(CALCULATIONS["RHF"](), client)
    with pytest.raises(quadmul.QuadmulError, match="no density yet"):
        mf.make_rdm1()
    mf.run().diagonalize()
    (report,) = mf.density_reports
    assert report.homo.lower <= mf.mo_energy[4] <= report.homo.upper
    assert mp.MP2(mf).run().e_corr == pytest.approx(mp.MP2(plain).run().e_corr, abs=1e-7)


def test_it_leaves_nothing_in_the_service(client, service, monkeypatch):
    before = {matrix.id for matrix in client.matrices()}
    monkeypatch.setenv("QUADMUL_SERVER", service.address)
    mf = quadmul.pyscf.attach(CALCULATIONS["RHF"]()).run()
    assert {matrix.id for matrix in client.matrices()} - before
    assert type(quadmul.pyscf.detach(mf)) is scf.hf.RHF and mf.run().mo_coeff is not None
    quadmul.pyscf.attach(mf, client).run()
    del mf
    gc.collect()
    assert {matrix.id for matrix in client.matrices()} <= before


TWINS = {"He": [[0, [1.0, 1]], [0, [1.002, 1]], [0, [0.3, 1]]]}


@pytest.mark.parametrize("periodic", [False, True])
def test_dependent_functions_are_dropped_as_pyscf_drops_them(client, periodic):
    def make():
        if periodic:
            return crystal(periodic_dft.KRKS, "He 0 0 0", 3, [3, 1, 1], basis=TWINS)
        return scf.RHF(molecule("He 0 0 0; He 0 0 1", TWINS))

    plain, mf = make().run(), quadmul.pyscf.attach(make(), client).run()
    assert mf.converged and mf.e_tot == pytest.approx(plain.e_tot, abs=1e-8)
    assert mf.density_reports[0].dropped_states == (3 if periodic else 2)
    if not periodic:
        assert np.abs(mf.Gradients().kernel() - plain.Gradients().kernel()).max() < 1e-6
    assert np.allclose(mf.diagonalize().mo_energy, plain.mo_energy, atol=1e-5)


def test_it_starts_a_private_service(monkeypatch):
    monkeypatch.delenv("QUADMUL_SERVER", raising=False)
    monkeypatch.setenv("PATH", str(BIN), prepend=":")
    mf = quadmul.pyscf.attach(CALCULATIONS["RHF"]()).run()
    assert mf.e_tot == pytest.approx(CALCULATIONS["RHF"]().kernel(), abs=1e-8)
    socket = Path(mf._solver._scf._service.address.removeprefix("unix:"))
    assert socket.exists() and quadmul.pyscf.detach(mf) and not socket.exists()


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: scf.ROHF(molecule(METHYL, spin=1)), "ROHF is not"),
        (lambda: scf.GHF(molecule(WATER)), "GHF is not"),
        (lambda: scf.hf.RHF(molecule(METHYL, spin=1)), "even number"),
        (lambda: scf.RHF(molecule(WATER)).newton(), "needs orbitals"),
        (lambda: crystal(periodic_dft.KRKS, "Li 0 0 0", 3.5, [3, 1, 1]), "in all its cells"),
        (
            lambda: scf.addons.remove_linear_dep(
                CALCULATIONS["RHF"](), force_pivoted_cholesky=True
            ),
            "in place of",
        ),
        (lambda: scf.addons.frac_occ(scf.RHF(molecule(WATER))), "occupations of its own"),
        (lambda: CALCULATIONS["symmetry"]().set(irrep_nelec={"A1g": 4}), "occupations of its own"),
    ],
)
def test_what_it_would_get_wrong_is_refused(client, make, message):
    with pytest.raises(quadmul.InvalidArgumentError, match=message):
        quadmul.pyscf.attach(make(), client)
