"""What the tests of the service share: operations, matrices, credentials and waits."""

import contextlib
import json
import os
import shutil
import signal
import subprocess
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import grpc
import numpy as np
import pytest
import scipy.sparse
from grpc_health.v1 import health_pb2, health_pb2_grpc

from harness import BIN, Api, Service, descendants, environment, mpirun, wait_until
from quadmul.v1 import service_pb2 as pb

Code = grpc.StatusCode


def decaying(size: int, seed: int = 0) -> Any:
    """A banded matrix whose entries decay, with rows and columns shuffled alike."""
    random = np.random.default_rng(seed)
    place = random.permutation(size)
    distance = np.abs(place[:, None] - place[None, :])
    values = np.exp(-0.4 * distance) * random.uniform(0.5, 1, (size, size))
    return scipy.sparse.csr_array(np.where(distance < 40, values, 0))


def bits(matrix: Any) -> tuple[Any, ...]:
    """Equal for two matrices only if they store the same entries, to the bit."""
    csr = scipy.sparse.csr_array(matrix)
    parts = csr.indptr.astype(np.int64), csr.indices.astype(np.int64), csr.data
    return csr.shape, *(part.tobytes() for part in parts)


def product(a: str, b: str | None = None, **fields: Any) -> dict[str, Any]:
    return {"multiply": {"a": {"matrix": a}, "b": {"matrix": b or a}, **fields}}


def doubled(a: str) -> dict[str, Any]:
    return {"scale": {"a": {"matrix": a}, "alpha": 2}}


def series(a: str, terms: int) -> dict[str, Any]:
    interval = {"lower": -1, "upper": 1}
    return {"chebyshev": {"a": {"matrix": a}, "coefficients": [1.0] * terms, "interval": interval}}


def endless(api: Api) -> dict[str, Any]:
    """An operation that keeps any pool busy for minutes, in little memory."""
    half = np.random.default_rng(0).uniform(-1e-3, 1e-3, (500, 500))
    return series(api.upload(half + half.T), 100_000)


def band(size: int, width: int = 40, rate: float = 0.1) -> Any:
    """Symmetric, with entries that decay and eigenvalues in (-1, 1)."""
    offsets = range(-width, width + 1)
    diagonals = [rate / 4 * np.exp(-rate * abs(offset)) for offset in offsets]
    return scipy.sparse.diags_array(diagonals, offsets=offsets, shape=(size, size), format="csr")


def get_job(api: Api, job_id: str) -> pb.Job:
    return api.stub.GetJob(pb.GetJobRequest(job_id=job_id))


def cancel(api: Api, job_id: str) -> pb.Job:
    return api.stub.CancelJob(pb.CancelJobRequest(job_id=job_id))


def describe(api: Api, matrix: str) -> Any:
    return api.stub.GetMatrix(pb.GetMatrixRequest(matrix=matrix))


def delete(api: Api, matrix: str) -> None:
    api.stub.DeleteMatrix(pb.DeleteMatrixRequest(matrix=matrix))


def create_upload(api: Api, rows: int, columns: int, **fields: Any) -> str:
    return api.stub.CreateUpload(pb.CreateUploadRequest(rows=rows, columns=columns, **fields)).id


def commit(api: Api, upload_id: str) -> Any:
    return api.stub.CommitUpload(pb.CommitUploadRequest(upload_id=upload_id))


def received(api: Api, upload_id: str, **fields: Any) -> list[tuple[int, int]]:
    """The rows that have arrived, as pairs of first row and count."""
    upload = api.stub.GetUpload(pb.GetUploadRequest(upload_id=upload_id, **fields))
    return [(rows.first_row, rows.row_count) for rows in upload.received]


def matrix_ids(api: Api) -> list[str]:
    ids: list[str] = []
    token = ""
    while True:
        page = api.stub.ListMatrices(pb.ListMatricesRequest(page_token=token))
        ids += [matrix.id for matrix in page.matrices]
        if not (token := page.next_page_token):
            return ids


def await_running(api: Api, job_id: str, attempt: int = 1) -> None:
    def running() -> bool:
        job = get_job(api, job_id)
        assert not job.HasField("end_time"), job.error
        return job.state == pb.JOB_STATE_RUNNING and job.attempts == attempt

    wait_until(running, f"attempt {attempt} of the job")


def assert_failed(job: pb.Job, code: grpc.StatusCode, text: str) -> None:
    assert (job.state, job.error.code) == (pb.JOB_STATE_FAILED, code.value[0]), job.error
    assert text in job.error.message


def status_of(call: Any) -> grpc.StatusCode:
    try:
        call()
    except grpc.RpcError as error:
        return error.code()
    return Code.OK


def is_serving(api: Api) -> bool:
    reply = health_pb2_grpc.HealthStub(api.channel).Check(health_pb2.HealthCheckRequest())
    return reply.status == health_pb2.HealthCheckResponse.SERVING


@contextlib.contextmanager
def frozen(service: Service) -> Iterator[None]:
    """Suspends the ranks, so that a job which starts meanwhile stays running."""
    ranks = service.rank_pids()
    for pid in ranks:
        os.kill(pid, signal.SIGSTOP)
    try:
        yield
    finally:
        for pid in set(ranks) & set(service.rank_pids()):
            with contextlib.suppress(ProcessLookupError):
                os.kill(pid, signal.SIGCONT)


def stored_files(service: Service) -> list[str]:
    return sorted(os.listdir(service.data / "matrices"))


def run_server(*args: object, status: int = 0) -> subprocess.CompletedProcess[str]:
    """Runs a quadmul-server that exits by itself."""
    command = [str(BIN / "quadmul-server"), *map(str, args)]
    done = subprocess.run(command, env=environment(), capture_output=True, text=True, timeout=60)
    assert done.returncode == status, done.stderr
    return done


def admin(service: Service, *args: object, status: int = 0) -> str:
    return run_server("admin", "--data", service.data, *args, status=status).stdout.strip()


def add_user(service: Service, name: str) -> Api:
    """A new user's connection to the Unix socket."""
    return Api(service.address, admin(service, "add-user", name))


@contextlib.contextmanager
def external_pool(service: Service, ranks: int, *options: object) -> Iterator[str]:
    """Attaches a pool, and gives its name. It is killed at the end, as in a batch job."""
    token = service.folder / "pool.token"
    if not token.exists():
        token.write_text(admin(service, "add-worker-token"))

    def names() -> set[str]:
        return {pool.name for pool in service.api.status().pools}

    others = names()
    dial = "--server", service.address, "--token-file", token, "--threads", 1
    command = [*mpirun(ranks), "--bind-to", "none", BIN / "quadmul-worker", *dial, *options]
    quiet = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
    with subprocess.Popen(list(map(str, command)), env=environment(), **quiet) as launcher:
        try:
            [name] = wait_until(lambda: names() - others, "the pool to attach")
            yield name
        finally:
            for pid in descendants(launcher.pid):
                with contextlib.suppress(ProcessLookupError):
                    os.kill(pid, signal.SIGKILL)
            launcher.terminate()
    wait_until(lambda: name not in names(), "the pool's loss")


def config(folder: Path, **tables: dict[str, Any]) -> list[object]:
    """The flags that give a server these tables of settings."""
    lines = [
        f"{table}.{key} = {json.dumps(value)}\n"
        for table, settings in tables.items()
        for key, value in settings.items()
    ]
    path = folder / "quadmul.toml"
    path.write_text("".join(lines))
    return ["--config", path]


def make_certificate(folder: Path, address: str = "127.0.0.1") -> tuple[Path, Path]:
    """A self-signed certificate for an IP address or a name, and its key."""
    certificate, key = folder / f"{address}.crt", folder / f"{address}.key"
    request = "req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -subj /CN=quadmul"
    kind = "IP" if address[0].isdigit() else "DNS"
    files = ["-addext", f"subjectAltName={kind}:{address}", "-out", certificate, "-keyout", key]
    subprocess.run(["openssl", *request.split(), *files], check=True, capture_output=True)
    return certificate, key


def preloading(name: str, folder: Path) -> dict[str, str]:
    """Builds NAME.c of this folder, and gives the variable that loads it into a program."""
    source, library = Path(__file__).with_name(f"{name}.c"), folder / f"{name}.so"
    subprocess.run(["cc", "-shared", "-fPIC", source, "-o", library], check=True)
    return {"LD_PRELOAD": str(library)}


def run_or_skip(*command: object) -> None:
    """Runs a command that sets up a test host or a disk, which not every machine allows."""
    if not shutil.which(str(command[0])):
        pytest.skip(f"{command[0]} is not installed")
    done = subprocess.run(list(map(str, command)), capture_output=True, text=True)
    if done.returncode != 0:
        pytest.skip(f"{command[0]} {command[1]} is not possible here: {done.stderr.strip()}")
