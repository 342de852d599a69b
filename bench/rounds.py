"""Makes timings comparable: on a machine whose speed drifts, and at equal error."""

import math
import statistics
from collections.abc import Callable, Sequence

from bench.page import Results


def medians(timers: Sequence[Callable[[], float]], rounds: int) -> list[float]:
    """The timers take turns. Gives the median of each."""
    figures = [[timer() for timer in timers] for _ in range(rounds)]
    return [statistics.median(column) for column in zip(*figures, strict=True)]


def at_error(run: Callable[[float], Results], error: float, setting: float) -> Results:
    """The run whose error is nearest to this one. `next_setting` should meet it exactly."""

    def miss(found: Results) -> float:
        return abs(math.log(found["error"] / error))

    runs: list[Results] = []
    while len(runs) < 4 and all(miss(found) > math.log(1.15) for found in runs):
        found = run(setting) | {"setting": setting}
        setting *= error / found["error"]
        runs.append(found | {"next_setting": setting})
    return min(runs, key=miss)
