"""Runs cases of every operation against a dense reference, for as long as one likes."""

import argparse
import collections
import contextlib
import itertools
import sys
import tempfile
import time
from pathlib import Path

from harness import Service
from sweep.trial import OPERATIONS, POOLS, run_case


def _rounds(kinds, first):
    """Each round has the next cases of every operation, evenly mixed. CI runs round 0."""
    for turn in itertools.count(first):
        counts = {kind: OPERATIONS[kind][1] for kind in kinds}
        places = [
            (n / count, kind, turn * count + n)
            for kind, count in counts.items()
            for n in range(count)
        ]
        yield from ((kind, number) for _, kind, number in sorted(places))


def _arguments():
    parser = argparse.ArgumentParser(prog="tools/sweep", description=__doc__)
    parser.add_argument("--minutes", type=float, default=30, help="how long to run (30)")
    parser.add_argument("--round", type=int, default=1, help="the first round (1); CI runs round 0")
    parser.add_argument(
        "only",
        nargs="*",
        metavar="OPERATION[:NUMBER]",
        help="run only these operations, or repeat these cases and print their requests",
    )
    arguments = parser.parse_args()
    for name in arguments.only:
        kind, colon, number = name.partition(":")
        if kind not in OPERATIONS or (colon and not number.isdigit()):
            parser.error(
                f"{name} is no operation or case; the operations are {', '.join(OPERATIONS)}"
            )
    return arguments


def main():
    arguments = _arguments()
    names = [name.partition(":") for name in arguments.only]
    repeated = [(kind, int(number)) for kind, _, number in names if number]
    cases = repeated or _rounds(arguments.only or OPERATIONS, arguments.round)
    tally = collections.Counter()
    with tempfile.TemporaryDirectory() as folder, contextlib.ExitStack() as services:
        apis = [
            services.enter_context(
                Service(Path(folder, str(ranks)), ranks=ranks, threads=threads)
            ).api
            for ranks, threads in POOLS
        ]
        end = time.monotonic() + 60 * arguments.minutes
        for kind, number in cases:
            start = time.monotonic()
            if start > end:
                break
            verdict = run_case(apis, kind, number)
            tally["faults" if verdict.fault else "refused" if verdict.refusal else "right"] += 1
            print(f"{time.monotonic() - start:5.1f} s  {verdict}", flush=True)
            if repeated:
                print(verdict.request)
    print(f"{tally['right']} right, {tally['refused']} rightly refused, {tally['faults']} faults")
    return 1 if tally["faults"] else 0


if __name__ == "__main__":
    sys.exit(main())
