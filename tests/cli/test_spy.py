"""The picture shows each block's norm in the colour that the bar gives it."""

import json

import numpy as np
import pytest
from PIL import Image

from harness import run_cli
from multiply.reference import block_norms


def frames(pixels):
    """The insides of the two black frames: the blocks, and the colour bar."""
    black = (pixels == 0).all(axis=2)
    top = np.argmax(black.sum(axis=1) > 500)
    for left, right in np.flatnonzero(black[top + 1])[:4].reshape(2, 2):
        bottom = top + np.argmin(black[top:, left]) - 1
        yield pixels[top + 1 : bottom, left + 1 : right].astype(int)


def test_colours_follow_the_logarithm_of_the_norms(a):
    levels = np.array([[0.9, 1e-2, 0, 1e-7], [1e-4, 0.1, 1e-5, 0], [0, 1.1e-8, 1e-3, 0.5]])
    np.save("b.npy", np.kron(levels, np.full((5, 5), 1 / 5)))
    run_cli("spy", "b.npy", "--block-size", 5, "-o", "b.png")
    blocks, bar = frames(np.asarray(Image.open("b.png")))
    edge = len(blocks) // 3
    assert blocks.shape[:2] == (3 * edge, 4 * edge)
    for (row, column), level in np.ndenumerate(levels):
        colour = blocks[row * edge + edge // 2, column * edge + edge // 2]
        if level == 0:
            assert colour.tolist() == [255, 255, 255]
        else:
            share = np.argmin(np.abs(bar[:, 0] - colour).sum(axis=1)) / len(bar)
            assert -8 * share == pytest.approx(np.log10(level), abs=0.1)


def test_a_stored_matrix_gives_the_same_picture(service, a, tmp_path):
    matrix_id = service.cli("upload", "a.npy").stdout.strip()
    run_cli("spy", "a.npy", "--block-size", 8, "-o", "file.png")
    done = service.cli("spy", matrix_id, "--block-size", 8, "-o", "stored.png", "--json")
    assert (tmp_path / "file.png").read_bytes() == (tmp_path / "stored.png").read_bytes()
    answer, norms = json.loads(done.stdout), block_norms(a, 8)
    assert answer["nonzero_blocks"] == np.count_nonzero(norms)
    assert answer["largest_norm"] == pytest.approx(norms.max())


@pytest.mark.parametrize("matrix", [np.zeros((0, 0)), np.zeros((3, 1)), [[1e308, 5e-324]]])
def test_extreme_matrices(a, matrix):
    np.save("b.npy", matrix)
    done = run_cli("spy", "b.npy", "-o", "b.png", "--json")
    assert json.loads(done.stdout)["nonzero_blocks"] == np.count_nonzero(matrix)
    Image.open("b.png").verify()
