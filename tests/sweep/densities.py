"""Cases of the operations that find factors and densities."""

import numpy as np
import scipy.sparse
from scipy.special import entr, erfc, expit

from solvers.hard_problems import hermitian_part
from solvers.reference import chemical_potential
from sweep.case import Case, assert_at_most, assert_holds, assert_near, assert_proven, overflow
from sweep.hermitian import MIRRORED, draw_order, lattice, localized, stored
from sweep.wide import EPSILON, TINY, adjoint, narrow, norm, product, wide

# A tolerance may be refused within this factor of what rounding alone does to the result.
PROOF_MARGIN = 1e4


def _bell(x):
    return np.exp(-np.square(x)) / np.sqrt(np.pi)


# The occupation and the entropy of a state that lies x widths above the chemical potential.
SMEARINGS = {
    "SMEARING_FERMI_DIRAC": lambda x: (expit(-x), entr(expit(x)) + entr(expit(-x))),
    "SMEARING_GAUSSIAN": lambda x: (erfc(x) / 2, _bell(x) / 2),
    "SMEARING_METHFESSEL_PAXTON": lambda x: (
        (erfc(x) - x * _bell(x)) / 2,
        (1 - 2 * x * x) * _bell(x) / 4,
    ),
    "SMEARING_MARZARI_VANDERBILT": lambda x: (
        erfc(u := x + np.sqrt(0.5)) / 2 + _bell(u) / np.sqrt(2),
        u * _bell(u) / np.sqrt(2),
    ),
}

# The way, the smearing, whether it has drop_below, and the system's kind.
DENSE_KINDS = [
    ("AUTO", "GAUSSIAN", False, (False, (0, 3))),
    ("DENSE", "METHFESSEL_PAXTON", False, (False, (0, 3))),
    ("AUTO", "MARZARI_VANDERBILT", False, (False, (0, 3))),
    ("DENSE", "FERMI_DIRAC", False, (False, (0, 4.5))),
    ("AUTO", None, True, (False, None)),
]


class _Overlap:
    """S = scale · Rᴴ·R, where R's inverse is known. Without `given`, it is the identity."""

    def __init__(self, draw, order, given=True, tame=False):
        rng, size = draw.rng, len(order)
        self.given, self.scale, self.condition = given, 1.0, 1.0
        self.root = self.inverse = scipy.sparse.eye_array(size, format="csr")
        if given:
            self.scale = draw.scale("s")
            self.condition = draw.decades(0.3, 1 if tame else draw.deal("condition", [1, 3, 7]))
            values = np.where(rng.random(size) < 0.2, self.condition ** (-rng.random(size) / 2), 1)
            root = localized(rng, values, draw.flag("complex s", 4), layers=5).shuffled(order)
            lengths = 10 ** (rng.uniform(-1, 1, size) * rng.choice([0, 0.1, 0 if tame else 3]))
            self.root = scipy.sparse.csr_array(root.matrix * lengths)
            inverse = root.with_values(1 / values).astype(root.matrix.dtype)
            self.inverse = scipy.sparse.csr_array(inverse / lengths[:, None])
        self.matrix = self.scale * self.outward(np.eye(size))

    def outward(self, h):
        return hermitian_part(adjoint(self.root) @ h @ self.root)

    def guess(self, draw):
        """A factor that is exact, close or useless."""
        z = self.inverse.toarray() / np.sqrt(self.scale)
        close = z * (1 + 1e-3 * draw.rng.standard_normal(z.shape))
        return [z, close, close, 3 * z, z * draw.decades(-100, 100)][draw.rng.integers(5)]

    def residual_of(self, z):
        turned = self.root @ (z * np.sqrt(self.scale))
        return norm(product(adjoint(turned), turned) - np.eye(len(z)))

    def distance(self, d, exact, pattern, unit=1):
        """Of d / unit from the matrix that is `exact` in the orthonormal basis, measured there.

        With a pattern it is the least distance that the given entries allow.
        """
        kind = complex if np.iscomplexobj(d) else float
        d = (wide(d) * self.scale / unit).astype(kind)
        if pattern is None:
            return norm(self.root @ d @ adjoint(self.root) - exact)
        assert not d[pattern == 0].any(), "there are entries outside the pattern"
        whole = self.inverse @ exact.astype(kind) @ adjoint(self.inverse)
        lengths = np.sqrt(np.diag(self.matrix).real / self.scale)
        difference = (d - whole) * (pattern != 0) * np.outer(lengths, lengths)
        return norm(difference) / self.condition


def inverse_factor(draw):
    return _factor(draw, draw.deal("goal", ["tolerance", "tolerance", "sigma"]))


def prepare_overlap(draw):
    return _factor(draw, "tolerance")


def _factor(draw, goal):
    s = _Overlap(draw, draw_order(draw, draw.size()))
    matrix, indefinite = s.matrix, draw.flag("indefinite", 8)
    if indefinite:
        signs = np.ones(len(matrix))
        signs[draw.rng.integers(len(matrix))] = -draw.decades(-3, 0)
        matrix = s.scale * s.outward(np.diag(signs))
    triangle, accuracy = draw.triangle(), draw.decades(-12, -2)
    request = {
        "s": stored(draw.rng, matrix, triangle),
        goal: accuracy,
        "guess": s.guess(draw) if draw.flag("guess") else None,
        "triangle": triangle,
        "tuning": draw.tuning(),
        "solver": draw.solver(),
    }
    doubt = EPSILON * np.sqrt(len(matrix)) * s.condition

    def check(answer):
        assert not indefinite, "S has no factor"
        assert_proven(answer.report, s.residual_of(answer.result), doubt, request.get("tolerance"))

    unprovable = goal == "tolerance" and accuracy < PROOF_MARGIN * doubt
    causes = {
        "not positive definite": indefinite,
        "condition number is about": unprovable and s.condition > 100,
        "rounding": unprovable,
    }
    return Case(request, check, causes, short=False)


class _System:
    """Hamiltonians near the scale of 1, their overlaps, and the exact occupations."""

    def __init__(self, draw, count, sharpness, extended, drops=False):
        """`sharpness` is the spectrum's width over the temperature, or None."""
        rng = draw.rng
        self.drops = drops
        self.offset = rng.choice([0, 0, -0.7, 30])
        gap = draw.decades(-4 if sharpness is None else -2, 0)
        if extended:
            metal = sharpness is not None and draw.flag("metal")
            one = lattice(draw.flag("complex lattice", 7), gapped=not metal)
            states = [one.mapped(0.2 + 0.01 * k, self.offset) for k in range(count)]
        else:
            size, share = draw.size(), rng.uniform(0.05, 0.95)
            alike = draw.flag("equal counts")
            states = []
            for _ in range(count):
                filled = int(size * share) + (0 if alike else rng.integers(20))
                sides = np.where(np.arange(size) < filled, -1, 1)
                levels = sides * (gap / 2 + rng.random(size)) + self.offset
                states.append(localized(rng, levels, draw.flag("complex", 3), layers=10))
        self.mirrored, size = extended and (sharpness or 0) > 500, len(states[0].values)
        order = rng.permutation(size) if self.mirrored else draw_order(draw, size)
        self.states = [h.shuffled(order) for h in states]
        self.levels = np.array([h.values for h in states])
        given = drops or not (self.mirrored or draw.flag("no overlap", 3))
        first = _Overlap(draw, order, given, tame=drops)
        own = given and not drops and count > 1 and draw.flag("own overlaps")
        self.overlaps = [first] + [_Overlap(draw, order) if own else first for _ in states[1:]]
        self.condition = max(s.condition for s in self.overlaps)

        # The unit of the eigenvalues. A temperature must be a double.
        self.unit = wide(draw.scale("f")) / first.scale
        if sharpness is not None or count > 1:
            self.unit = np.clip(self.unit, 1e-250, 1e250)
            self.unit = np.clip(self.unit * first.scale, 1e-200, 1e200) / first.scale
        for s in self.overlaps[1:]:
            s.matrix, s.scale = s.matrix / s.scale * first.scale, first.scale
        self.f = [
            s.outward(h.matrix) * float(self.unit * s.scale)
            for h, s in zip(self.states, self.overlaps, strict=True)
        ]
        self.kt = sharpness and np.ptp(self.levels) / sharpness
        self.homo = self.levels[self.levels < self.offset].max()
        self.lumo = self.levels[self.levels > self.offset].min()

    def fill(self, draw, weights, whole, smearing=None):
        """Sets the occupations, and gives the fields that ask for them."""
        self.weights = weights
        self.shares = 1.0 * (self.levels < self.offset)
        occupied = weights @ self.shares.sum(axis=1)
        if not self.kt:
            return {"occupied": int(occupied) if whole else occupied}
        given = draw.deal("electrons", ["occupied", "fractional_occupied", "mu"])
        if smearing:
            # The others may have several μ for one count.
            given = "fractional_occupied" if smearing == "SMEARING_FERMI_DIRAC" else "mu"
        if given == "fractional_occupied":
            occupied += draw.rng.uniform(-9, 9)
        if given == "mu":
            mu = self.offset + draw.rng.normal(0, 0.2)
            fields = {"mu": float(mu * self.unit)}
        else:
            centred = (self.levels - self.offset) / self.kt
            mu = self.offset + self.kt * chemical_potential(centred, weights, occupied)
            count = int(occupied) if whole and given == "occupied" else occupied
            fields = {given if whole else "occupied": count}
        distribution = SMEARINGS[smearing or "SMEARING_FERMI_DIRAC"]
        self.shares, self.entropies = distribution((self.levels - mu) / self.kt)
        return fields | {"temperature": float(self.kt * self.unit), "smearing": smearing}

    def drop_below(self):
        """Below all states of S. The solvers' own tests have the cases that lose some."""
        s = self.overlaps[0]
        return np.linalg.eigvalsh(s.matrix / s.scale)[0] * s.scale / 2

    def options(self, draw):
        """The fields that both operations have, apart from F, S and the factor."""
        self.triangle, self.pattern = draw.triangle(), None
        if draw.flag("pattern", 3):
            self.pattern = 1.0 * (np.abs(self.f[0]) > 1e-3 * np.abs(self.f[0]).max())
        # A long job is not spent on a result that overflows.
        fits = not self.kt or self.unit / self.overlaps[0].scale < 1e280
        self.energy_weighted = bool(fits) and draw.flag("energy weighted", 3)
        return {
            "tolerance": draw.decades(-10 if draw.flag("tight", 5) else -6, -1.5),
            "keep_factor": self.overlaps[0].given and draw.flag("keep factor"),
            "energy_weighted": self.energy_weighted,
            "pattern": None if self.pattern is None else self.stored(draw, self.pattern),
            "keep_whole": self.pattern is not None and draw.flag("keep whole"),
            "triangle": self.triangle,
            "tuning": draw.tuning(),
        }

    def stored(self, draw, matrix):
        return stored(draw.rng, matrix, self.triangle)

    @property
    def doubt(self):
        """How far the rounding of F and S may move a density."""
        sensitivity = np.abs(self.levels).max() / (self.kt or self.lumo - self.homo)
        return EPSILON * np.sqrt(self.levels.shape[1]) * self.condition * (4 + sensitivity)

    def check(self, answer, tolerance, ids, weighted_ids, factor_ids, whole_ids):
        report, matrices, largest = answer.report, answer.matrices, np.abs(self.levels).max()
        assert len(ids) == len(self.states)
        assert len(weighted_ids) == len(ids) * self.energy_weighted
        # Where nothing is proven, only what is plainly wrong counts.
        loose = 30 * (tolerance or report.error_bound) + self.doubt
        for k, (h, s) in enumerate(zip(self.states, self.overlaps, strict=True)):
            error = s.distance(matrices[ids[k]], h.with_values(self.shares[k]), self.pattern)
            assert_proven(report, error, self.doubt, tolerance)
            if whole_ids:
                error = s.distance(matrices[whole_ids[k]], h.with_values(self.shares[k]), None)
                assert_proven(report, error, self.doubt, tolerance)
            if weighted_ids:
                exact = h.with_values(self.shares[k] * h.values)
                error = s.distance(matrices[weighted_ids[k]], exact, self.pattern, self.unit)
                underflow = 1e9 * TINY * wide(s.scale) / self.unit
                assert_at_most("the error of D·F·D", error, loose * largest + underflow)
                proven = report.energy_weighted_bound / self.unit + self.doubt * largest
                assert_at_most("the error of D·F·D", error, proven + underflow)
            if factor_ids and not self.drops:
                assert_at_most(
                    "the factor's residual", s.residual_of(matrices[factor_ids[k]]), loose
                )

        slack = (
            (report.error_bound + self.doubt) * np.sqrt(self.levels.shape[1]) * self.weights.sum()
        )
        assert_near("the trace", report.trace, self.weights @ self.shares.sum(axis=1), slack)
        energy = self.weights @ (self.shares * self.levels).sum(axis=1)
        assert_near(
            "the energy", report.band_energy, energy * self.unit, slack * largest * self.unit
        )
        rounding = self.doubt * np.linalg.norm(self.levels) * self.weights.sum() * self.unit
        assert_near(
            "the energy",
            report.band_energy,
            energy * self.unit,
            report.band_energy_bound + rounding,
        )
        if self.kt:
            entropy = self.weights @ self.entropies.sum(axis=1)
            assert_near("the entropy", report.entropy, entropy, loose * self.levels.size**0.5)
        else:
            moved = 16 * EPSILON * self.condition * largest * self.unit
            assert_holds("the HOMO", report.homo, self.homo * self.unit, moved)
            assert_holds("the LUMO", report.lumo, self.lumo * self.unit, moved)

    def causes(self, tolerance):
        width, size = np.ptp(self.levels), self.levels.shape[1]
        # An unknown μ costs √size. A series' bound outgrows its true error with the products in it,
        # which are about the root of the sharpness, once that is in the hundreds.
        series = np.sqrt(size * max(width / self.kt / 100, 1)) if self.kt else 1
        floor = PROOF_MARGIN * self.doubt * series
        unprovable = (tolerance or 0.5) < floor
        weighted = self.unit / self.overlaps[0].scale if self.energy_weighted else 0
        gap = self.lumo - self.homo
        unequal = np.ptp(self.shares.sum(axis=1)) > 0
        return overflow(1e10 * self.unit, 1e15 * weighted) | {
            "underflow": self.unit < 1e-280,
            "condition number is about": unprovable and self.condition > 100,
            "rounding": unprovable,
            "the gap is only": unprovable and gap < np.abs(self.levels).max() / 100,
            "times the temperature": unprovable and bool(self.kt) and width > 50 * self.kt,
            # The manual says how narrow a gap the counts can be guessed for.
            "no gap that all": not self.kt and unequal and gap < width / 200,
        }


def _system(draw, count, kinds, whole):
    """Each kind takes the sparse way once. Also gives the request, but for F, S and the factor."""
    way, smearing, drops, (extended, decades) = draw.deal(
        "kind", [("SPARSE", None, False, kind) for kind in kinds] + DENSE_KINDS
    )
    system = _System(draw, count, decades and draw.decades(*decades), extended, drops)
    weights = draw.rng.integers(1, 5, count) / 4 if not whole and draw.flag("weights") else None
    smearing = smearing and f"SMEARING_{smearing}"
    request = system.fill(draw, np.ones(count) if weights is None else weights, whole, smearing)
    request |= system.options(draw) | {"solver": f"SOLVER_{way}"}
    request["weights"] = None if weights is None else list(weights)
    request["drop_below"] = system.drop_below() if drops else None
    return system, request


def density(draw):
    cold = [(False, None)] * 3 + [(True, None)]
    warm = [(False, (0, 2)), (False, (2, 3.5)), (True, (0.5, 1.5)), (True, (2.9, 3.05))]
    system, request = _system(draw, 1, cold + warm, whole=True)
    s = system.overlaps[0]
    request["f"] = system.stored(draw, system.f[0])
    if system.mirrored:
        request["tuning"] |= MIRRORED
    if s.given:
        request["overlap"] = system.stored(draw, s.matrix)
        request["factor"] = s.guess(draw) if draw.flag("factor") else None
    if draw.flag("hints"):
        miss = draw.rng.choice([0, 0, 0.4, 30]) * (system.lumo - system.homo)
        request["homo"] = narrow((system.homo + miss) * system.unit)
        request["lumo"] = narrow((system.lumo + miss * draw.sign()) * system.unit)
    if not system.kt and draw.flag("sigma", 3):
        request["sigma"] = request.pop("tolerance") * (system.lumo - system.homo) / 100
    tolerance = request.get("tolerance")

    def check(answer):
        report = answer.report
        ids = report.result_id, report.energy_weighted_id, report.factor_id, report.whole_id
        assert report.factor_id or not request["keep_factor"] or request["factor"] is not None
        system.check(answer, tolerance, *([one] if one else [] for one in ids))

    return Case(request, check, system.causes(tolerance), short=False)


def densities(draw):
    count = draw.deal("channels", [2, 2, 3])
    kinds = [(False, None), (False, None), (False, (0, 1.5)), (False, (1.5, 2.7))]
    system, request = _system(draw, count, kinds, whole=False)
    request["f"] = [system.stored(draw, f) for f in system.f]
    overlaps = list(dict.fromkeys(system.overlaps))
    if overlaps[0].given:
        request["overlap"] = [system.stored(draw, s.matrix) for s in overlaps]
        request["factor"] = [s.guess(draw) for s in overlaps] if draw.flag("factor") else None
    stacked = system.pattern is None and draw.flag("stacked", 3)
    if stacked:
        request |= {"stacked": True, "factor": None, "keep_factor": False}
        for name in request.keys() & {"f", "overlap"}:
            request[name] = [np.vstack(request[name] * (count // len(request[name])))]

    def layers(answer, ids):
        """Gives the answer a matrix for each, and names those."""
        parts = [part for one in ids for part in np.split(answer.matrices[one], count)]
        named = {f"{ids[0]} {k}": part for k, part in enumerate(parts)}
        answer.matrices |= named
        return list(named)

    def check(answer):
        report = answer.report
        assert len(report.factor_ids) == count * request["keep_factor"]
        ids = report.result_ids, report.energy_weighted_ids, report.factor_ids, report.whole_ids
        if stacked:
            ids = [layers(answer, some) for some in ids]
        system.check(answer, request["tolerance"], *ids)

    return Case(request, check, system.causes(request["tolerance"]), short=False)


def energy_weighted(draw):
    drops = draw.flag("drop", 4)
    system = _System(draw, 1, draw.decades(0, 2) if draw.flag("warm") else None, False, drops)
    system.fill(draw, np.ones(1), whole=True)
    options = system.options(draw)
    (s,), (h,), (shares,) = system.overlaps, system.states, system.shares
    d = (
        hermitian_part(
            s.inverse @ h.with_values(shares).astype(h.matrix.dtype) @ adjoint(s.inverse)
        )
        / s.scale
    )
    tolerance = max(options["tolerance"], 100 * system.doubt)
    request = {name: options[name] for name in ("pattern", "triangle", "tuning")} | {
        "f": system.stored(draw, system.f[0]),
        "d": system.stored(draw, d),
        "overlap": system.stored(draw, s.matrix) if s.given else None,
        "factor": s.guess(draw) if s.given else None,
        "density_tolerance": tolerance,
        "drop_below": system.drop_below() if drops else None,
    }

    def check(answer):
        exact = h.with_values(shares * h.values)
        error = s.distance(answer.result, exact, system.pattern, system.unit)
        underflow = 1e9 * TINY * wide(s.scale) / system.unit
        assert_at_most("the error", error, answer.report.error_bound / system.unit + underflow)
        assert not any("does not hold" in warning for warning in answer.report.warnings)

    causes = system.causes(tolerance) | overflow(1e10 * system.unit, 1e15 * system.unit / s.scale)
    return Case(request, check, causes, short=False)
