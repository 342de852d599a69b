"""A client for quadmul, which multiplies large decaying matrices to a proven accuracy.

with quadmul.connect(address) as service:      # or quadmul.local()
    c = service.multiply(a, b, sigma=1e-6)
    c.report.error_bound, c.to_scipy()
"""

from quadmul._errors import (
    AlreadyExistsError,
    CancelledError,
    DataLossError,
    DeadlineExceededError,
    InvalidArgumentError,
    NotFoundError,
    OutOfRangeError,
    QuadmulError,
    ResourceExhaustedError,
    UnauthenticatedError,
    UnavailableError,
)
from quadmul._job import Job
from quadmul._local import local
from quadmul._matrix import Matrix
from quadmul._operations import Operations
from quadmul._part import Part
from quadmul._records import (
    Interval,
    Iteration,
    PoolStatus,
    Progress,
    Report,
    Spread,
    Stage,
    Status,
    Usage,
    WorkerReport,
)
from quadmul._scf import Scf
from quadmul._service import Service, connect
from quadmul._upload import Upload

__version__ = "1.2.0"

__all__ = [
    "AlreadyExistsError",
    "CancelledError",
    "DataLossError",
    "DeadlineExceededError",
    "Interval",
    "InvalidArgumentError",
    "Iteration",
    "Job",
    "Matrix",
    "NotFoundError",
    "Operations",
    "OutOfRangeError",
    "Part",
    "PoolStatus",
    "Progress",
    "QuadmulError",
    "Report",
    "ResourceExhaustedError",
    "Scf",
    "Service",
    "Spread",
    "Stage",
    "Status",
    "UnauthenticatedError",
    "UnavailableError",
    "Upload",
    "Usage",
    "WorkerReport",
    "connect",
    "local",
]
