"""Brings the generated files, and the generated parts of other files, up to date."""

import re
import sys
from pathlib import Path

from codegen import cpp, fortran, manual, python, version
from codegen.model import read_api


def with_part(path: Path, text: str, part: str) -> str:
    """`text` with `part` between its lines that say "begin generated" and "end generated"."""
    found = re.fullmatch(r"(.*begin generated[^\n]*\n).*?([^\n]*end generated.*)", text, re.S)
    if not found:
        sys.exit(f"{path} lacks the lines that mark its generated part")
    return found[1] + part + found[2]


def wanted_files() -> dict[Path, str]:
    api = read_api()
    files: dict[Path, str] = {}
    for language in python, cpp, fortran, manual:
        files |= {Path(name): text for name, text in language.files(api).items()}
    for language in python, fortran, manual:
        for name, part in language.parts(api).items():
            files[Path(name)] = with_part(Path(name), Path(name).read_text(), part)
    version.stamp(files)
    return files


def main(arguments: list[str]) -> int:
    if arguments not in ([], ["--check"]):
        sys.exit("usage: tools/generate [--check]")
    files = wanted_files()
    stale = [path for path, text in files.items() if not path.exists() or path.read_text() != text]
    for path in stale:
        if arguments:
            print(f"{path} is out of date; run tools/generate", file=sys.stderr)
        else:
            path.write_text(files[path])
    return 1 if arguments and stale else 0


sys.exit(main(sys.argv[1:]))
