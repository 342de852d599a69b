"""Kills the server, a rank or a client at seeded points, and checks that nothing is lost.

usage: PYTHONPATH=tests build/venv/bin/python -m service.fault_loop [ROUNDS [SEED]]
"""

import collections
import contextlib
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
from service.helpers import (
    admin,
    bits,
    commit,
    create_upload,
    decaying,
    get_job,
    matrix_ids,
    product,
    received,
    stored_files,
)

SIZE = 400
PHASES = ("upload", "job", "download")
SIGMA = 1e-6


class Trip:
    """A client that uploads A, computes A², (A²)·A and downloads them.

    It notes what the server has acknowledged, and can start again from there.
    """

    def __init__(self, name: str, matrix: Any) -> None:
        self.name, self.matrix = name, matrix
        self.upload = ""
        self.rows: set[int] = set()
        self.jobs: list[str] = []
        self.matrices: list[str] = []
        self.downloads: list[Any] = []

    def check(self, api: Api) -> None:
        if self.upload:
            arrived = received(api, self.upload)
            assert self.rows <= {first + row for first, count in arrived for row in range(count)}
        for job in self.jobs:
            assert not get_job(api, job).HasField("error")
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
        for step in range(2):
            operation = product(self.matrices[step], self.matrices[0], sigma=SIGMA)
            self._note(self.jobs, step, api.submit(operation, request_id=f"{self.name}{step}").id)
            job = api.wait(self.jobs[step])
            assert job.state == pb.JOB_STATE_SUCCEEDED, job.error
            self._note(self.matrices, step + 1, job.report.result_id)

        enter("download")
        self.downloads = [bits(api.download(matrix)) for matrix in self.matrices]
        enter("end")

    @staticmethod
    def _note(ids: list[str], place: int, given: str) -> None:
        if place == len(ids):
            ids.append(given)
        assert ids[place] == given, "a retry got another answer"


class FaultLoop:
    def __init__(self, service: Service, seed: int) -> None:
        """Starts with undisturbed trips, which give the expected bits and each phase's length."""
        self.service, self.random = service, random.Random(seed)
        self.inputs = [decaying(SIZE, seed + index) for index in range(2)]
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
        trip = Trip(f"trip {len(self.trips)} ", calm.matrix)
        following = (*PHASES, "end")[PHASES.index(phase) + 1]
        delay = self.random.uniform(0, self.starts[following] - self.starts[phase])
        timer = threading.Timer(delay, strike)
        api = self.service.api
        try:
            trip.run(api, lambda entered: timer.start() if entered == phase else None)
        except (grpc.RpcError, AssertionError) as error:
            timer.join()
            if not self.excuses(error):
                raise
            self.tally["trips cut short"] += 1
        timer.join()
        revive()
        trip.check(self.service.api)
        trip.run(self.service.api)
        assert trip.downloads == calm.downloads
        self.tally["jobs run again"] += sum(
            get_job(self.service.api, job).attempts > 1 for job in trip.jobs
        )
        self.trips.append((trip, calm))

    def excuses(self, error: Exception) -> bool:
        """Whether the fault that was just injected explains `error`."""
        return isinstance(error, grpc.RpcError) and error.code() == grpc.StatusCode.UNAVAILABLE

    def kill_server(self, phase: str) -> None:
        def revive() -> None:
            self.service.close()
            self.service.start()

        self.disturb(phase, self.service.process.kill, revive)

    def kill_rank(self, phase: str) -> None:
        ranks = self.service.rank_pids()
        victim, cut_short = self.random.choice(ranks), self.tally["trips cut short"]

        def revive() -> None:
            wait_until(lambda: not set(ranks) & set(self.service.rank_pids()), "the pool's end")
            self.service.wait_for_pool()

        self.disturb(phase, lambda: os.kill(victim, signal.SIGKILL), revive)
        assert self.tally["trips cut short"] == cut_short, "a client noticed a rank's death"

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
        faults = [self.kill_server, self.kill_rank, self.kill_client]
        cases = [(fault, phase) for fault in faults for phase in PHASES]
        for number in range(rounds):
            if number % len(cases) == 0:
                self.random.shuffle(cases)
            fault, phase = cases[number % len(cases)]
            fault(phase)
            self.tally[fault.__name__] += 1
        self.verify()

    def verify(self) -> None:
        api = self.service.api
        wait_until(lambda: api.status().queued_jobs + api.status().running_jobs == 0, "the queue")
        found = {matrix: bits(api.download(matrix)) for matrix in matrix_ids(api)}
        for trip, calm in self.trips:
            assert [found.pop(matrix) for matrix in trip.matrices] == calm.downloads
        assert all(left in self.calm[0].downloads for left in found.values())
        assert "intact" in admin(self.service, "verify")
        assert not [name for name in stored_files(self.service) if name.endswith(".new")]
        self.tally["matrices compared"] = 3 * len(self.trips) + len(found)


def main(rounds: int = 200, seed: int = 1) -> None:
    with contextlib.ExitStack() as stack:
        folder = Path(stack.enter_context(tempfile.TemporaryDirectory()))
        loop = FaultLoop(stack.enter_context(Service(folder, ranks=2)), seed)
        loop.run(rounds)
    print(f"{rounds} rounds with seed {seed} lost nothing:", dict(loop.tally))


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
