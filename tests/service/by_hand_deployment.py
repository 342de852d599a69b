"""The files of deploy/ against the real systemd tools and a real Slurm. Run as root:

tools/setup service && tools/test tests/service/by_hand_deployment.py
"""

import contextlib
import os
import re
import signal
import subprocess
from pathlib import Path

import pytest

from harness import BIN, ROOT, descendants, environment, wait_until
from quadmul.v1 import service_pb2 as pb
from service.cluster import HEAD, NODES, Cluster
from service.helpers import (
    admin,
    await_running,
    bits,
    cancel,
    decaying,
    endless,
    make_certificate,
    product,
)

UNIT = (ROOT / "deploy" / "systemd" / "quadmul.service").read_text()
MATRIX = decaying(1200)


def output_of(*command, **options):
    done = subprocess.run(list(map(str, command)), capture_output=True, text=True, **options)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout + done.stderr


def test_systemd_accepts_the_unit_and_finds_it_hardened(tmp_path):
    unit = tmp_path / "quadmul.service"
    unit.write_text(UNIT.replace("/usr/bin/", f"{BIN}/"))
    assert output_of("systemd-analyze", "verify", unit) == ""
    verdict = output_of("systemd-analyze", "security", "--offline=yes", "--threshold=20", unit)
    print(verdict.splitlines()[-1])


def system_calls_in(group):
    listed = output_of("systemd-analyze", "syscall-filter", group).splitlines()[1:]
    names = [line.strip() for line in listed if "#" not in line and line.strip()]
    return set().union(*(system_calls_in(name) if name[0] == "@" else {name} for name in names))


def test_the_units_filters_allow_all_that_server_and_pool_do(new_service, tmp_path):
    trace = tmp_path / "trace"
    service = new_service(ranks=2, wrapper=["strace", "-D", "-f", "-qq", "-o", trace])
    service.api.download(service.api.run(product(service.api.upload(MATRIX))).result_id)
    assert service.stop() == 0
    traced = trace.read_text()
    calls = set(re.findall(r"^\d+ +(\w+)\(", traced, re.M))
    assert {"fdatasync", "execve", "process_vm_readv"} <= calls
    assert calls - system_calls_in(re.search("SystemCallFilter=(.*)", UNIT)[1]) == set()
    families = set(re.findall(r" socket\((\w+)", traced))
    assert families <= set(re.search("RestrictAddressFamilies=(.*)", UNIT)[1].split())


def slurm_configuration(folder, nodes):
    hosts = [
        f"NodeName=host{n} NodeAddr={node} CPUs=4 RealMemory=4000"
        for n, node in enumerate(nodes, 1)
    ]
    return f"""
ClusterName=quadmul
SlurmctldHost=host0({HEAD})
AuthInfo=socket={folder}/munge
StateSaveLocation={folder}/state
SlurmdSpoolDir={folder}/spool-%h
TmpFS={folder}/tmp-%h
SlurmctldPidFile={folder}/slurmctld.pid
SlurmdPidFile={folder}/slurmd-%h.pid
ProctrackType=proctrack/linuxproc
SelectType=select/cons_tres
SelectTypeParameters=CR_CPU
SlurmdParameters=config_overrides
KillWait=2
{os.linesep.join(hosts)}
PartitionName=all Nodes=ALL Default=YES
"""


class Slurm:
    """Debian's Slurm, with its controller on the head of a cluster."""

    def __init__(self, folder, stack, nodes):
        self.folder, self.stack, self.nodes = folder, stack, nodes
        self.cluster = Cluster(folder, stack)
        (folder / "slurm.conf").write_text(slurm_configuration(folder, nodes))
        (folder / "key").touch(0o600)
        (folder / "key").write_bytes(os.urandom(128))
        self.env = environment({"SLURM_CONF": str(folder / "slurm.conf")})
        files = {"socket": "munge", "key-file": "key", "pid-file": "pid", "seed-file": "seed"}
        flags = [f"--{flag}={folder / name}" for flag, name in files.items()]
        self.start(HEAD, "munged", "-Ff", *flags)
        wait_until((folder / "munge").exists, "munged")
        self.start(HEAD, "slurmctld", "-D")
        for number, node in enumerate(nodes, 1):
            (folder / f"tmp-host{number}").mkdir()
            self.start(node, "slurmd", "-D")
        wait_until(lambda: self.run("sinfo", "-ho%t") == "idle", "the nodes")
        stack.callback(wait_until, lambda: not self.run("squeue", "-h"), "the allocations to end")
        stack.callback(self.run, "scancel", "--partition=all")

    def start(self, host, name, *flags):
        command = [*self.cluster.on(host), f"/usr/sbin/{name}", *flags]
        with open(self.folder / f"{name}-{host}.log", "w") as log:
            daemon = subprocess.Popen(command, env=self.env, stderr=log)
        self.stack.enter_context(daemon)
        self.stack.callback(daemon.terminate)

    def run(self, *command, host=HEAD):
        return output_of(*self.cluster.on(host), *command, env=self.env, cwd=self.folder).strip()

    def a_rank_of(self, allocation):
        listed = self.run("scontrol", "listpids", allocation, host=self.nodes[-1]).splitlines()[1:]
        pids = {int(line.split()[0]) for line in listed}
        family = pids.union(*map(descendants, pids))
        return max(p for p in family if Path(f"/proc/{p}/comm").read_text() == "quadmul-worker\n")


@pytest.fixture(params=[1, 2], ids=["one node", "two nodes"])
def slurm(request, tmp_path_factory):
    with contextlib.ExitStack() as stack:
        yield Slurm(tmp_path_factory.mktemp("slurm"), stack, NODES[: request.param])


def test_a_pool_under_slurm_outlasts_a_rank_the_server_and_its_allocation(
    slurm, service, new_service, tmp_path
):
    def square(api):
        return bits(api.download(api.run(product(api.upload(MATRIX), sigma=1e-6)).result_id))

    expected = square(service.api)
    certificate, key = make_certificate(tmp_path, HEAD)
    tls, address = ["--tls-cert", certificate, "--tls-key", key], f"{HEAD}:7400"
    head = new_service("--external-pool", *tls, listen=[address], wrapper=slurm.cluster.on(HEAD))
    (tmp_path / "token").write_text(admin(head, "add-worker-token"))
    nodes = len(slurm.nodes)
    submit = ["sbatch", "--parsable", f"--nodes={nodes}", f"--ntasks-per-node={2 // nodes}"]
    submit += ["--cpus-per-task=2", ROOT / "deploy" / "slurm" / "pool.sbatch", "--server", address]
    submit += ["--token-file", tmp_path / "token", "--ca-file", certificate]
    first, _ = slurm.run(*submit), slurm.run(*submit)
    head.wait_for_pool()
    assert square(head.api) == expected
    pool = head.api.status().pool
    assert (pool.ranks, pool.threads) == (2, 4)

    job = head.api.submit(endless(head.api)).id
    await_running(head.api, job)
    os.kill(slurm.a_rank_of(first), signal.SIGKILL)
    await_running(head.api, job, attempt=2)
    head.kill()
    await_running(head.start().api, job, attempt=3)
    assert slurm.run("squeue", "-ho%i", "--states=running") == first

    slurm.run("scancel", first)
    await_running(head.api, job, attempt=4)
    assert slurm.run("squeue", "-ho%i", "--states=running") != first
    assert cancel(head.api, job).state == pb.JOB_STATE_CANCELLED
    assert square(head.api) == expected


def test_the_batch_script_keeps_to_its_memory_and_gives_up_at_a_lasting_fault(
    slurm, new_service, tmp_path
):
    address, token = f"{HEAD}:7400", tmp_path / "token"
    head = new_service(
        "--external-pool", "--insecure", listen=[address], wrapper=slurm.cluster.on(HEAD)
    )
    nodes = len(slurm.nodes)
    submit = ["sbatch", "--parsable", f"--nodes={nodes}", f"--ntasks-per-node={2 // nodes}"]
    script = (
        ROOT / "deploy/slurm/pool.sbatch",
        "--server",
        address,
        "--insecure",
        "--token-file",
        token,
    )

    def ending(*options):
        job = slurm.run(*submit, *options, *script)
        wait_until(lambda: not slurm.run("squeue", "-h"), "the allocation to end")
        assert "ExitCode=2:0" in slurm.run("scontrol", "show", "job", job)
        return (slurm.folder / f"slurm-{job}.out").read_text()

    assert "cannot read the token file" in ending()
    token.write_text(admin(head, "add-worker-token"))
    assert "PMI support" in ending("--export=ALL,QUADMUL_SRUN_MPI=none")

    for grant in f"--mem={1000 // nodes}", "--mem-per-cpu=250":
        job = slurm.run(*submit, "--cpus-per-task=2", grant, *script)
        head.wait_for_pool()
        assert head.api.status().pool.memory_bytes == 800 << 20
        slurm.run("scancel", job)
        wait_until(lambda: not head.api.status().HasField("pool"), "the pool to end")
