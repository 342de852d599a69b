"""The Debian packages, unpacked into a folder, and programs built against them."""

import os
import shlex
import subprocess
from pathlib import Path

from harness import ROOT, environment

COMPILERS = {
    ".c": ("cc -std=c99 -pedantic", "quadmul"),
    ".cc": ("c++ -std=c++17 -pedantic", "quadmul"),
    ".f90": ("gfortran -std=f2008 -fcheck=all", "quadmul-fortran"),
}


def output_of(*command, status=0, **options) -> str:
    done = subprocess.run(
        list(map(str, command)), stdin=subprocess.DEVNULL, capture_output=True, text=True, **options
    )
    assert done.returncode == status, done.stdout + done.stderr
    return done.stderr if status else done.stdout


def printed_values(output: str, separator: str = ": ") -> dict[str, str]:
    return dict(line.split(separator, 1) for line in output.splitlines())


class Installation:
    def __init__(self, folder: Path) -> None:
        self.folder, self.root = folder, folder / "root"
        self.lib = self.root / "usr/lib" / output_of("gcc", "-print-multiarch").strip()
        self.examples = self.root / "usr/share/doc/libquadmul-dev/examples"

    def build_and_unpack(self) -> None:
        for package in output_of(ROOT / "tools/package", self.folder).splitlines():
            output_of("dpkg-deb", "--extract", package, self.root)

    def package(self, name: str) -> Path:
        (path,) = self.folder.glob(f"{name}_*.deb")
        return path

    def run(self, *command, cwd: Path, server: str = "", status: int = 0) -> str:
        """Runs a command that can see nothing of the checkout."""
        settings = {
            "PATH": f"{self.root}/usr/bin:{os.defpath}",
            "LD_LIBRARY_PATH": str(self.lib),
            "PKG_CONFIG_PATH": str(self.lib / "pkgconfig"),
            "CMAKE_PREFIX_PATH": str(self.root / "usr"),
            "PYTHONPATH": str(self.root / "usr/lib/python3/dist-packages"),
            **({"QUADMUL_SERVER": server} if server else {}),
        }
        return output_of(*command, cwd=cwd, env=environment(settings), status=status)

    def compile(self, source: Path, folder: Path, compiler: str = "") -> Path:
        usual, library = COMPILERS[source.suffix]
        flags = self.run("pkg-config", "--cflags", "--libs", library, cwd=folder)
        command = *(compiler or usual).split(), "-Wall", "-Wextra", "-Werror", source
        self.run(*command, *shlex.split(flags), "-o", source.stem, cwd=folder)
        return folder / source.stem
