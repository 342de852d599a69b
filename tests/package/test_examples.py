"""The examples that the packages install, built and run as their comments and the guides say."""

import re
from ctypes.util import find_library

import numpy as np
import pytest
import scipy.io
import scipy.linalg

from harness import DATA, ON_DEBIAN, ROOT, mpirun
from multiply.matrices import water
from multiply.reference import norm
from package.installation import printed_values
from solvers.problems import projector


@pytest.fixture(scope="module")
def built(installed, tmp_path_factory):
    folder = tmp_path_factory.mktemp("cmake")
    installed.run("cmake", installed.examples, cwd=folder)
    installed.run("cmake", "--build", ".", cwd=folder)
    return folder


@pytest.mark.parametrize("language", ["cpp", "c", "fortran"])
def test_multiply_built_by_cmake_with_a_private_service(installed, built, language):
    program = built / f"multiply_{language}"
    printed = printed_values(installed.run(program, DATA / "water-280-overlap.mtx.gz", cwd=built))
    assert 0 < float(printed["error bound"]) <= 1e-6
    assert float(printed["trace"]) == pytest.approx(norm(water("280-overlap")) ** 2, abs=1e-6)
    message = installed.run(program, "a.mtx", cwd=built, server="unix:nobody", status=1)
    assert message.startswith("quadmul: cannot reach the service at unix:nobody")


def test_a_private_service_starts_from_inside_an_mpi_job(installed, built):
    output = installed.run(*mpirun(1), "./multiply_c", DATA / "water-32-overlap.mtx.gz", cwd=built)
    assert float(printed_values(output)["trace"]) == pytest.approx(norm(water("32-overlap")) ** 2)


def test_each_mpi_rank_moves_its_own_rows(installed, service, tmp_path):
    program = installed.compile(installed.examples / "mpi_rows.f90", tmp_path, "mpifort")
    command = *mpirun(3), program
    printed = printed_values(installed.run(*command, cwd=tmp_path, server=service.address))
    a = scipy.linalg.toeplitz(np.exp(-np.arange(1000) / 2) * (np.arange(1000) <= 60))
    assert float(printed["sum of all entries"]) == pytest.approx((a @ a).sum(), abs=1e-5)


@pytest.mark.parametrize("ranks", [4, 5])
def test_a_density_on_a_grid_of_ranks_is_scalapacks(installed, service, tmp_path, ranks):
    library = "scalapack-openmpi" if find_library("scalapack-openmpi") else "scalapack"
    compiler = f"mpifort -Wl,--no-as-needed -l{library}"
    program = installed.compile(installed.examples / "scalapack.f90", tmp_path, compiler)
    command = *mpirun(ranks), program
    printed = printed_values(installed.run(*command, cwd=tmp_path, server=service.address))
    bound, ours, theirs, difference = map(float, printed.values())
    # The bound is on S^½·(D − exact)·S^½, and S's least eigenvalue is above tanh(1).
    assert difference <= bound / np.tanh(1) + 1e-11 and bound <= 1e-8
    assert ours == pytest.approx(theirs, abs=1e-6) and theirs < -100


@pytest.mark.skipif(not ON_DEBIAN, reason="the guide uses Debian's Ergo")
def test_the_density_guide_from_ergo_on(installed, service, tmp_path):
    """Runs the guide's own commands, with the unpacked packages in place of /usr."""
    guide = (ROOT / "docs/density-guide.md").read_text()
    blocks = re.findall(r"```sh\n(.*?)```", guide, re.S)
    script = "".join(blocks).replace("/usr/share/doc", f"{installed.root}/usr/share/doc")
    output = installed.run("bash", "-ec", script, cwd=tmp_path, server=service.address)

    f, s = (scipy.io.mmread(tmp_path / name).toarray() for name in ("F.mtx", "S.mtx"))
    expected = 2 * projector(f, s, 10)
    for name in "D-python.mtx", "D-fortran.mtx", "D-shell.mtx":
        assert norm(scipy.io.mmread(tmp_path / name).toarray() - expected) < 1e-6, name
    difference_from_ergo = float(output.splitlines()[-1])
    assert difference_from_ergo < 1e-5

    snippet = re.search(r"```python\n(.*?)```", guide, re.S)[1]
    trace, residual = map(float, installed.run("python3", "-c", snippet, cwd=tmp_path).split())
    assert trace == pytest.approx(10) and residual < 1e-7
