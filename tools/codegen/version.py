"""Copies the release's number from common/version.h to the files that must spell it out."""

import re
from pathlib import Path

_NUMBER = r"\d+\.\d+\.\d+"
# What comes before the number in each.
_PLACES = {
    "CITATION.cff": r"^version: ",
    "client/python/quadmul/__init__.py": r'^__version__ = "',
    "deploy/conda/recipe.yaml": r"^  version: ",
    "deploy/spack/package.py": r'quadmul@|^    version\("',
}


def stamp(files: dict[Path, str]) -> None:
    """Adds those files to `files`, or corrects them there."""
    (version,) = re.findall(f'"({_NUMBER})"', Path("common/version.h").read_text())
    for name, before in _PLACES.items():
        path = Path(name)
        text = files.get(path) or path.read_text()
        files[path] = re.sub(f"({before}){_NUMBER}", rf"\g<1>{version}", text, flags=re.M)
