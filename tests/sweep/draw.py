"""The random choices of one case, which follow from its operation and its number alone."""

import zlib

import numpy as np

from multiply.reference import BLOCK_SIZES

TILE = 512
# Operands have scales from 1e-200 to 1e200.
DECADES = 200


class Draw:
    def __init__(self, operation, number):
        self._key, self._number = zlib.crc32(operation.encode()), number
        self.rng = np.random.default_rng([self._key, number])

    def deal(self, name, options):
        """One of `options`, dealt like cards, so that a short run of cases meets them all."""
        turn, place = divmod(self._number, len(options))
        deck = np.random.default_rng([self._key, zlib.crc32(name.encode()), turn])
        return options[deck.permutation(len(options))[place]]

    def flag(self, name, one_in=2):
        return self.deal(name, [True] + [False] * (one_in - 1))

    def decades(self, low, high):
        """Between 10^low and 10^high."""
        return 10 ** self.rng.uniform(low, high)

    def sign(self):
        return float(self.rng.choice([-1, 1]))

    def scale(self, name):
        ranges = [(-1, 1), (-DECADES, 0), (0, DECADES), (-DECADES, -150), (150, DECADES)]
        return self.decades(*self.deal(f"scale of {name}", ranges))

    def size(self):
        """Three tiles or four, and no multiple of 16."""
        tiles = 3 if self.rng.random() < 0.1 else 2
        return int(tiles * TILE + 16 * self.rng.integers(8) + self.rng.integers(1, 16))

    def tuning(self):
        switch = [None, "SWITCH_AUTO", "SWITCH_OFF"]
        return {
            "block_size": self.deal("block", BLOCK_SIZES) if self.flag("block size", 3) else None,
            "reorder": self.deal("reorder", switch),
            "symmetry": self.deal("symmetry", switch),
            "precision": self.deal("precision", [None, "PRECISION_AUTO", "PRECISION_DOUBLE"]),
        }

    def solver(self):
        return self.deal(
            "solver", ["SOLVER_SPARSE", "SOLVER_SPARSE", "SOLVER_DENSE", "SOLVER_AUTO"]
        )

    def triangle(self):
        return self.deal("triangle", [None, None, "TRIANGLE_LOWER", "TRIANGLE_UPPER"])
