import fcntl
import os

import pytest

from harness import ON_DEBIAN
from package.installation import DebianInstallation, Installation


def made_once(kind, tmp_path_factory):
    """An installation that all of pytest's processes share."""
    shared = tmp_path_factory.getbasetemp()
    if "PYTEST_XDIST_WORKER" in os.environ:
        shared = shared.parent
    installation = kind(shared / kind.__name__)
    with open(shared / "packages.lock", "w") as lock:
        fcntl.flock(lock, fcntl.LOCK_EX)
        if not installation.root.exists():
            installation.make()
    return installation


@pytest.fixture(scope="session")
def moved(tmp_path_factory):
    return made_once(Installation, tmp_path_factory)


@pytest.fixture(scope="session")
def installed(tmp_path_factory):
    """The Debian packages where they can be built, and else the moved tree."""
    return made_once(DebianInstallation if ON_DEBIAN else Installation, tmp_path_factory)
