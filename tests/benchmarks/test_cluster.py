"""The benchmark's generator of water clusters, against Ergo."""

import shutil
import subprocess

import numpy as np
import pytest
import scipy.io
import scipy.sparse

from bench.cluster import ANGSTROM, CUTOFF, Cluster
from multiply.matrices import water

# Ergo prints ten digits, and its bohr differs from ours in the ninth.
TOLERANCE = {"rtol": 1e-6, "atol": 1e-8}


def ergos_overlap(cluster, folder):
    places = cluster.atoms.reshape(-1, 3) / ANGSTROM
    atoms = [f"{'OHH'[i % 3]} {x:.8f} {y:.8f} {z:.8f}" for i, (x, y, z) in enumerate(places)]
    (folder / "water.xyz").write_text("\n".join([str(len(atoms)), "water", *atoms, ""]))
    (folder / "water.ego").write_text(
        'basis = "STO-3G"\n'
        "scf.create_mtx_file_S = 1\n"
        "scf.create_mtx_files_S_and_quit = 1\n"
        'run "HF"\n'
    )
    subprocess.run(["ergo", "-m", "water.xyz", "water.ego"], cwd=folder, check=True)
    return scipy.io.mmread(folder / "S_matrix.mtx").toarray()


def rows_in_ergos_order(molecules):
    """It lists hydrogen, 1s, 2s and 2p in turn, each from the last atom, and p as y, z, x."""
    firsts = 7 * np.arange(molecules)[::-1, None]
    return np.concatenate([(firsts + kind).ravel() for kind in ([6, 5], [0], [1], [3, 4, 2])])


@pytest.mark.skipif(not shutil.which("ergo"), reason="needs Ergo")
def test_every_entry_is_ergos(tmp_path):
    """The cluster is wider than a box, so that it has pairs in different boxes."""
    cluster, order = Cluster(150), rows_in_ergos_order(150)
    ours = cluster.rows(0, cluster.size).toarray()[np.ix_(order, order)]
    theirs = ergos_overlap(cluster, tmp_path)
    np.testing.assert_allclose(ours, theirs, **TOLERANCE)
    # Ergo leaves out a few entries above the cut-off too, which the last line counts.
    small = (theirs != 0) & (np.abs(theirs) < 1e-8)
    np.testing.assert_allclose(ours[small], theirs[small], rtol=0, atol=10 * CUTOFF)
    assert CUTOFF <= np.abs(ours[ours != 0]).min() < 1.1 * CUTOFF
    assert np.count_nonzero(ours) == pytest.approx(np.count_nonzero(theirs), rel=0.01)


def test_the_cluster_is_that_of_make_water():
    """The stored matrix is in another order, which sorting undoes."""
    cluster = Cluster(280)
    ours, theirs = cluster.rows(0, cluster.size), water("280-overlap")
    sums = [np.sort(abs(matrix).sum(axis=1)) for matrix in (ours, theirs)]
    np.testing.assert_allclose(*sums, **TOLERANCE)


def test_the_pieces_of_a_larger_cluster_make_a_symmetric_matrix_around_a_smaller():
    large, small = Cluster(1500), Cluster(280)
    firsts, pieces = zip(*large.pieces(), strict=True)
    assert len(pieces) > 1
    assert list(firsts[1:]) == list(np.cumsum([piece.shape[0] for piece in pieces[:-1]]))
    whole = scipy.sparse.vstack(pieces, format="csr")
    assert whole.shape == (10_500, 10_500)
    assert (whole != whole.T).nnz == 0
    assert (whole[: small.size, : small.size] != small.rows(0, small.size)).nnz == 0
