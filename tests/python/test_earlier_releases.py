"""The Python packages of the earlier releases work with today's service."""

import pickle
import subprocess
import sys

import numpy as np
import pytest
from numpy.polynomial.chebyshev import chebval

from harness import DATA, environment
from multiply.matrices import decaying
from multiply.reference import norm
from solvers.problems import function_of, hamiltonian, overlap, projector

RNG = np.random.default_rng(8)
A, F, S = decaying(RNG, 40, 40, rate=0.7), hamiltonian(RNG, 40, 15), overlap(RNG, 40)

SCRIPT = """
import pickle, sys
import quadmul

a, f, s, later_job, imaginary = pickle.load(sys.stdin.buffer)
steps = []
note = steps.append
with quadmul.connect() as service:
    upload = service.create_upload(a.shape, name="first release")
    upload.send(a[10:], 10)
    upload.send(a[:10])
    stored = upload.commit()
    made = {
        "multiply": service.multiply(stored, f, sigma=1e-6, transpose_a=True, addend=s, beta=-1),
        "add": service.add("first release", f, alpha=2, scratch=True),
        "scale": service.scale(a, 3),
        "shift": service.shift(a, 3),
        "transpose": service.submit.transpose(a).result(),
        "truncate": service.truncate(a, sigma=1e-3),
        "generate_decay": service.generate_decay(20, 0.5),
        "inverse_factor": service.inverse_factor(s, sigma=1e-10),
        "density": service.density(f, overlap=s, occupied=15, sigma=1e-10, on_iteration=note),
        "chebyshev": service.chebyshev(f, [1, -2, 3], interval=(-2, 4)),
        "later": service.job(later_job).result(),
    }
    found = {name: matrix.to_numpy() for name, matrix in made.items()}
    found["numbers"] = service.measure(a).trace, service.trace_product(a, f), service.distance(a, f)
    plan = service.plan(a, f, sigma=1e-6)
    found["bounds"] = plan.error_bound, made["multiply"].report.error_bound
    found["steps"] = len(steps), len(made["density"].report.iterations)
    found["jobs"], found["ranks"] = [job.id for job in service.jobs()], service.status().pool.ranks
    stored.delete()
    try:
        service.scale(stored, 1)
    except quadmul.NotFoundError as error:
        found["error"] = str(error)
    found["refusals"] = []
    for call in service.matrix(imaginary).to_numpy, lambda: service.trace_product(imaginary, a):
        try:
            call()
        except quadmul.QuadmulError as error:
            found["refusals"].append(str(error))
found["package"] = quadmul.__file__
pickle.dump(found, sys.stdout.buffer)
"""


ADDED_BY_THE_SECOND = """
import pickle, sys
import quadmul

a, f, s = pickle.load(sys.stdin.buffer)
with quadmul.connect() as service:
    upload = service.create_upload(a.shape, parts=2)
    for number in 0, 1:
        upload.send_part(number, quadmul.Part.triplets([number, 2], [0, 2]), [1.0, 3.0])
    points = service.densities([f, f], 15, overlap=s, weights=[0.5, 0.5], tolerance=1e-8)
    made = {
        "parts": upload.commit(),
        "complex": service.multiply(1j * a, a, conjugate_a=True),
        "diagonal": service.diagonal(a),
        "function": service.function("exp", f, tolerance=1e-8),
        "densities": points[1],
        "thermal": service.density(f, temperature=0.5, mu=0.25, tolerance=1e-8),
    }
    found = {name: matrix.to_numpy() for name, matrix in made.items()}
    with service.scf(s) as scf:
        found["cycles"] = [scf.density(f, 15, tolerance=1e-8).to_numpy() for _ in range(2)][1]
    least = service.spectrum(f).least_eigenvalue
    found["least"] = least.lower, least.upper
found["package"] = quadmul.__file__
pickle.dump(found, sys.stdout.buffer)
"""
FIRST, SECOND = "clients-1.0.0.tar.gz", "clients-release-2.tar.gz"


def run_released(archive, script, given, service, tmp_path):
    subprocess.run(["tar", "-xf", DATA / archive, "-C", tmp_path], check=True)
    settings = {"PYTHONPATH": str(tmp_path / "client/python"), "QUADMUL_SERVER": service.address}
    done = subprocess.run(
        [sys.executable, "-c", script],
        input=pickle.dumps(given),
        capture_output=True,
        env=environment(settings),
    )
    assert done.returncode == 0, done.stderr.decode()
    found = pickle.loads(done.stdout)
    assert found["package"].startswith(str(tmp_path))
    return found


def test_what_the_second_release_added(service, tmp_path):
    found = run_released(SECOND, ADDED_BY_THE_SECOND, (A, F, S), service, tmp_path)
    parts = np.zeros((40, 40))
    parts[[0, 1, 2], [0, 0, 2]] = 1, 1, 6
    for name, (expected, tolerance) in {
        "parts": (parts, 0),
        "complex": (-1j * A @ A, 1e-13),
        "diagonal": (np.diag(np.diag(A)), 0),
        "function": (function_of(F, np.exp), 1e-8),
        "densities": (projector(F, S, 15), 1e-8),
        "thermal": (function_of(F, lambda x: 1 / (1 + np.exp((x - 0.25) / 0.5))), 1e-8),
        "cycles": (projector(F, S, 15), 1e-8),
    }.items():
        assert norm(found[name] - expected) <= tolerance, name
    assert found["least"][0] <= np.linalg.eigvalsh(F)[0] <= found["least"][1]


@pytest.mark.parametrize("archive", [FIRST, SECOND])
def test_every_operation_of_the_first_release(service, client, tmp_path, archive):
    later = client.submit.diagonal(A)  # An operation that the first package does not know.
    given = A, F, S, later.id, client.upload(1j * A).id
    found = run_released(archive, SCRIPT, given, service, tmp_path)
    for name, (expected, tolerance) in {
        "multiply": (A.T @ F - S, 1e-6),
        "add": (2 * A + F, 1e-13),
        "scale": (3 * A, 1e-13),
        "shift": (A + 3 * np.eye(40), 1e-13),
        "transpose": (A.T, 0),
        "truncate": (A, 1e-3),
        "generate_decay": (np.exp(-np.abs(np.subtract.outer(range(20), range(20))) / 2), 1e-13),
        "density": (projector(F, S, 15), 1e-7),
        "chebyshev": (function_of(F, lambda x: chebval((x - 1) / 3, [1, -2, 3])), 1e-12),
        "later": (np.diag(np.diag(A)), 0),
    }.items():
        assert norm(found[name] - expected) <= tolerance, name
    z = found["inverse_factor"]
    assert norm(z.T @ S @ z - np.eye(40)) < 1e-8
    assert found["numbers"] == pytest.approx([np.trace(A), np.trace(A @ F), norm(A - F)])
    assert all(0 < bound <= 1e-6 for bound in found["bounds"])
    assert found["steps"][0] == found["steps"][1] > 0
    assert ["is complex" in message for message in found["refusals"]] == [True, True] * (
        archive == FIRST
    )
    assert later.id in found["jobs"] and found["ranks"] == 2 and "no matrix" in found["error"]
