"""The private service of the C, C++ and Fortran libraries."""

from pathlib import Path

import pytest

from harness import DATA

OVERLAP = DATA / "water-32-overlap.mtx.gz"


@pytest.fixture(scope="module")
def program(installed, tmp_path_factory):
    return installed.compile(
        Path(__file__).parent / "programs/forking.c", tmp_path_factory.mktemp("c")
    )


def test_a_forked_child_leaves_its_parents_service_alone(installed, program):
    assert 0 < float(installed.run(program, 1, OVERLAP, cwd=program.parent)) <= 1e-6


@pytest.mark.parametrize(
    ("ranks", "cause"), [(5000, "the number of ranks must be"), (2, "no kernel 'abacus'")]
)
def test_the_error_of_a_failed_start_has_its_cause(installed, program, ranks, cause):
    command = "env", "QUADMUL_KERNEL=abacus", program, ranks, OVERLAP
    assert cause in installed.run(*command, cwd=program.parent, status=1).partition("error: ")[2]
