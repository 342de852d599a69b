"""A job that the service has accepted."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any, Generic, TypeVar

from quadmul._connection import Connection
from quadmul._decoding import choice_name, to_record
from quadmul._errors import QuadmulError, error_for
from quadmul._matrix import Matrix
from quadmul._records import ANSWER_FIELDS, RESULT_FIELDS, Iteration, Progress, Report
from quadmul.v1 import service_pb2 as pb

Result = TypeVar("Result")
OnProgress = Callable[[Progress], object]
OnIteration = Callable[[Iteration], object]

_ENDED = pb.JOB_STATE_SUCCEEDED, pb.JOB_STATE_FAILED, pb.JOB_STATE_CANCELLED


def matrices_named_by(report: Any) -> list[str]:
    """The ids of all that a job made, from its Report or the message of that."""
    fields = [getattr(report, name) for name in RESULT_FIELDS]
    ids = [made for field in fields for made in ([field] if isinstance(field, str) else field)]
    return [made for made in dict.fromkeys(ids) if made]


class Job(Generic[Result]):
    """A handle. The job goes on without it, and `Service.job(id)` gives a new one.

    `state` and `queue_position` are as of the last call that asked the service.
    """

    def __init__(
        self,
        connection: Connection,
        message: pb.Job,
        on_progress: OnProgress | None = None,
        on_iteration: OnIteration | None = None,
    ) -> None:
        self._connection, self._message = connection, message
        self._on_progress, self._on_iteration = on_progress, on_iteration
        self.id: str = message.id
        self.operation: str = message.operation.WhichOneof("kind") or ""

    def __repr__(self) -> str:
        return f"<quadmul.Job {self.id}: {self.operation}, {self.state}>"

    @property
    def state(self) -> str:
        """One of "queued", "running", "succeeded", "failed" and "cancelled"."""
        return choice_name(pb.JobState.DESCRIPTOR, self._message.state)

    @property
    def queue_position(self) -> int:
        """1 if the job is next, and 0 if it is not queued."""
        return self._message.queue_position

    def done(self) -> bool:
        """Asks whether the job has ended, in any way."""
        if self._message.state not in _ENDED:
            request = pb.GetJobRequest(job_id=self.id)
            self._message = self._connection.call(self._connection.stub.GetJob, request)
        return self._message.state in _ENDED

    def cancel(self) -> None:
        """Stops the job, unless it has ended."""
        request = pb.CancelJobRequest(job_id=self.id)
        self._message = self._connection.call(self._connection.stub.CancelJob, request)

    def wait(
        self, *, on_progress: OnProgress | None = None, on_iteration: OnIteration | None = None
    ) -> Report:
        """Waits for the end, and gives the report or raises the job's error.

        The callbacks run in this thread, and default to those given at submission. An exception
        from one of them, or Ctrl-C, ends the wait but not the job.
        """
        on_progress = on_progress or self._on_progress
        on_iteration = on_iteration or self._on_iteration
        last_progress = None
        seen: set[tuple[str, int]] = set()  # A new stream or attempt starts from the first step.
        request = pb.WatchJobRequest(job_id=self.id)
        for update in self._connection.stream(self._connection.stub.WatchJob, lambda: request):
            self._message = update.job
            for step in update.iterations:
                if on_iteration and (step.stage, step.step) not in seen:
                    seen.add((step.stage, step.step))
                    on_iteration(to_record(Iteration, step))
            progress = update.job.progress
            if on_progress and progress.phase and progress != last_progress:
                last_progress = progress
                on_progress(to_record(Progress, progress))
        if self._message.state not in _ENDED:
            raise QuadmulError(f"the service stopped reporting on {self.id}, which is {self.state}")
        if self._message.state != pb.JOB_STATE_SUCCEEDED:
            raise error_for(self._message.error.code, self._message.error.message)
        return to_record(Report, self._message.report)

    def result(
        self, *, on_progress: OnProgress | None = None, on_iteration: OnIteration | None = None
    ) -> Result:
        """Waits like `wait`, and gives what the operation's blocking form would return."""
        report = self.wait(on_progress=on_progress, on_iteration=on_iteration)
        value: Any = report
        if report.result_ids:
            value = [self._matrix(made, report) for made in report.result_ids]
        elif report.result_id:
            value = self._matrix(report.result_id, report)
        elif self.operation in ANSWER_FIELDS:
            value = getattr(report, ANSWER_FIELDS[self.operation])
            imaginary = getattr(report, f"{ANSWER_FIELDS[self.operation]}_imaginary", None)
            if imaginary is not None:
                value = complex(value, imaginary)
        return value  # type: ignore[no-any-return]

    def _matrix(self, made: str, report: Report) -> Matrix:
        request = pb.GetMatrixRequest(matrix=made)
        message = self._connection.call(self._connection.stub.GetMatrix, request)
        return Matrix(self._connection, message, report)

    def _abandon(self) -> None:
        """Cancels the job, or deletes its results if that comes too late: nobody will want them."""
        stub = self._connection.stub
        job = self._connection.clean_up(stub.CancelJob, pb.CancelJobRequest(job_id=self.id))
        for made in matrices_named_by(job.report) if job else []:
            self._connection.clean_up(stub.DeleteMatrix, pb.DeleteMatrixRequest(matrix=made))
