"""Puts a real service under load, and prints the server's memory and how soon jobs stop.

usage: PYTHONPATH=tests build/venv/bin/python -m service.load
"""

import contextlib
import itertools
import random
import tempfile
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import grpc
import numpy as np

from harness import Api, Service, encode_panel, memory_bytes
from quadmul.v1 import service_pb2 as pb
from service.helpers import (
    add_user,
    admin,
    await_running,
    cancel,
    commit,
    config,
    create_upload,
    decaying,
    delete,
    doubled,
    endless,
    make_certificate,
    product,
    series,
)

CLIENTS = 32


class Client:
    """A user who submits jobs of many kinds, and checks each answer."""

    def __init__(self, service: Service, number: int) -> None:
        self.api, self.random = add_user(service, f"user{number}"), random.Random(number)
        self.a = decaying(40 + 5 * number, number).toarray()
        self.a = (self.a + self.a.T) / 12
        self.api.upload(self.a, name="A")

    def run_job(self) -> None:
        api, a, named = self.api, self.a, {"a": {"matrix": "A"}}
        kind = self.random.randrange(6)
        if kind == 0:
            assert np.isclose(api.run({"measure": named}).frobenius_norm, np.linalg.norm(a))
            return
        fresh = api.upload(3 * a) if kind == 1 else "A"
        operation, expected = {
            1: (product(fresh, "A"), 3 * a @ a),
            2: (product("A", sigma=1e-8), a @ a),
            3: (doubled("A"), 2 * a),
            4: ({"add": {**named, "b": {"matrix": "A"}, "beta": 4}}, 5 * a),
            5: (series("A", 3), a + 2 * a @ a),
        }[kind]
        result = api.run(operation, result={"scratch": self.random.random() < 0.3}).result_id
        assert np.linalg.norm(api.download(result) - expected) < 2e-8
        for matrix in {result, fresh} - {"A"}:
            delete(api, matrix)


def crowd(service: Service, jobs: int, rounds: int = 1) -> list[int]:
    """All clients at once run `jobs` jobs in each round. Gives the server's memory after each."""
    sizes = []
    with ThreadPoolExecutor(CLIENTS) as threads:
        clients = list(threads.map(lambda number: Client(service, number), range(CLIENTS)))

        def work(number: int) -> None:
            for _ in range(number, jobs, CLIENTS):
                clients[number].run_job()

        for _ in range(rounds):
            list(threads.map(work, range(CLIENTS)))
            sizes.append(memory_bytes(service.pid))
    for client in clients:
        client.api.close()
    return sizes


def transfer(service: Service, megabytes: int, streams: int = 4) -> int:
    """Sends a matrix up and down over several streams. Gives the server's peak memory."""
    rows, columns = 20, 4167  # A panel has 1 MB.
    indices, values = np.tile(np.arange(columns), rows), np.arange(1.0 * rows * columns)
    upload, sent = create_upload(service.api, rows * megabytes, columns), {}

    def requests(stream: int):
        for number in range(stream, megabytes, streams):
            panel = encode_panel(rows * number, [columns] * rows, indices, values + number)
            sent[number] = panel.crc32
            yield pb.UploadPanelsRequest(upload_id=upload, panel=panel)

    def download(span: tuple[int, int]) -> None:
        wanted = {"first_row": rows * span[0], "row_count": rows * (span[1] - span[0])}
        panels = Api(service.address).stub.DownloadMatrix(
            pb.DownloadMatrixRequest(matrix=matrix, rows=wanted)
        )
        for number, panel in zip(range(*span), panels, strict=True):
            assert panel.crc32 == sent[number]
            assert np.array_equal(np.frombuffer(panel.values), values + number)

    with ThreadPoolExecutor(streams) as threads:
        list(threads.map(service.api.stub.UploadPanels, map(requests, range(streams))))
        matrix = commit(service.api, upload).id
        cuts = [megabytes * stream // streams for stream in range(streams + 1)]
        list(threads.map(download, itertools.pairwise(cuts)))
    delete(service.api, matrix)
    return memory_bytes(service.pid, "VmHWM")


def slowest_stop(api: Api, trials: int = 10) -> float:
    """The most seconds from cancelling a running job until the pool has finished the next one."""
    dense = api.run({"generate_decay": {"size": 6000}}, result={"scratch": True}).result_id
    operations = itertools.cycle([product(dense), endless(api)])
    after, slowest = doubled(api.upload(np.eye(1))), 0.0
    for trial in range(trials):
        job = api.submit(next(operations)).id
        await_running(api, job)
        time.sleep(0.1 * trial)
        start = time.monotonic()
        assert cancel(api, job).state == pb.JOB_STATE_CANCELLED
        api.run(after)
        slowest = max(slowest, time.monotonic() - start)
    return slowest


def tls_service(folder: Path, **limits: object) -> tuple[Service, Path]:
    """A service without a pool, and its certificate."""
    folder.mkdir()
    certificate, key = make_certificate(folder)
    # Few connections of pools and strangers leave a modest `ulimit -n` to the user.
    few = {"max_pool_connections": 1, "max_stranger_connections": 600, "max_connections": 4200}
    flags = config(folder, limits=few | limits)
    tls = "--external-pool", "--tls-cert", certificate, "--tls-key", key
    return Service(folder, *flags, *tls, listen=["127.0.0.1:0"]), certificate


def strangers(service: Service, certificate: Path, count: int) -> str:
    """So many connections at once each send a health check of 60 MiB, without a token."""
    before, request, start = memory_bytes(service.pid), bytes(60 << 20), time.monotonic()

    def check(_: int) -> None:
        api = Api(service.tcp_address, None, certificate)
        with contextlib.suppress(grpc.RpcError), contextlib.closing(api):
            api.channel.unary_unary("/grpc.health.v1.Health/Check")(request)

    with ThreadPoolExecutor(count) as threads:
        list(threads.map(check, range(count)))
    return f"ended in {time.monotonic() - start:.1f} s; {growth(service, before)}"


def mpi_client(service: Service, certificate: Path, ranks: int, width: int = 83_000) -> str:
    """Each rank has a connection. All upload a row of 1 MB at once, and then all download it."""
    token, before = admin(service, "add-user", "mpi"), memory_bytes(service.pid)
    apis = [Api(service.tcp_address, token, certificate) for _ in range(ranks)]
    for api in apis:
        api.status()
    upload, together = create_upload(apis[0], ranks, width), threading.Barrier(ranks)

    def send(rank: int) -> None:
        panel = encode_panel(rank, [width], np.arange(width), np.ones(width))
        together.wait()
        apis[rank].send(upload, [panel])

    def fetch(rank: int) -> None:
        together.wait()
        assert apis[rank].download(matrix, rows={"first_row": rank, "row_count": 1}).nnz == width

    with ThreadPoolExecutor(ranks) as threads:
        list(threads.map(send, range(ranks)))
        matrix = commit(apis[0], upload).id
        list(threads.map(fetch, range(ranks)))
    return f"no refusal; {growth(service, before)}"


def growth(service: Service, before: int) -> str:
    peak = memory_bytes(service.pid, "VmHWM")
    return f"the server grew from {before / 1e6:.0f} to at most {peak / 1e6:.0f} MB"


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        with Service(Path(folder, "crowd"), ranks=2) as service:
            sizes = " ".join(f"{size / 1e6:.0f}" for size in crowd(service, 1000, rounds=5))
            print(f"{CLIENTS} clients, no failure; the server's MB after each 1,000 jobs: {sizes}")
            print(f"cancelling frees the pool within {slowest_stop(service.api):.2f} s")
        with Service(Path(folder, "transfer")) as service:
            print(f"2 GB up and down: the server peaks at {transfer(service, 2000) / 1e6:.0f} MB")
        for load, count in (strangers, 8), (mpi_client, 1000):
            service, certificate = tls_service(Path(folder, load.__name__))
            with service:
                print(f"{load.__name__}, {count} connections: {load(service, certificate, count)}")


if __name__ == "__main__":
    main()
