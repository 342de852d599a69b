"""What the Debian packages hold and need. clean-root installs them for real."""

import re

import pytest

from harness import ON_DEBIAN, ROOT
from package.installation import output_of

pytestmark = pytest.mark.skipif(not ON_DEBIAN, reason="only Debian builds its packages")


def dependencies(installed, name):
    field = output_of("dpkg-deb", "--field", installed.package(name), "Depends")
    return {entry.split()[0] for entry in field.split(",")}


@pytest.mark.parametrize("name", ["quadmul", "libquadmul1"])
def test_clients_need_nothing_of_the_pool(installed, name):
    needed = dependencies(installed, name)
    assert "libc6" in needed and not re.search("mpi|blas|metis|service", " ".join(needed))


def test_the_service_needs_mpirun_and_has_its_unit_and_configuration(installed, tmp_path):
    assert {"openmpi-bin", "libopenmpi3", "quadmul"} <= dependencies(installed, "quadmul-service")
    unit = (installed.root / "lib/systemd/system/quadmul.service").read_text()
    program, *words = re.search("^ExecStart=(.*)", unit, re.M)[1].split()
    package = installed.package("quadmul-service")
    assert output_of("dpkg-deb", "--info", package, "conffiles").split() == words[-1:]
    command = [f"{installed.root}{w}" if w.startswith("/") else w for w in (program, *words)]
    installed.run(*command, "--check", cwd=tmp_path)


def test_all_parts_have_one_version(installed, tmp_path):
    version = output_of("dpkg-deb", "--field", installed.package("quadmul"), "Version")
    script = "import quadmul; print(quadmul.__version__)"
    assert installed.run("python3", "-c", script, cwd=tmp_path) == version
    assert f"\nversion: {version}" in (ROOT / "CITATION.cff").read_text()
    assert installed.run("pkg-config", "--modversion", "quadmul", cwd=tmp_path) == version
