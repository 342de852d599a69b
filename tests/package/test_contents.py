"""What an installation holds, whether it is of the Debian packages or by tools/install."""

import re
import shutil

import pytest
import scipy.sparse

from harness import DATA, ROOT
from multiply.matrices import water
from multiply.reference import norm
from package.installation import output_of


@pytest.mark.parametrize("kind", ["installed", "moved"])
def test_the_installed_programs_run_the_main_job(request, kind, tmp_path):
    s, options = DATA / "water-280-overlap.mtx.gz", ("--sigma", "1e-6", "--ranks", 2, "-o", "c.npz")
    request.getfixturevalue(kind).run("quadmul", "multiply", s, s, *options, cwd=tmp_path)
    exact = water("280-overlap") @ water("280-overlap")
    assert 0 < norm(scipy.sparse.load_npz(tmp_path / "c.npz") - exact) <= 1e-6


def test_the_moved_tree_loads_nothing_from_the_checkout_or_its_first_place(moved):
    binaries = *(moved.prefix / "bin").iterdir(), moved.lib / "libquadmul.so.1"
    loaded = output_of("ldd", *binaries) + output_of(moved.prefix / "bin/quadmul-worker", "--mpi")
    assert "libmpi" in loaded and "not found" not in loaded and f"{ROOT}/build" not in loaded
    assert output_of("grep", "-rlF", "first place", moved.root, status=1) == ""


def test_the_library_exports_its_c_interface_and_hides_its_insides(installed):
    listing = output_of(
        "nm", "-DC", "--format=just-symbols", "--defined-only", installed.lib / "libquadmul.so.1"
    )
    symbols = {line.partition("@")[0] for line in listing.splitlines()}
    header = (installed.prefix / "include/quadmul.h").read_text()
    functions = {symbol for symbol in symbols if symbol.startswith("quadmul_")}
    assert functions == set(re.findall(r"\b(quadmul_\w+)\(", header))
    assert not re.search("grpc|protobuf|quadmul::(v1|client)::", listing)


def test_the_installed_manual_has_no_dead_link(installed, tmp_path):
    manual = installed.prefix / "share/doc/quadmul"
    output_of(ROOT / "tools/links", manual)
    damaged = shutil.copytree(manual, tmp_path / "manual")
    (damaged / "deploy/quadmul.toml").unlink()
    (damaged / "docs/storage.md").write_text("# The store\n")
    faults = output_of(ROOT / "tools/links", damaged, status=1)
    assert "there is no ../deploy/quadmul.toml" in faults and "storage.md has no heading" in faults


def test_the_snippets_of_the_library_manual_compile(installed, tmp_path):
    manual = (ROOT / "docs/libraries.md").read_text()
    for language, suffix, compiler in [
        ("cpp", "cc", "c++ -std=c++20"),
        ("c", "c", ""),
        ("fortran", "f90", ""),
    ]:
        source = tmp_path / f"manual.{suffix}"
        source.write_text(re.search(f"```{language}\n(.*?)```", manual, re.S)[1])
        printed = installed.run(installed.compile(source, tmp_path, compiler), cwd=tmp_path)
        assert list(map(float, printed.split())) == [4, 0, 5, 9], language
