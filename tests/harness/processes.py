"""Watches the processes that a test has started."""

import contextlib
import os
import time
from collections.abc import Callable
from pathlib import Path
from typing import TypeVar

T = TypeVar("T")


def wait_until(condition: Callable[[], T | None], what: str = "", timeout: float = 60) -> T:
    """Polls until `condition` gives a true value, and returns that."""
    deadline = time.monotonic() + timeout
    while not (value := condition()):
        if time.monotonic() > deadline:
            raise TimeoutError(f"waited {timeout} s for {what or condition}")
        time.sleep(0.02)
    return value


def _stat(pid: int) -> list[str]:
    """The fields of /proc/PID/stat from the state on; none if the process is gone."""
    try:
        return Path(f"/proc/{pid}/stat").read_text().rpartition(")")[2].split()
    except OSError:
        return []


def is_alive(pid: int) -> bool:
    return _stat(pid)[:1] not in ([], ["Z"], ["X"])


def descendants(pid: int) -> list[int]:
    """The living children of `pid`, theirs, and so on."""
    children: dict[int, list[int]] = {}
    for folder in Path("/proc").glob("[0-9]*"):
        if (fields := _stat(int(folder.name))) and fields[0] != "Z":
            children.setdefault(int(fields[1]), []).append(int(folder.name))
    found = list(children.get(pid, []))
    for parent in found:
        found.extend(children.get(parent, []))
    return found


def mpi_rank(pid: int) -> int | None:
    """The rank that Open MPI or MPICH gave a process, if any. A lone worker is rank 0."""
    with contextlib.suppress(OSError):
        if b"--alone" in Path(f"/proc/{pid}/cmdline").read_bytes().split(b"\0"):
            return 0
        for setting in Path(f"/proc/{pid}/environ").read_bytes().split(b"\0"):
            if setting.startswith((b"OMPI_COMM_WORLD_RANK=", b"PMI_RANK=")):
                return int(setting.partition(b"=")[2])
    return None


def memory_bytes(pid: int, field: str = "VmRSS") -> int:
    """A size from /proc/PID/status: VmRSS is the resident size, and VmHWM its peak."""
    status = Path(f"/proc/{pid}/status").read_text()
    return 1024 * int(status.partition(f"{field}:")[2].split()[0])


def cpu_seconds(pid: int) -> float:
    """The processor time of all threads so far, in user and system mode."""
    return sum(map(int, _stat(pid)[11:13])) / os.sysconf("SC_CLK_TCK")
