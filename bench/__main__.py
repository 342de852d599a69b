"""Measures quadmul, and rewrites the tables and plots of docs/performance.md and docs/paper.md.

Inputs, the peers' settings and each part's results are kept in build/bench, or in the folder that
QUADMUL_BENCH_CACHE names. Timings need two cores that do nothing else.
"""

import argparse
import os
import platform
import re
import sys
import time
from importlib import metadata
from pathlib import Path

from bench import cache


def describe_machine() -> str:
    processor = re.search(r"model name\s*: (.*)", Path("/proc/cpuinfo").read_text())
    memory = os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES") / 2**30
    packages = {
        "SciPy": "scipy",
        "NumPy": "numpy",
        "GraphBLAS": "suitesparse-graphblas",
        "MKL": "mkl",
    }
    versions = [f"{title} {metadata.version(name)}" for title, name in packages.items()]
    return (
        f"Measured on {processor[1] if processor else platform.machine()}, {os.cpu_count()} cores, "
        f"{memory:.0f} GiB, with {', '.join(versions)} and Debian's DBCSR."
    )


def main() -> None:
    # The suites size their inputs when they are imported, here and in the peers' processes.
    if "--quick" in sys.argv:
        os.environ[cache.QUICK_VARIABLE] = "1"
    from bench import (
        complex_products,
        costs,
        functions,
        large,
        paper,
        peers,
        projection,
        scale,
        scattered,
        solvers,
    )
    from bench.page import Page

    suites = {
        "peers": peers.SUITE,
        "scattered": scattered.SUITE,
        "costs": costs.SUITE,
        "scale": scale.SUITE,
        "large": large.SUITE,
        "projection": projection.SUITE,
        "paper": paper.SUITE,
        "solvers": solvers.SUITE,
        "functions": functions.SUITE,
        "complex": complex_products.SUITE,
    }
    parser = argparse.ArgumentParser(
        prog="tools/bench",
        description=__doc__,
        epilog="parts:\n" + "\n".join(f"  {k}: {' '.join(s.parts)}" for k, s in suites.items()),
        formatter_class=argparse.RawDescriptionHelpFormatter,
    )
    parser.add_argument(
        "suite",
        nargs="?",
        default="all",
        choices=["all", "tune", *suites],
        help="tune only finds the peers' settings, for the parts of peers",
    )
    parser.add_argument("parts", nargs="*", help="the default is all of the suite")
    parser.add_argument("--quick", action="store_true", help="tiny inputs; leaves the docs alone")
    parser.add_argument("--render", action="store_true", help="only rewrite from saved results")
    args = parser.parse_args()
    known = {} if args.suite == "all" else suites.get(args.suite, peers.SUITE).parts
    if unknown := [part for part in args.parts if part not in known]:
        parser.error(f"{args.suite} has no part {unknown[0]!r}")
    if len(os.sched_getaffinity(0)) < 2:
        parser.error("the benchmarks need two cores")

    if args.suite == "tune":
        for name in args.parts or known:
            peers.tune(name)
        return
    for name in suites if args.suite == "all" else [args.suite]:
        suite = suites[name]
        for part in [] if args.render else args.parts or suite.parts:
            start = time.monotonic()
            cache.save(f"results/{name}/{part}", suite.parts[part]())
            print(f"bench: {name} {part} took {time.monotonic() - start:.0f} s", file=sys.stderr)
        saved = {part: cache.load(f"results/{name}/{part}") for part in suite.parts}
        if results := {part: result for part, result in saved.items() if result}:
            suite.render(results, Page(suite.page))
    if not args.render:
        Page("performance").write("machine", describe_machine())


if __name__ == "__main__":
    main()
