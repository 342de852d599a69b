"""The true error of a density matrix, in more than double precision where S needs that."""

import numpy as np
import scipy.linalg
import scipy.optimize
import scipy.sparse
from scipy.special import entr, expit

from harness import DATA
from solvers.hard_problems import hermitian_part


def dense(matrix):
    return matrix.toarray() if scipy.sparse.issparse(matrix) else 1.0 * np.asarray(matrix)


def molecule(name):
    """F, S and the number of occupied states."""
    with np.load(DATA / "molecules" / f"{name}.npz") as arrays:
        return arrays["F"], arrays["S"], int(arrays["n"])


def liquid():
    """The same for one periodic box of liquid water."""
    with np.load(DATA / "liquid-box.npz") as box:
        return *(box[name] + np.triu(box[name], 1).T for name in "hs"), 864


class Exact:
    """The solution of F·x = λ·S·x by a dense eigensolver."""

    def __init__(self, f, s, occupied):
        f = dense(f)
        s = np.eye(len(f)) if s is None else dense(s)
        f, s = hermitian_part(f), hermitian_part(s)
        scale = np.diag(s).real ** -0.5
        values, vectors = np.linalg.eigh(s * np.outer(scale, scale))
        plain = np.result_type(f, s)
        self._kind = np.result_type(plain, np.longdouble if values[-1] > 1e4 * values[0] else float)
        z = (scale[:, None] * vectors / np.sqrt(values)).astype(self._kind)
        if self._kind != plain:
            excess = z.conj().T @ (s @ z) - np.eye(len(s))
            z = z @ (np.eye(len(s)) - excess / 2 + 0.375 * excess @ excess)
        self.levels, states = np.linalg.eigh((z.conj().T @ (f @ z)).astype(plain))
        self.occupied = occupied
        self._projector = states[:, :occupied] @ states[:, :occupied].conj().T
        self._inverse = z.conj().T @ s
        self.density = (z @ self._projector @ z.conj().T).astype(plain)
        self.band_energy = self.levels[:occupied].sum()

    def error_of(self, d):
        """‖S^½·(d − exact)·S^½‖."""
        orthonormal = self._inverse @ dense(d) @ self._inverse.conj().T
        return float(np.linalg.norm(orthonormal - self._projector))

    def check(self, result, tolerance=None):
        """Demands that all which the result's report proves is true. Gives the true error."""
        report, error = result.report, self.error_of(result.to_numpy())
        assert error <= report.error_bound <= (tolerance or np.inf)
        rounding = 1e-14 * np.abs(self.levels).max()
        assert report.homo.lower - rounding <= self.levels[self.occupied - 1]
        assert self.levels[self.occupied - 1] <= report.homo.upper + rounding
        assert report.lumo.lower - rounding <= self.levels[self.occupied]
        assert self.levels[self.occupied] <= report.lumo.upper + rounding
        return error


class Thermal:
    """Problems (F, S) with weights that share a chemical potential, by a dense eigensolver."""

    def __init__(self, problems, temperature, occupied=None, mu=None, weights=None):
        self.overlaps = [np.eye(f.shape[0]) if s is None else dense(s) for f, s in problems]
        solved = map(scipy.linalg.eigh, (dense(f) for f, _ in problems), self.overlaps)
        levels, self.states = zip(*solved, strict=True)
        self.levels = np.array(levels)
        weights = np.ones(len(problems)) if weights is None else np.array(weights)
        scaled = self.levels / temperature
        if mu is None:
            mu = temperature * chemical_potential(scaled, weights, occupied)
        self.mu, self.shares = mu, expit(mu / temperature - scaled)
        self.entropy = weights @ (entr(self.shares) + entr(1 - self.shares)).sum(axis=1)
        self.band_energy = weights @ (self.shares * self.levels).sum(axis=1)

    def error_of(self, d, k=0, energy_weighted=False):
        inverse = self.states[k].conj().T @ self.overlaps[k]
        exact = self.shares[k] * (self.levels[k] if energy_weighted else 1)
        return np.linalg.norm(inverse @ d.to_numpy() @ inverse.conj().T - np.diag(exact))


def chemical_potential(levels, weights, occupied):
    """Counts particles above the filled levels and holes in them, so nothing cancels in a gap."""
    order = np.argsort(levels, axis=None)
    sorted_levels, counts = levels.ravel()[order], np.repeat(weights, levels.shape[1])[order]
    full = np.searchsorted(np.cumsum(counts), occupied, "right")
    rest = occupied - counts[:full].sum()

    def excess(x):
        holes = counts[:full] @ expit(sorted_levels[:full] - x)
        return counts[full:] @ expit(x - sorted_levels[full:]) - holes - rest

    return scipy.optimize.brentq(excess, sorted_levels[0] - 50, sorted_levels[-1] + 50, xtol=1e-15)
