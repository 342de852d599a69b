"""The server's own pools open no port that another host can reach."""

import os
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

from harness import ROOT, descendants, environment
from service.helpers import doubled, run_or_skip

# A user namespace in which the caller is no root, and has no privileges.
AS_A_USER = "unshare", "--map-user=1000", "--map-group=1000"
WITHOUT_NAMESPACES = (
    "unshare",
    "--map-root-user",
    "sh",
    "-c",
    'echo 0 >/proc/sys/user/max_net_namespaces && exec "$@"',
    "-",
)


def listeners(pids):
    """The lines of this network's tables for TCP ports on which the processes listen."""
    sockets = {
        os.path.realpath(link).rpartition("/")[2]
        for pid in pids
        for link in Path(f"/proc/{pid}/fd").iterdir()
    }
    lines = [
        line.split()
        for table in Path("/proc/self/net").glob("tcp*")
        for line in table.read_text().splitlines()
    ]
    return [
        fields[1] for fields in lines if fields[3] == "0A" and f"socket:[{fields[9]}]" in sockets
    ]


def test_one_rank_needs_neither_a_launcher_nor_a_namespace(new_service):
    run_or_skip(*WITHOUT_NAMESPACES, "true")
    service = new_service(ranks=1, wrapper=WITHOUT_NAMESPACES)
    family = descendants(service.pid)
    assert len(family) == 2  # The keeper and the rank.
    assert not listeners([service.pid, *family]) and "opens ports" not in service.log


@pytest.mark.parametrize("wrapper", [(), AS_A_USER], ids=["as it is", "without privileges"])
def test_several_ranks_have_a_network_of_their_own(new_service, tmp_path, wrapper):
    run_or_skip(*wrapper, "unshare", "--map-root-user", "--net", "true")
    service = new_service(ranks=2, wrapper=wrapper, start=False)
    service.data = tmp_path / ("long" * 30)  # Its socket is then reached through /proc.
    api = service.start().api
    assert not listeners([service.pid, *descendants(service.pid)])
    assert api.download(api.run(doubled(api.upload(np.eye(1)))).result_id)[0, 0] == 2
    assert "opens ports" not in service.log


def test_open_ports_are_announced_where_they_cannot_be_hidden(new_service, tmp_path):
    run_or_skip(*WITHOUT_NAMESPACES, "true")
    service = new_service(ranks=2, wrapper=WITHOUT_NAMESPACES)
    assert listeners(descendants(service.pid)) and "opens ports" in service.log
    np.save(tmp_path / "a.npy", np.eye(2))
    settings = environment({"PYTHONPATH": str(ROOT / "client/python")})
    for client in (
        ["quadmul", "trace", tmp_path / "a.npy", "--ranks", "2"],
        [sys.executable, "-c", "import quadmul; quadmul.local(ranks=2).close()"],
    ):
        done = subprocess.run(
            [*WITHOUT_NAMESPACES, *client], env=settings, capture_output=True, text=True, check=True
        )
        assert "opens ports that other hosts can reach" in done.stderr
