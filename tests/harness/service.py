"""A real quadmul-server and its pool, under a test's control."""

import contextlib
import os
import re
import signal
import subprocess
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import quadmul
from harness.api import Api
from harness.processes import descendants, is_alive, mpi_rank, wait_until
from harness.programs import BIN, environment, run_cli


class Service:
    """A server whose store, socket and log are in `folder`. `with` starts and ends it.

    It listens on a Unix socket, which is `address`, and on each of `listen`. `flags` are further
    arguments, and `wrapper` is a command to run it under. `ranks` of None leaves out --ranks and
    --threads. All of these may be changed between a stop and the next start.
    """

    api: Api  # A connection to `address`, renewed by every start.
    addresses: list[str]  # As the server printed them, so with real ports.
    process: subprocess.Popen[bytes]

    def __init__(
        self,
        folder: Path,
        *flags: object,
        ranks: int | None = 1,
        threads: int = 1,
        listen: Sequence[str] = (),
        env: Mapping[str, str] | None = None,
        wrapper: Sequence[object] = (),
        programs: Path = BIN,
    ) -> None:
        self.folder = folder
        self.data = folder / "data"
        self.address = f"unix:{folder / 'socket'}"
        self.flags, self.listen, self.wrapper = list(flags), list(listen), list(wrapper)
        self.ranks, self.threads = ranks, threads
        self.env, self.programs = dict(env or {}), programs
        self._running = False

    def __enter__(self) -> "Service":
        return self.start()

    def __exit__(self, *_: object) -> None:
        self.close()

    def start(self, wait_for_pool: bool = True) -> "Service":
        """Returns once the server accepts calls and, unless that is external, has its pool."""
        self.folder.mkdir(parents=True, exist_ok=True)
        command = [
            *self.wrapper,
            self.programs / "quadmul-server",
            "--data",
            self.data,
            *self.flags,
        ]
        for address in [self.address, *self.listen]:
            command += ["--listen", address]
        if self.ranks is not None:
            command += ["--ranks", self.ranks, "--threads", self.threads]
        with open(self.folder / "stdout", "wb") as out, open(self.folder / "log", "ab") as log:
            self.process = subprocess.Popen(
                list(map(str, command)),
                stdin=subprocess.DEVNULL,
                stdout=out,
                stderr=log,
                env=environment(self.env),
            )
        self._running = True
        self.api = Api(self.address)
        try:
            self.addresses = wait_until(self._printed_addresses, "the server to listen")
            if wait_for_pool and "--external-pool" not in self.flags:
                self.wait_for_pool()
        except BaseException as error:
            self.close()
            error.add_note(f"the server's log:\n{self.log}")
            raise
        return self

    def _printed_addresses(self) -> list[str] | None:
        assert self.process.poll() is None, f"the server exited with {self.process.returncode}"
        found = re.findall(r"^listening on (.+)\n", (self.folder / "stdout").read_text(), re.M)
        return found if len(found) > len(self.listen) else None

    def wait_for_pool(self) -> None:
        """Waits for as many as --pools says."""
        count = self.flags[self.flags.index("--pools") + 1] if "--pools" in self.flags else 1

        def attached() -> bool:
            status = self.api.status()
            # The first release has no list of pools.
            return max(len(status.pools), status.HasField("pool")) >= int(str(count))

        wait_until(attached, "the pools to attach")

    def stop(self, signal_number: int = signal.SIGTERM, timeout: float = 60) -> int:
        """Signals the server, waits for it and its pool to end, and gives its exit status."""
        family = descendants(self.pid)
        self.process.send_signal(signal_number)
        try:
            status = self.process.wait(timeout)
            wait_until(lambda: not any(map(is_alive, family)), "the pool to end", timeout)
        finally:
            self._end(family)
        return status

    def kill(self) -> None:
        """Sends SIGKILL to the server alone, and demands that the pool ends by itself."""
        self.stop(signal.SIGKILL)

    def restart(self) -> "Service":
        self.stop()
        return self.start()

    def close(self) -> None:
        """Ends whatever still runs, without a verdict on how."""
        if self._running:
            with contextlib.suppress(subprocess.TimeoutExpired, TimeoutError):
                self.stop(timeout=5)

    def _end(self, family: list[int]) -> None:
        self.process.kill()
        self.process.wait()
        for pid in filter(is_alive, family):
            with contextlib.suppress(ProcessLookupError):
                os.kill(pid, signal.SIGKILL)
        self.api.close()
        self._running = False

    @property
    def pid(self) -> int:
        return self.process.pid

    @property
    def tcp_address(self) -> str:
        return next(address for address in self.addresses if not address.startswith("unix:"))

    @property
    def log(self) -> str:
        """The standard error of every start so far."""
        return (self.folder / "log").read_text(errors="replace")

    def rank_pids(self) -> list[int]:
        """The processes of the pool that the server started, in the order of their ranks."""
        ranks = ((mpi_rank(pid), pid) for pid in descendants(self.pid))
        return [pid for _, pid in sorted(pair for pair in ranks if pair[0] is not None)]

    def connect(self) -> quadmul.Service:
        """A client from the Python package."""
        return quadmul.connect(self.address)

    def cli(self, *args: object, **options: Any) -> subprocess.CompletedProcess[Any]:
        """run_cli with QUADMUL_SERVER set to this service."""
        env = {"QUADMUL_SERVER": self.address, **options.pop("env", {})}
        return run_cli(*args, env=env, **options)
