"""Kills the server, a rank or a client, cancels jobs and fills the disk, all at seeded points, and
checks that nothing is lost.

usage: PYTHONPATH=tests build/venv/bin/python -m service.fault_loop [ROUNDS [SEED]]
"""

import collections
import contextlib
import itertools
import os
import random
import signal
import sys
import tempfile
import threading
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

import grpc
import scipy.io

from harness import Api, Service, encode_panels, start_cli, wait_until
from quadmul.v1 import service_pb2 as pb
from service.disk import Disk
from service.helpers import (
    Code,
    admin,
    bits,
    cancel,
    commit,
    config,
    create_upload,
    decaying,
    delete,
    get_job,
    matrix_ids,
    product,
    received,
    series,
    stored_files,
)

SIZE = 400
PHASES = ("upload", "job", "download")
SIGMA = 1e-6
# Solvers save before nearly every product.
SETTINGS = {"pool": {"save_seconds": 0.001}}


class JobEndedError(Exception):
    """A job was cancelled, or has failed."""


class Trip:
    """A client that uploads A, computes A² and a series of A side by side, then (A²)·A, and
    downloads them all.

    It notes what the server has acknowledged, and can start again from there.
    """

    def __init__(self, name: str, matrix: Any) -> None:
        self.name, self.matrix = name, matrix
        self.upload = ""
        self.rows: set[int] = set()
        self.jobs: dict[int, str] = {}
        self.tries: collections.Counter[int] = collections.Counter()
        self.matrices: list[str] = []
        self.downloads: list[Any] = []

    def check(self, api: Api) -> None:
        if self.upload:
            arrived = received(api, self.upload)
            assert self.rows <= {first + row for first, count in arrived for row in range(count)}
        for job in self.jobs.values():
            get_job(api, job)
        assert set(self.matrices) <= set(matrix_ids(api))

    def run(self, api: Api, enter: Callable[[str], None] = lambda _: None) -> None:
        enter("upload")
        upload = create_upload(api, SIZE, SIZE, request_id=self.name)
        assert self.upload in ("", upload)
        self.upload = upload
        panels = encode_panels(self.matrix, 25)
        for part in (panels[start::4] for start in range(4)):
            if part[0].first_row not in self.rows:
                api.send(upload, part)
                self.rows |= {panel.first_row + row for panel in part for row in range(25)}
        self._note(self.matrices, 0, commit(api, upload).id)

        enter("job")
        a = self.matrices[0]
        self._submit(api, 1, product(a, sigma=SIGMA))
        self._submit(api, 2, series(a, 12))
        self._await(api, 1)
        self._submit(api, 3, product(self.matrices[1], a, sigma=SIGMA))
        self._await(api, 2)
        self._await(api, 3)

        enter("download")
        self.downloads = [bits(api.download(matrix)) for matrix in self.matrices]
        enter("end")

    def _submit(self, api: Api, step: int, operation: Any) -> None:
        job = api.submit(operation, request_id=f"{self.name}{step}.{self.tries[step]}").id
        assert self.jobs.setdefault(step, job) == job, "a retry got another answer"

    def _await(self, api: Api, step: int) -> None:
        job = api.wait(self.jobs[step])
        if job.state != pb.JOB_STATE_SUCCEEDED:
            assert len(self.matrices) <= step, "a job that had succeeded has not"
            del self.jobs[step]
            self.tries[step] += 1
            raise JobEndedError(job.error)
        self._note(self.matrices, step, job.report.result_id)

    @staticmethod
    def _note(ids: list[str], place: int, given: str) -> None:
        if place == len(ids):
            ids.append(given)
        assert ids[place] == given, "a retry got another answer"


class FaultLoop:
    def __init__(self, service: Service, seed: int, disk: Disk | None = None) -> None:
        """Starts with undisturbed trips, which give the expected bits and each phase's length."""
        self.service, self.random = service, random.Random(seed)
        self.disk = disk
        self.inputs = [(a + a.T) / 12 for a in (decaying(SIZE, seed + index) for index in range(2))]
        self.names = (f"trip {number} " for number in itertools.count())
        # What the present fault may do to a call or a job.
        self.excused: tuple[grpc.StatusCode, ...] = ()
        self.trips: list[tuple[Trip, Trip]] = []
        self.tally: collections.Counter[str] = collections.Counter()
        self.starts: dict[str, float] = {}
        for index, matrix in enumerate(self.inputs):
            trip = Trip(f"calm {index} ", matrix)
            trip.run(service.api, lambda phase: self.starts.update({phase: time.monotonic()}))
            assert trip.downloads[0] == bits(matrix)
            self.trips.append((trip, trip))
        self.calm = [trip for trip, _ in self.trips]

    def disturb(self, phase: str, strike: Callable[[], None], revive: Callable[[], None]) -> None:
        """Makes a trip, during whose `phase` another thread calls `strike`."""
        calm = self.random.choice(self.calm)
        trip = self.trip = Trip(next(self.names), calm.matrix)
        following = (*PHASES, "end")[PHASES.index(phase) + 1]
        delay = self.random.uniform(0, self.starts[following] - self.starts[phase])
        timer = threading.Timer(delay, strike)
        api = self.service.api
        try:
            trip.run(api, lambda entered: timer.start() if entered == phase else None)
        except (grpc.RpcError, JobEndedError) as error:
            timer.join()
            if not self.excuses(error):
                raise
            self.tally["trips cut short"] += 1
        timer.join()
        revive()
        trip.check(self.service.api)
        while True:
            try:
                trip.run(self.service.api)
                break
            except JobEndedError as error:
                # The fault may have ended two jobs, but none that was submitted after it.
                assert self.excuses(error) and max(trip.tries.values()) == 1, error
        assert trip.downloads == calm.downloads
        jobs = [get_job(self.service.api, job) for job in trip.jobs.values()]
        self.tally["jobs run again"] += sum(job.attempts > 1 for job in jobs)
        self.tally["solvers resumed"] += sum(job.resumed_products > 0 for job in jobs)
        self.trips.append((trip, calm))

    def excuses(self, error: Exception) -> bool:
        """Whether the fault that was just injected explains `error`."""
        if isinstance(error, JobEndedError):
            return error.args[0].code in [code.value[0] for code in self.excused]
        return isinstance(error, grpc.RpcError) and error.code() in self.excused

    def kill_server(self, phase: str) -> None:
        def revive() -> None:
            self.service.close()
            self.service.start()

        self.excused = (Code.UNAVAILABLE,)
        self.disturb(phase, self.service.process.kill, revive)

    def kill_rank(self, phase: str) -> None:
        victim = self.random.choice(self.service.rank_pids())
        pools = {pool.name for pool in self.service.api.status().pools}

        def revive() -> None:
            status = self.service.api.status
            wait_until(lambda: pools - {pool.name for pool in status().pools}, "the pool's end")
            self.service.wait_for_pool()

        self.excused = ()
        self.disturb(phase, lambda: os.kill(victim, signal.SIGKILL), revive)

    def cancel_jobs(self, _: str) -> None:
        def strike() -> None:
            for job in list(self.trip.jobs.values()):
                cancel(self.service.api, job)

        ranks = self.service.rank_pids()
        self.excused = (Code.CANCELLED,)
        self.disturb("job", strike, lambda: None)
        assert self.service.rank_pids() == ranks, "a cancel ended a pool"

    def fill_disk(self, phase: str) -> None:
        def revive() -> None:
            status = self.service.api.status
            wait_until(lambda: status().queued_jobs + status().running_jobs == 0, "the queue")
            (self.disk.folder / "filler").unlink()
            os.sync()

        self.excused = (Code.RESOURCE_EXHAUSTED,)
        self.disturb(phase, self.disk.fill, revive)

    def kill_client(self, phase: str) -> None:
        """Whatever a killed command line leaves in the store must be whole; `verify` checks it."""
        matrix, source = self.calm[0].matrices[0], self.service.folder / "in.mtx"
        if not source.exists():
            scipy.io.mmwrite(source, self.inputs[0], precision=17)
        output = ["-o", self.service.folder / "out.mtx"]
        command = {
            "upload": ["upload", source],
            "job": ["multiply", matrix, matrix, "--sigma", SIGMA],
            "download": ["download", matrix, *output],
        }[phase]
        start = time.monotonic()
        self.service.cli(*command)
        delay = self.random.uniform(0.3, 1) * (time.monotonic() - start)
        with start_cli(*command, env={"QUADMUL_SERVER": self.service.address}) as client:
            time.sleep(delay)
            client.kill()
        self.tally["clients cut short"] += client.returncode != 0

    def run(self, rounds: int) -> None:
        faults = [self.kill_server, self.kill_rank, self.kill_client, self.cancel_jobs]
        faults += [self.fill_disk] if self.disk else []
        cases = [(fault, phase) for fault in faults for phase in PHASES]
        for number in range(rounds):
            if number % len(cases) == 0:
                self.verify()
                self.random.shuffle(cases)
            fault, phase = cases[number % len(cases)]
            fault(phase)
            self.tally[fault.__name__] += 1
        self.verify()

    def verify(self) -> None:
        """Then deletes all but the calm trips' matrices."""
        api = self.service.api
        wait_until(lambda: api.status().queued_jobs + api.status().running_jobs == 0, "the queue")
        found = {matrix: bits(api.download(matrix)) for matrix in matrix_ids(api)}
        for trip, calm in self.trips:
            assert [found.pop(matrix) for matrix in trip.matrices] == calm.downloads
        assert all(left in self.calm[0].downloads for left in found.values())
        assert "intact" in admin(self.service, "verify")
        assert not [name for name in stored_files(self.service) if name.endswith(".new")]
        self.tally["matrices compared"] += 4 * len(self.trips) + len(found)
        self.trips = [(calm, calm) for calm in self.calm]
        for matrix in set(matrix_ids(api)).difference(*(calm.matrices for calm in self.calm)):
            delete(api, matrix)


def main(rounds: int = 200, seed: int = 1) -> None:
    with contextlib.ExitStack() as stack:
        folder = Path(stack.enter_context(tempfile.TemporaryDirectory()))
        service = Service(folder, "--pools", 2, *config(folder, **SETTINGS), ranks=2)
        disk = Disk(service, folder / "disk", megabytes=256)
        stack.callback(disk.unmount)
        loop = FaultLoop(stack.enter_context(service), seed, disk)
        loop.run(rounds)
    print(f"{rounds} rounds with seed {seed} lost nothing:", dict(loop.tally))


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
