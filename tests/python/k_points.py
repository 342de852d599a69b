"""Two small Hermitian problems with a gap in common, for the tests of every client."""

import numpy as np
import scipy.linalg

_RNG = np.random.default_rng(22)
_NOISE = _RNG.normal(size=(3, 12, 12)) + 1j * _RNG.normal(size=(3, 12, 12))
_HERMITIAN = _NOISE + _NOISE.conj().transpose(0, 2, 1)

FS = np.diag([-3.0] * 4 + [3.0] * 8) + 0.1 * _HERMITIAN[:2]
S = np.eye(12) + 0.01 * _HERMITIAN[2].real


def lowest_states(f, s):
    """The density of the four states below the gap."""
    vectors = scipy.linalg.eigh(f, s)[1][:, :4]
    return vectors @ vectors.conj().T
