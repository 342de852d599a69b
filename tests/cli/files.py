"""Reads and writes matrix files through `quadmul convert`, which needs no service."""

import io

import numpy as np

from harness import run_cli


def read(path):
    """The dense matrix that quadmul finds in a file."""
    done = run_cli("convert", path, "-o", "-", "--format", "npy", text=False)
    return np.load(io.BytesIO(done.stdout))


def refusal(path):
    """The one line with which quadmul refuses a file, with the folder left out of its name."""
    done = run_cli("info", path.name, status=2, cwd=path.parent)
    assert done.stdout == "" and done.stderr.count("\n") == 1
    return done.stderr.removeprefix("quadmul: ").rstrip()


def saved(folder, content, name="a.mtx"):
    (folder / name).write_bytes(content if isinstance(content, bytes) else content.encode())
    return folder / name


def market(banner, body):
    """A Matrix Market file; "/" in `body` ends a line."""
    return f"%%MatrixMarket matrix {banner}\n" + body.replace("/", "\n") + "\n"


def same_doubles(a, b):
    return a.shape == b.shape and a.tobytes() == b.tobytes()
