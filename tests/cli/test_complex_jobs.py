"""Complex operands and factors, and jobs with several results, on the command line."""

import json
import os
import re

import numpy as np
import pytest

from cli.files import read
from harness import run_cli
from multiply.reference import norm
from python.k_points import FS, S, lowest_states

Z = np.tril(FS[0], 2)
DENSITIES = "densities f0.npy f1.npy --occupied 4"


@pytest.fixture(autouse=True)
def inputs(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for name, matrix in {"z": Z, "f0": FS[0], "f1": FS[1], "s": S}.items():
        np.save(name, matrix)


def test_a_stored_matrix_says_that_it_is_complex(service):
    matrix = service.cli("upload", "z.npy").stdout.strip()
    assert json.loads(service.cli("info", matrix, "--json").stdout)["value_type"] == "complex128"
    assert re.search(f"{matrix} +12 × 12, complex", service.cli("ls").stdout)
    service.cli("download", matrix, "-o", "back.mtx")
    assert np.array_equal(read("back.mtx"), Z)


@pytest.mark.parametrize(
    ("words", "expected"),
    [
        ("scale s.npy --alpha 1+2i", (1 + 2j) * S),
        ("scale s.npy --alpha -1e-3-2.5E+1j", (-1e-3 - 25j) * S),
        ("scale z.npy --alpha (0.5-j)", (0.5 - 1j) * Z),
        ("add s.npy z.npy --alpha i --beta 2 --beta-imaginary -1", 1j * S + (2 - 1j) * Z),
        ("shift s.npy --by -3i", S - 3j * np.eye(12)),
        ("multiply z.npy s.npy --transpose-a --conjugate-a", Z.conj().T @ S),
    ],
)
def test_operations(service, words, expected):
    service.cli(*words.split(), "-o", "c.npy")
    assert norm(np.load("c.npy") - expected) < 1e-12


def test_a_trace_prints_both_parts(service):
    for factors, expected in (["z.npy", "z.npy"], Z @ Z), (["z.npy", "f1.npy"], Z @ FS[1]):
        assert complex(service.cli("trace", *factors).stdout) == pytest.approx(np.trace(expected))
    report = json.loads(service.cli("trace", "z.npy", "f1.npy", "--json").stdout)
    assert report["trace_imaginary"] == pytest.approx(np.trace(Z @ FS[1]).imag)


def test_a_sweep_measures_the_error_of_both_parts(service):
    band = np.exp(-0.9 * np.abs(np.subtract.outer(range(64), range(64))))
    np.save("band", 1j * band)
    reports = json.loads(service.cli("sweep", "band.npy", "band.npy", "--json").stdout)
    assert all(report["measured_error"] <= report["error_bound"] + 1e-13 for report in reports)
    assert max(report["measured_error"] for report in reports) > 1e-8


def test_densities_write_a_file_for_each_result(service):
    outputs = "-o d0.npy -o d1.mtx --energy-weighted w0.npz --energy-weighted w1.npy"
    done = service.cli(*f"{DENSITIES} --overlap s.npy --weights 0.25,0.75 {outputs}".split())
    for f, density, weighted in (FS[0], "d0.npy", "w0.npz"), (FS[1], "d1.mtx", "w1.npy"):
        d = lowest_states(f, S)
        assert norm(read(density) - d) < 2e-6 and norm(read(weighted) - d @ f @ d) < 1e-4
    assert len(set(re.findall("m-[0-9a-f]{32}", done.stdout))) == 4


def test_densities_take_an_overlap_for_each_and_can_be_fetched_later(service):
    np.save("t", np.eye(12))
    np.savetxt("weights", [0.5, 0.5])
    words = f"{DENSITIES} --overlap s.npy --overlap t.npy --weights weights --detach"
    job = service.cli(*words.split()).stdout.strip()
    assert "which is 2, but has 1" in service.cli("watch", job, "-o", "d0.npy", status=2).stderr
    service.cli("watch", job, "-o", "d0.npy", "-o", "d1.npy")
    assert norm(np.load("d0.npy") - lowest_states(FS[0], S)) < 2e-6
    assert norm(np.load("d1.npy") - lowest_states(FS[1], np.eye(12))) < 2e-6


def test_densities_can_leave_nothing_behind(service):
    before = service.cli("ls").stdout
    words = f"{DENSITIES} --overlap s.npy --weights .5,.5 --keep-factor y --keep-factor z --discard"
    service.cli(*words.split())
    assert norm(read("z").conj().T @ S @ read("z") - np.eye(12)) < 1e-6
    assert service.cli("ls").stdout == before


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        (f"{DENSITIES} -o d", "--output needs one file for each result, which is 2, but has 1"),
        (f"{DENSITIES} -o d -o e --energy-weighted w", "--energy-weighted needs one file for each"),
        (f"{DENSITIES} -o d -o ./d", "--output names ./d twice"),
        (f"{DENSITIES} --weights 1,1,1", "one for each F, which is 2, but has 3"),
        (f"{DENSITIES} --weights 1,,1", "neither a file nor real numbers"),
        (f"{DENSITIES} --weights z.npy", "one dimension"),
        (DENSITIES + " --overlap s.npy" * 3, "or one for all, but has 3"),
        ("density f0.npy --occupied 4 -o d -o e", "--output is given more than once"),
        ("multiply z.npy z.npy --alpha 1+2i", "a real number is needed"),
        ("scale z.npy --alpha 1+2+3i", "not a finite number such as"),
        ("scale z.npy --alpha 2i --alpha-imaginary 1", "complex already"),
    ],
)
def test_wrong_words_are_refused_before_a_service_is_asked(words, cause):
    before = os.listdir()
    assert cause in run_cli(*words.split(), "--server", "unix:nobody", status=2).stderr
    assert os.listdir() == before
