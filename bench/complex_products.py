"""A product of complex matrices beside that of real ones with the same moduli."""

import functools
from typing import Any

import numpy as np
import scipy.sparse

from bench import inputs, liquid
from bench.cache import sized
from bench.page import Page, Results, Suite, ratio, seconds, table
from bench.pools import pool
from bench.rounds import medians
from harness.processes import cpu_seconds

_CELLS = sized("1x2x2", "1x1x1")
_CASES: dict[str, tuple[str, dict[str, Any]]] = {
    "water": ("water", {"symmetry": "off"}),
    "hermitian": ("water", {}),
    "unsymmetric": ("unsymmetric", {}),
    "density": ("density", {"sigma": 1e-4}),
    "exact": ("leaf-30", {"sigma": 0}),
    "scattered": (next(iter(inputs.SCATTERED)), {}),
}


def _with_phases(a: inputs.Sparse) -> inputs.Sparse:
    """Each basis function gets a random phase, so a product's entries keep their moduli too."""
    phases = np.exp(2j * np.pi * np.random.default_rng(0).random(a.shape[0]))
    entries = a.tocoo()
    turned = entries.data * (phases[entries.row] * phases[entries.col].conj())
    result = scipy.sparse.csr_array((turned, entries.coords), a.shape)
    return result if (a != a.T).nnz else (result + result.conj().T) / 2


def beside_real(case: str) -> list[str]:
    name, options = _CASES[case]
    if name == "density":
        a = b = liquid.density(_CELLS, 1e-7)
        title = f"the density of liquid-{_CELLS}, sigma 1e-4"
    else:
        a, b = inputs.operands(name)
        title = (inputs.INPUTS | inputs.SCATTERED)[name].title
        title += {"water": ", symmetry off", "exact": ", exact"}.get(case, "")
    turned = _with_phases(a)
    with pool() as one:
        pairs = one.upload(a, b), one.upload(turned, turned if b is a else _with_phases(b))
        reports = [one.multiply(pair, **options) for pair in pairs]
        worker, repeats = one.service.rank_pids()[0], 1 + int(0.5 / reports[0].multiply_seconds)

        def timer(pair: Any, count: int) -> float:
            start = cpu_seconds(worker)
            for _ in range(count):
                one.multiply(pair, **options)
            return (cpu_seconds(worker) - start) / count

        counts = repeats, 1 + repeats // 4
        timers = [functools.partial(timer, *each) for each in zip(pairs, counts, strict=True)]
        real, whole = map(seconds, medians(timers, 7))
    flops = [report.single_precision_flops + report.double_precision_flops for report in reports]
    return [title, real, whole, ratio(whole, real), f"{flops[1] / flops[0]:.1f} ×"]


def render(results: Results, page: Page) -> None:
    header = "input", "real", "complex", "ratio", "ratio of the flops"
    page.write("complex", table(header, results.values()))


SUITE = Suite(
    "performance", {case: functools.partial(beside_real, case) for case in _CASES}, render
)
