"""What a user installs, in a folder, and programs built against it."""

import os
import shlex
import subprocess
import sys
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
    """The tree that tools/install makes, moved to another place."""

    def __init__(self, folder: Path) -> None:
        self.folder, self.root = folder, folder / "root"
        self.prefix, self.lib = self.root, self.root / "lib"
        self.python_path = self.lib / "quadmul/python"
        self.examples = self.root / "share/doc/quadmul/examples"
        self.tools = f"{Path(sys.executable).parent}:{os.environ['PATH']}"

    def make(self) -> None:
        output_of(ROOT / "tools/install", self.folder / "first place")
        (self.folder / "first place").rename(self.root)

    def run(self, *command, cwd: Path, server: str = "", status: int = 0) -> str:
        """Runs a command that finds no part of quadmul but the installed ones."""
        settings = {
            "PATH": f"{self.prefix}/bin:{self.tools}",
            "LD_LIBRARY_PATH": str(self.lib),
            "PKG_CONFIG_PATH": str(self.lib / "pkgconfig"),
            "CMAKE_PREFIX_PATH": str(self.prefix),
            "PYTHONPATH": str(self.python_path),
            **({"QUADMUL_SERVER": server} if server else {}),
        }
        return output_of(*command, cwd=cwd, env=environment(settings), status=status)

    def compile(self, source: Path, folder: Path, compiler: str = "") -> Path:
        usual, library = COMPILERS[source.suffix]
        flags = self.run("pkg-config", "--cflags", "--libs", library, cwd=folder)
        command = *(compiler or usual).split(), "-Wall", "-Wextra", "-Werror", source
        self.run(*command, *shlex.split(flags), "-o", source.stem, cwd=folder)
        return folder / source.stem

    def compile_with_wide_integers(self, source: Path, folder: Path) -> Path:
        """A Fortran program and the module's source, both with a default integer of 64 bits."""
        module = self.run("pkg-config", "--variable=source", "quadmul-fortran", cwd=folder).strip()
        flags = shlex.split(self.run("pkg-config", "--libs", "quadmul", cwd=folder))
        command = *COMPILERS[".f90"][0].split(), "-fdefault-integer-8", "-Wall", "-Werror"
        self.run(*command, module, source, *flags, "-o", source.stem, cwd=folder)
        return folder / source.stem


class DebianInstallation(Installation):
    """The Debian packages, unpacked."""

    def __init__(self, folder: Path) -> None:
        super().__init__(folder)
        self.prefix = self.root / "usr"
        self.lib = self.prefix / "lib" / output_of("gcc", "-print-multiarch").strip()
        self.python_path = self.prefix / "lib/python3/dist-packages"
        self.examples = self.prefix / "share/doc/libquadmul-dev/examples"
        self.tools = os.defpath

    def make(self) -> None:
        for package in output_of(ROOT / "tools/package", self.folder).splitlines():
            output_of("dpkg-deb", "--extract", package, self.root)

    def package(self, name: str) -> Path:
        (path,) = self.folder.glob(f"{name}_*.deb")
        return path
