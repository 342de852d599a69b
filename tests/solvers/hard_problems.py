"""Seeded problems that are built to break the density's error bound."""

from dataclasses import dataclass

import numpy as np

from multiply.matrices import phased


@dataclass
class Problem:
    f: np.ndarray
    s: np.ndarray | None
    occupied: int
    options: dict
    # About the error that rounding alone may cause.
    floor: float


def hermitian_part(a):
    return (a + a.conj().T) / 2


def with_eigenvalues(rng, values, local, kind=float):
    """A Hermitian matrix with these eigenvalues, whose entries decay if it is `local`."""
    size = len(values)

    def turned(basis):
        """Each layer has phases of its own, so that no change of gauge makes the matrix real."""
        return basis if kind is float else phased(rng, np.ones((size, 1))) * basis

    if local:
        basis = np.eye(size)[rng.permutation(size)]
        for layer in range(12):
            rows = np.arange(layer % 2, size - 1, 2)
            angles = rng.normal(0, 0.3, (len(rows), 1))
            basis = turned(basis)
            a, b = basis[rows], basis[rows + 1]
            basis[rows] = np.cos(angles) * a + np.sin(angles) * b
            basis[rows + 1] = np.cos(angles) * b - np.sin(angles) * a
    else:
        entries = rng.standard_normal((size, size))
        basis = np.linalg.qr(entries if kind is float else phased(rng, entries))[0]
    return hermitian_part((basis * values) @ basis.conj().T)


def _levels(rng, size, occupied, gap, width):
    """The gap is around zero, and a few states lie as far from it as `width`."""
    distances = np.where(rng.random(size) < 0.1, width ** rng.random(size), rng.random(size))
    if rng.random() < 0.3:
        distances = distances.round(1)  # Degenerate levels.
    distances[[occupied - 1, occupied]] = 0
    return (distances + gap / 2) * np.where(np.arange(size) < occupied, -1, 1)


def _hints(rng, homo, lumo):
    gap = lumo - homo
    kinds = [
        (None, None),
        (homo, lumo),
        (lumo, homo),
        (homo + 0.49 * gap, lumo - 0.49 * gap),
        (homo + 0.9 * gap, lumo + 2 * gap),
        (homo - 30 * gap, homo - 20 * gap),
        (lumo + gap / 100, None),
        (homo - 1e9 * gap, lumo + 1e9 * gap),
    ]
    return dict(zip(("homo", "lumo"), kinds[rng.integers(len(kinds))], strict=True))


def hard_problem(seed, size, kind=float):
    """Gaps from 1e-6, widths to 1e7, condition numbers to 1e10, any unit, and wrong guesses."""
    rng = np.random.default_rng(seed)
    occupied = int(rng.choice([1, size - 1, *rng.integers(1, size, 4)]))
    hardness = rng.dirichlet([0.5] * 4) * rng.choice([0.5, 1, 1.5])
    gap, width, condition = 10 ** (np.minimum(hardness[:3], 1) * [-6, 7, 10])
    local, shift = rng.random() < 0.7, rng.choice([0, 0, rng.normal(), 100])
    unit = rng.choice([1, 4.36e-18, 627.5, 1e-200, 1e200])
    levels = _levels(rng, size, occupied, gap, width) + shift
    f, s = with_eigenvalues(rng, levels, local, kind), None
    options = _hints(rng, unit * (shift - gap / 2), unit * (shift + gap / 2))
    if rng.random() < 0.75:
        lengths = np.where(rng.random(size) < 0.2, condition ** (-rng.random(size) / 2), 1)
        root = with_eigenvalues(rng, lengths * rng.uniform(0.7, 1.4, size), local, kind)
        root *= 10 ** rng.uniform(-1, 1, size) if rng.random() < 0.3 else 1
        f, s = hermitian_part(root.conj().T @ f @ root), hermitian_part(root.conj().T @ root)
        z = np.linalg.inv(root)
        guesses = [None, None, z, z * (1 + 1e-3 * rng.standard_normal(z.shape)), 3 * z, 0 * z, s]
        options["factor"] = guesses[rng.integers(len(guesses))]
    else:
        condition = 1
    floor = 1e-16 * size * condition * (width + abs(shift)) / gap
    return Problem(unit * f, s, occupied, options, floor)
