"""Atoms for the simulation codes' tests and benchmarks. Lengths are in bohr."""

import itertools
from typing import Any, NamedTuple

import numpy as np
from scipy.spatial import cKDTree

from harness import DATA

ANGSTROM = 1 / 0.52917721
BOX_EDGE = 18.6206 * ANGSTROM


class Structure(NamedTuple):
    numbers: Any
    positions: Any
    # The three vectors of a periodic cell.
    lattice: Any = None
    unpaired: int = 0


def _shaken(numbers: Any, angstroms: Any, lattice: Any = None, unpaired: int = 0) -> Structure:
    """So that no force vanishes by symmetry."""
    moved = angstroms + np.random.default_rng(7).normal(0, 0.02, np.shape(angstroms))
    cell = None if lattice is None else lattice * ANGSTROM
    return Structure(np.array(numbers), moved * ANGSTROM, cell, unpaired)


def _liquid() -> Any:
    """The 216 molecules of the box. Oxygen has four orbitals, and hydrogen one."""
    return np.load(DATA / "liquid-box.npz")["at"].reshape(216, 6, 3)[:, 3:]


def waters(count: int) -> Structure:
    """A round drop of the liquid."""
    shifts = BOX_EDGE * np.array(list(itertools.product(range(-2, 3), repeat=3)))
    tiled = (_liquid()[None] + shifts[:, None, None]).reshape(-1, 3, 3)
    nearest = np.argsort(np.linalg.norm(tiled[:, 0], axis=1))[:count]
    return Structure(np.tile([8, 1, 1], count), tiled[nearest].reshape(-1, 3))


def alkane(carbons: int) -> Structure:
    """A straight chain."""
    atoms: list[tuple[int, float, float, float]] = []
    for i in range(-1, carbons + 1):
        side = (-1) ** i
        if i in (-1, carbons):
            atoms.append((1, 1.27 * i - 0.37 * np.sign(i), 0.18 * side, 0))
        else:
            atoms.append((6, 1.27 * i, 0.43 * side, 0))
            atoms += [(1, 1.27 * i, 1.07 * side, z) for z in (-0.88, 0.88)]
    return _shaken([atom[0] for atom in atoms], np.array(atoms)[:, 1:])


def _capped(sites: Any, kept: Any, bond: float) -> Structure:
    """The kept carbons that have two such neighbours, with a hydrogen on each bond that is cut."""
    pairs = cKDTree(sites).query_pairs(1.1 * bond, output_type="ndarray")
    ends, others = np.concatenate([pairs, pairs[:, ::-1]]).T
    while (loose := kept & (np.bincount(ends, kept[others], len(sites)) < 2)).any():
        kept = kept & ~loose
    cut = kept[ends] & ~kept[others]
    hydrogens = sites[ends[cut]] + 1.09 / bond * (sites[others[cut]] - sites[ends[cut]])
    return _shaken([6] * kept.sum() + [1] * cut.sum(), np.concatenate([sites[kept], hydrogens]))


def _crystal(lattice: Any, basis: Any, cells: Any) -> Any:
    return ((np.array(list(cells))[:, None] + np.array(basis)) @ lattice).reshape(-1, 3)


_CUBE = 3.567 * np.eye(3)
_IN_CUBE = [
    (np.array(face) + shift) / 4
    for face in [(0, 0, 0), (0, 2, 2), (2, 0, 2), (2, 2, 0)]
    for shift in (0, 1)
]
_SHEET = np.array([[2.46, 0, 0], [1.23, 2.13, 0], [0, 0, 12]])
_IN_SHEET = [(1 / 3, 1 / 3, 0), (2 / 3, 2 / 3, 0)]


def diamond(size: int) -> Structure:
    """An octahedron. Size 1 is adamantane."""
    sites = _crystal(_CUBE, _IN_CUBE, itertools.product(range(-size - 1, size + 2), repeat=3))
    from_centre = np.abs(sites / _CUBE[0, 0] - [0.5, 0, 0]).sum(axis=1)
    return _capped(sites, from_centre < size / 2 + 0.3, 1.545)


def diamond_crystal() -> Structure:
    return _shaken([6] * 8, _crystal(_CUBE, _IN_CUBE, [(0, 0, 0)]), _CUBE)


def graphene(rings: int) -> Structure:
    """A hexagonal flake with so many rings to a side. Two give coronene."""
    span = range(-2 * rings - 1, 2 * rings + 2)
    sites = _crystal(_SHEET, _IN_SHEET, itertools.product(span, span, [0]))
    angles = np.radians([30, 90, 150])
    reach = np.abs(sites[:, :2] @ [np.cos(angles), np.sin(angles)]).max(axis=1)
    return _capped(sites, reach < 2.13 * rings - 0.35, 1.42)


def graphene_sheet() -> Structure:
    """Its cell is such that the gap closes."""
    sites = _crystal(_SHEET, _IN_SHEET, np.ndindex(3, 3, 1))
    return _shaken([6] * 18, sites, _SHEET * [[3], [3], [1]])


def oxygen() -> Structure:
    """O₂, which is a triplet."""
    return _shaken([8, 8], np.array([[0, 0, -0.6], [0, 0, 0.6]]), unpaired=2)


def carbene(carbons: int = 3) -> Structure:
    """An alkane whose second carbon has lost its hydrogens, which leaves a triplet."""
    numbers, positions, _, _ = alkane(carbons)
    return Structure(np.delete(numbers, [5, 6]), np.delete(positions, [5, 6], axis=0), unpaired=2)
