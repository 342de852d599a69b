"""Each operation's and solver's command gives what NumPy does."""

import json

import numpy as np
import pytest
from numpy.polynomial.chebyshev import chebval

from cli.files import read
from harness import DATA
from multiply.matrices import water
from multiply.reference import norm
from solvers.problems import function_of

DISTANCE = np.abs(np.subtract.outer(np.arange(50), np.arange(50)))
MAKING = {
    "add a.npy t.npy --alpha 2 --beta -1": lambda a: 2 * a - a.T,
    "scale a.npy --alpha -0.5": lambda a: -a / 2,
    "shift a.npy --by -3": lambda a: a - 3 * np.eye(60),
    "transpose a.npy": lambda a: a.T,
    "generate decay --size 50 --rate 0.5 --cutoff 1e-3": (
        lambda _: np.exp(-0.5 * DISTANCE) * (DISTANCE <= 13)
    ),
}


def gershgorin(a):
    radii = np.abs(a).sum(axis=1) - np.abs(np.diag(a))
    return [min(np.diag(a) - radii), max(np.diag(a) + radii)]


MEASURING = {
    "trace a.npy": lambda a: [np.trace(a)],
    "trace a.npy t.npy": lambda a: [np.trace(a @ a.T)],
    "norm a.npy": lambda a: [norm(a)],
    "norm a.npy t.npy": lambda a: [norm(a - a.T)],
    "gershgorin s.npy": lambda a: gershgorin(a + a.T),
}


@pytest.fixture(autouse=True)
def relatives(a):
    np.save("t.npy", a.T)
    np.save("s.npy", a + a.T)


@pytest.mark.parametrize("command", MAKING)
def test_commands_that_make_a_matrix(service, a, command):
    service.cli(*command.split(), "-o", "out.npy", "--discard")
    assert np.allclose(np.load("out.npy"), MAKING[command](a), rtol=1e-14, atol=1e-15)


@pytest.mark.parametrize("command", MEASURING)
def test_commands_that_print_numbers(service, a, command):
    printed = list(map(float, service.cli(*command.split()).stdout.split()))
    assert printed == pytest.approx(MEASURING[command](a), rel=1e-12)


def test_truncate(service, a):
    done = service.cli("truncate", "a.npy", "--sigma", "1e-4", "-o", "out.npy", "--json")
    assert (
        0
        < norm(np.load("out.npy") - a)
        <= json.loads(done.stdout)["error_bound"] * 1.001
        <= 1.001e-4
    )


def test_inverse_factor(service):
    service.cli("inverse-factor", DATA / "water-32-overlap.mtx.gz", "-o", "z.npy")
    z = np.load("z.npy")
    assert norm(z.T @ water("32-overlap") @ z - np.eye(224)) < 1e-6


def test_density_writes_a_line_for_each_step(service):
    inputs = DATA / "water-32-fock.mtx.gz", "--overlap", DATA / "water-32-overlap.mtx.gz"
    done = service.cli(
        "density",
        *inputs,
        "--occupied=160",
        "--sigma=1e-8",
        "--solver=sparse",
        "-o",
        "d.npy",
        "--json",
    )
    assert norm(2 * np.load("d.npy") - water("32-density")) < 1e-6
    steps = [f"{s['stage']} {s['step']:3}" for s in json.loads(done.stdout)["iterations"]]
    assert [line.split(":")[0] for line in done.stderr.splitlines()] == steps != []


def test_chebyshev(service, a, tmp_path):
    (tmp_path / "c.txt").write_text("# from degree 0\n0.5 -1\n2.5D-1\n3\n")
    np.save("c.npy", [0.5, -1, 0.25, 3])
    expected = function_of(a + a.T, lambda x: chebval((x - 1) / 20, [0.5, -1, 0.25, 3]))
    for file in "c.txt", "c.npy":
        service.cli(*f"chebyshev s.npy --coefficients {file} --interval -19 21 -o f.mtx".split())
        assert norm(read("f.mtx") - expected) < 1e-11
