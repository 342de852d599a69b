"""The Python package of the first release works with today's service."""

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


def test_every_operation_of_the_first_release(service, client, tmp_path):
    subprocess.run(["tar", "-xf", DATA / "clients-1.0.0.tar.gz", "-C", tmp_path], check=True)
    later = client.submit.diagonal(A)  # An operation that the old package does not know.
    settings = {"PYTHONPATH": str(tmp_path / "client/python"), "QUADMUL_SERVER": service.address}
    done = subprocess.run(
        [sys.executable, "-c", SCRIPT],
        input=pickle.dumps((A, F, S, later.id, client.upload(1j * A).id)),
        capture_output=True,
        env=environment(settings),
    )
    assert done.returncode == 0, done.stderr.decode()
    found = pickle.loads(done.stdout)
    assert found["package"].startswith(str(tmp_path))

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
    assert ["is complex" in message for message in found["refusals"]] == [True, True]
    assert later.id in found["jobs"] and found["ranks"] == 2 and "no matrix" in found["error"]
