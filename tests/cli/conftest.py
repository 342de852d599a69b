import numpy as np
import pytest

from multiply.matrices import decaying


@pytest.fixture
def a(tmp_path, monkeypatch):
    """A 60 × 60 matrix, which is a.npy in the test's working directory."""
    monkeypatch.chdir(tmp_path)
    matrix = decaying(np.random.default_rng(6), 60, 60, rate=0.8)
    np.save("a.npy", matrix)
    return matrix
