"""quadmul beside other libraries: one core, the same inputs, the same true error."""

import functools
import math
from dataclasses import asdict, replace
from typing import Any

from bench import inputs, trial
from bench.inputs import INPUTS, SIGMA
from bench.page import Page, Panel, Results, Suite, megabytes, ratio, seconds, table
from bench.pools import pool
from bench.probes import Probes
from bench.rounds import medians
from bench.trial import PEERS
from bench.tuning import Tuned, tuned_peers

_PLOTTED = "water"
_OTHER_ERRORS = 1e2, 1e-2  # Further points of the plot, as multiples of sigma.
_CONTENDER = 3  # A peer whose sample is within this factor of the fastest is timed in full.
_RIVAL = 1.25  # One whose full time is within this factor of the fastest may be the fastest.
_UNSYMMETRIC = "quadmul, `--symmetry off`"


def tune(name: str) -> None:
    tuned_peers(name)


def _repeats(tuned: Tuned) -> int:
    """A short product takes several runs to find its memory mapped and its caches warm."""
    return 10 if (tuned.seconds or 0) < 0.5 else 3


def run_peer(name: str, tuned: Tuned, factor: float = 1, check: bool = True) -> trial.Outcome:
    """The whole product: once if it is slow, and else the best of a few."""
    setting = replace(tuned.setting, threshold=factor * tuned.setting.threshold)
    once = (tuned.seconds or 0) >= (5 if factor == 1 else 1)
    outcome = trial.run(name, setting, repeats=1 if once else _repeats(tuned), check=check)
    assert outcome
    return outcome


def peer_seconds(name: str, tuned: Tuned) -> float:
    return run_peer(name, tuned, check=False).seconds


def _peer_rows(name: str) -> list[dict[str, Any]]:
    rows, peers = [], tuned_peers(name)
    for tuned in peers:
        setting = tuned.setting
        parts = [f"blocks of {setting.block_size}"] if setting.block_size > 1 else []
        parts += [f"threshold {setting.threshold:.1e}"] if setting.threshold else []
        row: dict[str, Any] = {"title": PEERS[setting.peer].title, "setting": ", ".join(parts)}
        rows.append(row)
        if tuned.seconds is None:
            row["remark"] = tuned.remark
        elif name != _PLOTTED and tuned.seconds > max(1, _CONTENDER * (peers[0].seconds or 0)):
            row["remark"] = f"≈ {tuned.seconds:.2g} s"
        else:
            row |= asdict(run_peer(name, tuned))
            if name == _PLOTTED and setting.threshold:
                factors = _OTHER_ERRORS[: 2 if tuned.seconds < 8 else 1]
                others = [run_peer(name, tuned, factor) for factor in factors]
                row["curve"] = [(outcome.error, outcome.seconds) for outcome in others]
    return rows


def _quadmul_row(name: str, title: str, **options: Any) -> dict[str, Any]:
    probes = Probes(*inputs.operands(name))
    with pool() as one:
        pair = one.store(name)

        def error(sigma: float) -> float:
            with one.client.multiply(*pair, sigma=sigma, scratch=True, **options) as product:
                return probes.error(product.to_scipy())

        first, growth = one.first_product(pair, **options)
        best = one.best(pair, **options)
        setting = f"chose tau {best.tau:.1e}"
        if best.block_size == 1:
            setting = "chose compressed rows"
        if best.reordered:
            setting += f", an order (once, in {seconds(first.order_seconds)})"
        row = {
            "title": title,
            "setting": setting,
            "seconds": best.multiply_seconds,
            "memory_bytes": growth,
            "error": error(SIGMA),
            "symmetric": best.symmetric,
        }
        if name == _PLOTTED:
            row["curve"] = [
                (error(sigma), one.best(pair, sigma=sigma, **options).multiply_seconds)
                for sigma in (SIGMA * factor for factor in _OTHER_ERRORS)
            ]
    return row


def compare(name: str) -> dict[str, Any]:
    peers, own = _peer_rows(name), [_quadmul_row(name, "quadmul")]
    if own[0]["symmetric"]:
        own.append(_quadmul_row(name, _UNSYMMETRIC, symmetry="off"))
    # Those that the summary may compare are timed again, in turns, and both tables show that time.
    least = min(row.get("seconds", math.inf) for row in peers)
    rivals = [
        (row, tuned)
        for row, tuned in zip(peers, tuned_peers(name), strict=True)
        if row.get("seconds", math.inf) <= _RIVAL * least
    ]
    with pool() as one:
        pair, repeats = one.store(name), _repeats(rivals[0][1])
        timers = [functools.partial(peer_seconds, name, tuned) for _, tuned in rivals]
        ours = [one.timer(pair, repeats, symmetry=mode) for mode in ("auto", "off")[: len(own)]]
        times = medians([*timers, *ours], 5 if name == _PLOTTED else 3)
    for row, time in zip([*(row for row, _ in rivals), *own], times, strict=True):
        row["seconds"] = time
    best = min((row for row, _ in rivals), key=lambda row: row["seconds"])
    return {"rows": pair[0].shape[0], "quadmul": own, "peers": peers, "best": best}


def _summary_row(name: str, result: dict[str, Any]) -> list[object]:
    peer = seconds(result["best"]["seconds"])
    own = [seconds(row["seconds"]) for row in result["quadmul"]]
    cells = [f"{time}: {ratio(peer, time)}" for time in own] + [""] * (2 - len(own))
    return [INPUTS[name].title, f"{result['rows']:,}", f"{result['best']['title']}, {peer}", *cells]


def _detail_rows(name: str, result: dict[str, Any]) -> list[list[str]]:
    rows: list[list[str]] = []
    for row in result["quadmul"] + (result["peers"] if name == _PLOTTED else [result["best"]]):
        figures = [row.get("remark", ""), "", ""]
        if "seconds" in row:
            figures = [
                seconds(row["seconds"]),
                f"{row['error']:.1e}",
                megabytes(row["memory_bytes"]),
            ]
        rows.append(["" if rows else INPUTS[name].title, row["title"], *figures, row["setting"]])
    return rows


def render(results: Results, page: Page) -> None:
    header = "input", "rows", "fastest other library", "quadmul: speed-up", "without symmetry"
    blocks = [table(header, (_summary_row(*item) for item in results.items()))]
    if plotted := results.get(_PLOTTED):
        series = {
            row["title"].replace("`", ""): [(row["error"], row["seconds"]), *row["curve"]]
            for row in plotted["quadmul"] + plotted["peers"]
            if "curve" in row
        }
        panel = Panel(INPUTS[_PLOTTED].title, "true error", "seconds on one core", series)
        blocks.append(page.plot("time-against-error", panel))
    page.write("peers", *blocks)
    details = (row for item in results.items() for row in _detail_rows(*item))
    header_of_details = "input", "contender", "time", "true error", "memory", "setting"
    page.write("peer-details", table(header_of_details, details))


SUITE = Suite("performance", {name: functools.partial(compare, name) for name in INPUTS}, render)
