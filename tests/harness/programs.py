"""Where the programs are, and how to run the command line."""

import os
import subprocess
from collections.abc import Mapping
from pathlib import Path
from typing import Any

ROOT = Path(__file__).resolve().parents[2]
DATA = ROOT / "tests" / "data"
BIN = Path(os.environ.get("QUADMUL_BIN", ROOT / "build" / "bin")).resolve()
# tools/test sets it. Only Debian's has the packages that some tests are about.
ON_DEBIAN = os.environ.get("QUADMUL_TOOLCHAIN", "debian") == "debian"


def environment(extra: Mapping[str, str] | None = None) -> dict[str, str]:
    """This process's environment with the programs on PATH and no quadmul settings but `extra`."""
    clean = {name: value for name, value in os.environ.items() if not name.startswith("QUADMUL_")}
    return {**clean, "PATH": f"{BIN}{os.pathsep}{os.environ['PATH']}", **(extra or {})}


def mpirun(ranks: int) -> list[str]:
    """The start of a command that runs a program under the launcher of the worker's MPI."""
    told = subprocess.check_output([BIN / "quadmul-worker", "--mpi"], text=True)
    library, launcher = told.splitlines()
    options = ["--allow-run-as-root", "--oversubscribe"] if library.startswith("Open MPI") else []
    return [launcher, *options, "-n", str(ranks)]


def start_cli(
    *args: object, env: Mapping[str, str] | None = None, **options: Any
) -> subprocess.Popen[Any]:
    """Starts `quadmul ARGS` with its output piped as text. `options` go to Popen."""
    pipes = {"stdin": subprocess.DEVNULL, "stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
    command = [str(BIN / "quadmul"), *map(str, args)]
    return subprocess.Popen(command, env=environment(env), **{"text": True, **pipes, **options})


def run_cli(
    *args: object,
    status: int | None = 0,
    env: Mapping[str, str] | None = None,
    **options: Any,
) -> subprocess.CompletedProcess[Any]:
    """Runs `quadmul ARGS` and checks its exit status, unless `status` is None.

    `options` go to subprocess.run: for example cwd, input or text=False.
    """
    defaults: dict[str, Any] = {"text": True, "timeout": 120}
    if "input" not in options:
        defaults["stdin"] = subprocess.DEVNULL
    command = [str(BIN / "quadmul"), *map(str, args)]
    done = subprocess.run(command, env=environment(env), capture_output=True, **defaults | options)
    assert status in (None, done.returncode), f"exit status {done.returncode}:\n{done.stderr}"
    return done
