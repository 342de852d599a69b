"""Hosts on a network of their own, each a network namespace."""

import contextlib
import os
import signal
import subprocess
from pathlib import Path

import pytest

from harness import BIN, descendants, environment
from service.helpers import run_or_skip

# These exist only inside the namespaces, which have no route to anywhere else.
HEAD, NODES = "192.0.2.1", ["192.0.2.2", "192.0.2.3"]


class Cluster:
    """A head with a bridge, and nodes that are plugged into it."""

    def __init__(self, folder, stack):
        self.folder, self.stack, self.pids = folder, stack, {}
        run_or_skip("unshare", "--net", "--uts", "ip", "link", "add", "net", "type", "bridge")
        self.add_host(HEAD)
        self.ip(HEAD, "link add net type bridge", f"addr add {HEAD}/24 dev net", "link set net up")
        for node in NODES:
            peer = f"peer name net netns {self.add_host(node)}"
            self.ip(HEAD, f"link add {node} type veth {peer}", f"link set {node} master net up")
            self.ip(node, f"addr add {node}/24 dev net", "link set net up")
        (folder / "hosts").write_text("".join(f"{node} slots=1\n" for node in NODES))
        (folder / "enter").write_text(
            '#!/bin/sh\nhost=$(cat "$(dirname "$0")/$1")\nshift\n'
            'exec nsenter --net --uts --target "$host" sh -c "$*"\n'
        )
        (folder / "enter").chmod(0o700)

    def add_host(self, address):
        """The host lasts as long as its `cat`, which ends with this process at the latest."""
        boot = f"echo host{len(self.pids)} >/proc/sys/kernel/hostname && echo up && exec cat"
        pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
        host = subprocess.Popen(["unshare", "--net", "--uts", "sh", "-c", boot], **pipes)
        if self.stack.enter_context(host).stdout.readline() != b"up\n":
            pytest.skip("a namespace cannot be given a host name here")
        self.pids[address] = host.pid
        (self.folder / address).write_text(str(host.pid))
        self.ip(address, "link set lo up")
        return host.pid

    def on(self, address):
        return ["nsenter", "--net", "--uts", "--target", str(self.pids[address])]

    def ip(self, address, *commands):
        for command in commands:
            subprocess.run([*self.on(address), "ip", *command.split()], check=True)

    def received_bytes(self, address):
        counters = Path(f"/proc/{self.pids[address]}/net/dev").read_text()
        return int(counters.partition(" net:")[2].split()[0])

    def start_pool(self, *arguments):
        """Returns mpirun, whose output is piped."""
        command = [*self.on(NODES[0]), "mpirun", "--allow-run-as-root", "--bind-to", "none"]
        command += ["--hostfile", self.folder / "hosts", "--leave-session-attached"]
        settings = {"plm_rsh_agent": self.folder / "enter", "orte_tmpdir_base": self.folder}
        for name, value in {**settings, "pml": "ob1", "btl": "self,tcp"}.items():
            command += ["--mca", name, value]
        command += [BIN / "quadmul-worker", "--threads", "1", *arguments]
        output = {"stdout": subprocess.PIPE, "stderr": subprocess.STDOUT, "text": True}
        mpirun = subprocess.Popen(command, env=environment(), stdin=subprocess.DEVNULL, **output)
        self.stack.enter_context(mpirun)
        self.stack.callback(kill_family, mpirun)
        return mpirun


def kill_family(process):
    family = descendants(process.pid) if process.poll() is None else []
    for pid in family:
        with contextlib.suppress(ProcessLookupError):
            os.kill(pid, signal.SIGKILL)
    process.kill()
