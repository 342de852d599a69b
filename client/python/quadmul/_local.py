"""A private server and pool that last as long as their Service."""

from __future__ import annotations

import contextlib
import os
import re
import selectors
import shutil
import subprocess
import sys
import tempfile
import time
import warnings

from quadmul._connection import Connection, open_channel
from quadmul._errors import UnavailableError
from quadmul._numbers import whole_number
from quadmul._service import Service

_START_SECONDS = 120
_MAX_SOCKET_PATH = 107
_START_FAULT = re.compile(rb"^cannot start: (.*)\n", re.MULTILINE)
_OPEN_PORTS = re.compile(r"MPI's launcher opens ports.*")


def _find_server(program: str | os.PathLike[str] | None) -> str:
    # A notebook may run a conda environment's Python without having put its programs on PATH.
    folders = os.pathsep.join([*os.get_exec_path(), os.path.join(sys.prefix, "bin")])
    if found := shutil.which(program or "quadmul-server", path=folders):
        return os.path.abspath(found)
    if program:
        raise UnavailableError(f"{program} is not a program that can be run")
    raise UnavailableError(
        "quadmul-server is not on PATH; install the service, or add a checkout's build/bin to PATH"
    )


def _make_folder() -> str:
    """A folder that only its owner can enter, with a path that suits a socket in it."""
    parent = os.fsencode(tempfile.gettempdir())
    fits = len(parent) < _MAX_SOCKET_PATH - 40 and b"," not in parent
    return tempfile.mkdtemp(prefix="quadmul-", dir=None if fits else "/tmp")


def _environment_outside_mpi() -> dict[str, str]:
    """Without what mpirun or srun gave the caller, or the new pool would join the caller's job."""
    in_mpi = "PMIX_RANK" in os.environ or "PMI_RANK" in os.environ
    return {k: v for k, v in os.environ.items() if not (in_mpi and k.startswith(("OMPI_", "PMI")))}


class _PrivateServer:
    """The server exits and removes its folder when its input closes, even if Python is killed."""

    def __init__(self, command: list[str]) -> None:
        self._folder = _make_folder()
        self.address = f"unix:{self._folder}/socket"
        self._log = tempfile.TemporaryFile()  # noqa: SIM115
        try:
            self._process = subprocess.Popen(
                [*command, "--private", "--data", self._folder, "--listen", self.address],
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                stderr=self._log,
                env=_environment_outside_mpi(),
                start_new_session=True,  # Ctrl-C cancels a job and must spare the service.
            )
        except OSError as error:
            shutil.rmtree(self._folder)
            self._log.close()
            raise UnavailableError(f"cannot start {command[0]}: {error.strerror}") from None

    def wait_for_pool(self, service: Service) -> None:
        assert self._process.stdout
        output, printed = self._process.stdout.fileno(), b""
        deadline = time.monotonic() + _START_SECONDS
        with selectors.DefaultSelector() as selector:
            selector.register(output, selectors.EVENT_READ)
            while time.monotonic() < deadline:
                if selector.select(0.02):
                    if not (more := os.read(output, 4096)):
                        raise self._failure("stopped")
                    printed += more
                if fault := _START_FAULT.search(printed):
                    cause = fault[1].decode(errors="replace")
                    raise UnavailableError(f"the private service failed to start: {cause}")
                with contextlib.suppress(UnavailableError):  # If it has stopped, its output ends.
                    if printed.startswith(b"listening on ") and service.status().pool:
                        return
        raise self._failure(f"did not start within {_START_SECONDS} s")

    def log(self) -> str:
        return os.pread(self._log.fileno(), 4000, 0).decode(errors="replace")

    def _failure(self, what: str) -> UnavailableError:
        return UnavailableError(f"the private service {what}; its log begins:\n{self.log()}")

    def stop(self) -> None:
        assert self._process.stdin and self._process.stdout
        self._process.stdin.close()
        # A forked child of this process may hold the pipe open.
        for insist in (self._process.terminate, self._process.kill):
            try:
                self._process.wait(timeout=3)
            except subprocess.TimeoutExpired:
                insist()
        self._process.wait()
        self._process.stdout.close()
        self._log.close()
        shutil.rmtree(self._folder, ignore_errors=True)


def local(
    *,
    ranks: int | None = None,
    threads: int | None = None,
    program: str | os.PathLike[str] | None = None,
) -> Service:
    """Starts a service that only this user can reach, and that leaves nothing behind.

    It has `ranks` MPI ranks of `threads` threads each; the defaults use all cores. `program` is
    the path of quadmul-server, if that is not on PATH.
    """
    command = [_find_server(program)]
    for flag, value in (("--ranks", ranks), ("--threads", threads)):
        if value is not None:
            command += [flag, str(whole_number(flag[2:], value))]
    server = _PrivateServer(command)
    channel = open_channel(server.address, ca_file=None, insecure=True)
    connection = Connection(server.address, channel, None, retry_seconds=0, on_close=server.stop)
    service = Service(connection)
    try:
        server.wait_for_pool(service)
        if exposed := _OPEN_PORTS.search(server.log()):
            warnings.warn(exposed[0], RuntimeWarning, stacklevel=2)
    except BaseException:
        service.close()
        raise
    return service
