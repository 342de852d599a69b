"""Prints the closing line of tools/test from the reports of Bazel and pytest."""

import argparse
import json
import sys
from collections import Counter
from pathlib import Path
from urllib.parse import unquote, urlparse
from xml.etree import ElementTree


def count_cases(report: Path) -> Counter[str]:
    """The outcomes in a JUnit XML file, which a crashed runner may not have written."""
    counts: Counter[str] = Counter()
    try:
        cases = ElementTree.parse(report).iter("testcase")
    except (OSError, ElementTree.ParseError):
        return counts
    for case in cases:
        tags = {child.tag for child in case}
        if tags & {"failure", "error"}:
            counts["failed"] += 1
        elif "skipped" in tags or case.get("result") in ("skipped", "suppressed"):
            counts["skipped"] += 1
        else:
            counts["passed"] += 1
    return counts


def with_verdict(counts: Counter[str], succeeded: bool) -> Counter[str]:
    """Counts a runner that failed outside any case as one failure."""
    if not succeeded and not counts["failed"]:
        counts["failed"] = 1
    return counts


def count_bazel(events: Path) -> Counter[str]:
    counts: Counter[str] = Counter()
    for line in events.read_text().splitlines() if events.exists() else []:
        result = json.loads(line).get("testResult", {})
        for output in result.get("testActionOutput", []):
            if output["name"] == "test.xml":
                cases = count_cases(Path(unquote(urlparse(output["uri"]).path)))
                counts += with_verdict(cases, result["status"] == "PASSED")
    return counts


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--bazel", nargs=2, metavar=("EXIT_STATUS", "BUILD_EVENTS"))
    parser.add_argument("--pytest", nargs=2, metavar=("EXIT_STATUS", "JUNIT_XML"))
    parser.add_argument("--build-failed", action="store_true")
    args = parser.parse_args()
    counts: Counter[str] = Counter()
    for step, count in ((args.bazel, count_bazel), (args.pytest, count_cases)):
        if step:
            counts += with_verdict(count(Path(step[1])), step[0] == "0")
    counts = with_verdict(counts, not args.build_failed)
    skipped = f", {counts['skipped']} skipped" if counts["skipped"] else ""
    print(f"{counts['passed']} passed, {counts['failed']} failed{skipped}")
    return 1 if counts["failed"] else 0


if __name__ == "__main__":
    sys.exit(main())
