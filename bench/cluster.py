"""The STO-3G overlap matrix of a cluster of water molecules, at sizes that are beyond Ergo.

The cluster is that of tools/make-water: the molecules nearest the origin in a tiling of GROMACS'
spc216 box. The rows go molecule by molecule, outward. As the tiling is periodic, only the integrals
of one box with its surroundings are computed, and every row is a copy of one of that box's.
"""

import functools
import itertools
import math
from collections.abc import Iterator
from typing import Any

import numpy as np
import scipy.sparse
import scipy.spatial
from numpy.typing import NDArray

from bench import cache

Sparse = Any
Floats = NDArray[np.float64]

# Ergo's files have no smaller entries.
CUTOFF = 1e-12
# Lengths are in bohr.
ANGSTROM = 1 / 0.52917721
_BOX_EDGE = 18.6206 * ANGSTROM
# Molecules whose oxygen atoms are further apart have no entry above the cut-off: the widest
# functions, hydrogen's, reach 9.3 Å, and each lies 1 Å from its oxygen.
_REACH = 11.5 * ANGSTROM
# The shifts from a box to itself and to those around it, which hold all that is in its reach.
_SHIFTS = np.array(list(itertools.product((-1, 0, 1), repeat=3)))
# A piece of so many rows takes about 50 MB while it is made.
_PIECE_ROWS = 4096

# STO-3G is by W. J. Hehre, R. F. Stewart and J. A. Pople, J. Chem. Phys. 51, 2657 (1969).
_OXYGEN_CORE = 130.70932, 23.808861, 6.4436083
_OXYGEN_VALENCE = 5.0331513, 1.1695961, 0.380389
_HYDROGEN = 3.4252509, 0.6239137, 0.1688554
_1S = 0.15432897, 0.53532814, 0.44463454
_2S = -0.09996723, 0.39951283, 0.70011547
_2P = 0.15591627, 0.60768372, 0.39195739
# A molecule's functions: the atom, the exponents and coefficients of the Gaussians,
# and the axis of a p function.
_FUNCTIONS = (
    (0, _OXYGEN_CORE, _1S, (0, 0, 0)),
    (0, _OXYGEN_VALENCE, _2S, (0, 0, 0)),
    (0, _OXYGEN_VALENCE, _2P, (1, 0, 0)),
    (0, _OXYGEN_VALENCE, _2P, (0, 1, 0)),
    (0, _OXYGEN_VALENCE, _2P, (0, 0, 1)),
    (1, _HYDROGEN, _1S, (0, 0, 0)),
    (2, _HYDROGEN, _1S, (0, 0, 0)),
)
ROWS_PER_MOLECULE = len(_FUNCTIONS)


@functools.cache
def _box() -> Floats:
    """The places of O, H and H in each molecule."""
    with np.load(cache.ROOT / "tests/data/liquid-box.npz") as box:
        # The file has a place for each orbital: four on an oxygen atom, and one on each hydrogen.
        return np.asarray(box["at"].reshape(-1, 6, 3)[:, 3:])


def _integrals(left: Floats, right: Floats) -> Floats:
    """For each pair of molecules, the overlaps of their functions, which are not yet normalized."""
    blocks = np.zeros((len(left), ROWS_PER_MOLECULE, ROWS_PER_MOLECULE))
    for (i, first), (j, second) in itertools.product(enumerate(_FUNCTIONS), repeat=2):
        (atom_a, *gaussians_a, axis_a), (atom_b, *gaussians_b, axis_b) = first, second
        apart = right[:, atom_b] - left[:, atom_a]
        squared, along_a, along_b = (apart**2).sum(axis=1), apart @ axis_a, apart @ axis_b
        for (a, weight_a), (b, weight_b) in itertools.product(
            zip(*gaussians_a, strict=True), zip(*gaussians_b, strict=True)
        ):
            # Two Gaussians multiply to one, whose centre divides the line between theirs as b : a.
            scale = weight_a * weight_b * (a * b) ** 0.75 / (a + b) ** 1.5
            scale *= a ** (sum(axis_a) / 2) * b ** (sum(axis_b) / 2)
            moment_a = along_a * b / (a + b) if any(axis_a) else 1
            moment_b = -along_b * a / (a + b) if any(axis_b) else 1
            moments = moment_a * moment_b + np.dot(axis_a, axis_b) / (2 * (a + b))
            blocks[:, i, j] += scale * moments * np.exp(-a * b / (a + b) * squared)
    return blocks


@functools.cache
def _box_rows() -> Sparse:
    """The overlaps of one box's functions with those of the boxes at each of `_SHIFTS`."""
    box = _box()
    around = (box + _BOX_EDGE * _SHIFTS[:, None, None]).reshape(-1, *box.shape[1:])
    near = scipy.spatial.distance.cdist(box[:, 0], around[:, 0]) < _REACH
    own, others = near.nonzero()
    norms = np.sqrt(_integrals(box[:1], box[:1])[0].diagonal())
    blocks = _integrals(box[own], around[others]) / np.outer(norms, norms)
    starts = np.r_[0, near.sum(axis=1).cumsum()]
    shape = ROWS_PER_MOLECULE * len(box), ROWS_PER_MOLECULE * len(around)
    rows = scipy.sparse.bsr_array((blocks, others, starts), shape=shape).tocsr()
    # Rounding would leave the matrix not quite symmetric. Each entry's mirror image lies in the box
    # at the opposite shift.
    boxes = [rows[:, first : first + shape[0]] for first in range(0, shape[1], shape[0])]
    rows = (rows + scipy.sparse.hstack([part.T for part in boxes[::-1]], format="csr")) / 2
    rows.data[np.abs(rows.data) < CUTOFF] = 0
    rows.eliminate_zeros()
    return rows


class Cluster:
    """So many molecules. Their rows are made only when they are asked for."""

    def __init__(self, molecules: int) -> None:
        box, self.size = _box(), ROWS_PER_MOLECULE * molecules
        # A cube of boxes that holds the ball of molecules, with a layer of empty ones around it.
        reach = math.ceil((molecules / len(box) * 3 / (4 * math.pi)) ** (1 / 3)) + 2
        width = 2 * reach + 1
        corners = _BOX_EDGE * (np.indices((width,) * 3).reshape(3, -1).T - reach)
        distances = np.linalg.norm(corners[:, None] + box[:, 0], axis=2)
        sites = np.argsort(distances, axis=None, kind="stable")[:molecules]
        #: The places of O, H and H in each molecule.
        self.atoms: Floats = corners[sites // len(box), None] + box[sites % len(box)]

        # A slot is a function's number in the whole cube, box by box.
        self._slots = (ROWS_PER_MOLECULE * sites[:, None] + np.arange(ROWS_PER_MOLECULE)).ravel()
        self._row_at_slot = np.full(ROWS_PER_MOLECULE * distances.size, -1, np.int32)
        self._row_at_slot[self._slots] = np.arange(self.size)
        per_box = ROWS_PER_MOLECULE * len(box)
        steps = per_box * _SHIFTS @ (width**2, width, 1)
        self._slot_offsets = (steps[:, None] + np.arange(per_box)).ravel()

    def rows(self, first: int, end: int) -> Sparse:
        """The rows from `first` up to `end`, as a CSR array."""
        slots = self._slots[first:end]
        in_box = slots % _box_rows().shape[0]
        copies = _box_rows()[in_box]
        box_starts = np.repeat(slots - in_box, np.diff(copies.indptr))
        columns = self._row_at_slot[box_starts + self._slot_offsets[copies.indices]]
        inside = np.flatnonzero(columns >= 0)
        starts = np.searchsorted(inside, copies.indptr).astype(np.int32)
        entries = copies.data[inside], columns[inside], starts
        rows = scipy.sparse.csr_array(entries, shape=(len(slots), self.size))
        rows.sort_indices()
        return rows

    def pieces(self) -> Iterator[tuple[int, Sparse]]:
        """All rows, some at a time, each piece with the number of its first row."""
        for first in range(0, self.size, _PIECE_ROWS):
            yield first, self.rows(first, first + _PIECE_ROWS)
