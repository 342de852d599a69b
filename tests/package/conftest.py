import fcntl
import os

import pytest

from package.installation import Installation


@pytest.fixture(scope="session")
def installed(tmp_path_factory):
    """The Debian packages, built once for all of pytest's processes and unpacked."""
    shared = tmp_path_factory.getbasetemp()
    if "PYTEST_XDIST_WORKER" in os.environ:
        shared = shared.parent
    installation = Installation(shared / "packages")
    with open(shared / "packages.lock", "w") as lock:
        fcntl.flock(lock, fcntl.LOCK_EX)
        if not installation.root.exists():
            installation.build_and_unpack()
    return installation
