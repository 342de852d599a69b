"""Seeded problems for the solvers, and their answers by a dense eigensolver."""

import numpy as np
import scipy.linalg

from multiply.matrices import decaying


def symmetric(rng, size, rate=0.5):
    a = decaying(rng, size, size, rate)
    return (a + a.T) / 2


def overlap(rng, size, condition=20):
    """Positive definite with about this condition number, and a diagonal that varies."""
    s = symmetric(rng, size)
    lowest, highest = np.linalg.eigvalsh(s)[[0, -1]]
    s += np.eye(size) * ((highest - lowest) / (condition - 1) - lowest + 1e-3)
    scale = rng.uniform(0.7, 1.4, size) / np.sqrt(np.diag(s))
    return s * np.outer(scale, scale)


def hamiltonian(rng, size, occupied):
    """`occupied` negative eigenvalues and a gap around zero, which no overlap matrix closes."""
    levels = np.where(rng.permutation(size) < occupied, -1.0, 1.0)
    return np.diag(levels) + 0.1 * symmetric(rng, size)


def projector(f, s, occupied):
    states = scipy.linalg.eigh(f, s)[1][:, :occupied]
    return states @ states.T


def function_of(a, function):
    values, vectors = np.linalg.eigh(a)
    return (vectors * function(values)) @ vectors.conj().T
