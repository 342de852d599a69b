"""Runs the real programs for the end-to-end tests and the benchmarks."""

from harness.api import Api, assert_status
from harness.panels import decode_panels, encode_panel, encode_panels, seal
from harness.processes import descendants, is_alive, memory_bytes, wait_until
from harness.programs import BIN, DATA, ON_DEBIAN, ROOT, environment, mpirun, run_cli, start_cli
from harness.service import Service

__all__ = [
    "BIN",
    "DATA",
    "ON_DEBIAN",
    "ROOT",
    "Api",
    "Service",
    "assert_status",
    "decode_panels",
    "descendants",
    "encode_panel",
    "encode_panels",
    "environment",
    "is_alive",
    "memory_bytes",
    "mpirun",
    "run_cli",
    "seal",
    "start_cli",
    "wait_until",
]
