"""The SCF objects of C++, C and Fortran run the same six cycles.

Cycle 1 is of the other spin. Cycle 4 has a new overlap, and its factor is then deleted. After
cycle 5 comes its energy-weighted density.
"""

import json
from pathlib import Path

import numpy as np
import pytest

from multiply.reference import norm
from package.installation import printed_values
from python.k_points import FS, lowest_states
from quadmul.v1 import service_pb2 as pb
from service.helpers import matrix_ids
from solvers.problems import hamiltonian, overlap, projector, symmetric

RNG = np.random.default_rng(5)
FIRST_F, FIRST_S = hamiltonian(RNG, 40, 15), overlap(RNG, 40)
F = [FIRST_F + 1e-3 * symmetric(RNG, 40) for _ in range(6)]
S = [FIRST_S] * 4 + [FIRST_S + 1e-3 * symmetric(RNG, 40)] * 2


@pytest.mark.parametrize("suffix", ["cc", "c", "f90"])
def test_six_cycles(installed, new_service, tmp_path, suffix):
    service, folder = new_service(), tmp_path / "out"
    folder.mkdir()
    for cycle in range(6):
        np.save(tmp_path / f"f{cycle}", F[cycle])
        np.save(tmp_path / f"s{cycle}", S[cycle])
    program = installed.compile(Path(__file__).parent / f"programs/scf.{suffix}", folder)
    assert installed.run(program, cwd=folder, server=service.address).startswith("refused=3 an SCF")
    assert matrix_ids(service.api) == []

    for cycle in range(6):
        d = projector(F[cycle], S[cycle], 15)
        assert norm(np.load(folder / f"d{cycle}.npy") - d) < 1e-6
    assert norm(np.load(folder / "w.npy") - d @ F[5] @ d) < 1e-5

    reports = [json.loads((folder / f"report{cycle}.json").read_text()) for cycle in range(6)]
    *cycles, last = service.api.stub.ListJobs(pb.ListJobsRequest()).jobs
    requests = [job.operation.density for job in cycles]
    assert last.operation.energy_weighted.factor.matrix == reports[5]["factor_id"]
    assert [request.HasField("homo") for request in requests] == [False] * 2 + [True] * 4
    for cycle, source in (2, 0), (3, 2), (4, 3), (5, 4):
        hints = reports[source]["homo"]["lower"], reports[source]["lumo"]["upper"]
        assert (requests[cycle].homo, requests[cycle].lumo) == hints
    factor = ""
    for request, report in zip(requests[:5], reports, strict=False):
        assert request.factor.matrix == factor
        factor = report["factor_id"] or factor
    assert reports[0]["factor_id"] and not requests[5].HasField("factor")


@pytest.mark.parametrize("integers", [32, 64])
def test_fortran_gives_it_arrays(installed, new_service, tmp_path, integers):
    service = new_service()
    in_band = np.abs(np.subtract.outer(range(12), range(12))) <= 3
    f, s = FS[0] * in_band, (np.eye(12) + 0.02 * FS[1]) * in_band
    np.save(tmp_path / "f", f)
    np.save(tmp_path / "s", s)
    build = installed.compile if integers == 32 else installed.compile_with_wide_integers
    program = build(Path(__file__).parent / "programs/arrays.f90", tmp_path)
    printed = printed_values(installed.run(program, cwd=tmp_path, server=service.address), "=")
    lines = {key.strip(): " ".join(text.split()) for key, text in printed.items()}

    for kind, fock, metric in ("real", f.real, s.real), ("complex", f, s):
        d = lowest_states(fock, metric)
        for layout, places in ("dense", np.ones_like(in_band)), ("band", in_band):
            for suffix, exact in ("", d), (" weighted", d @ fock @ d):
                found = np.array(lines[f"{kind} {layout}{suffix}"].split(), float).view(d.dtype)
                assert np.abs(found - exact.T[places]).max() < 1e-7, (kind, layout, suffix)
    assert float(lines["trace"]) == pytest.approx(4.5, abs=1e-4)
    assert lines["stale"].startswith("9 spin 1 has no density for this overlap")
    assert lines["small"] == "3 the array is 12 x 11, but the matrix is 12 x 12"
    assert lines["outside"].startswith("3 the part has an entry in row 12, outside")
    with service.connect() as client:
        stored = {matrix.name: matrix.to_numpy() for matrix in client.matrices()}
    assert stored.keys() == {"complex-part", "real-part"}
    assert np.array_equal(stored["complex-part"], f)
    assert np.array_equal(stored["real-part"], np.c_[f.real, np.zeros(12)])
