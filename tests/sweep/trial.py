"""Runs one case on real pools, and judges it."""

import re
from dataclasses import dataclass

import numpy as np

from quadmul.v1 import service_pb2 as pb
from quadmul.v1.operation_pb2 import Operation
from sweep import densities, elementwise, functions, products
from sweep.case import Answer
from sweep.draw import Draw

# Ranks, and threads in each.
POOLS = (1, 2), (3, 1)

# What draws the cases of each operation in the proto, and how many of them make a round.
OPERATIONS = {
    draw_case.__name__: (draw_case, count)
    for draw_case, count in [
        (products.multiply, 42),
        (products.plan, 14),
        (elementwise.add, 6),
        (elementwise.scale, 5),
        (elementwise.shift, 4),
        (elementwise.transpose, 4),
        (elementwise.diagonal, 3),
        (elementwise.truncate, 7),
        (elementwise.generate_decay, 3),
        (elementwise.trace_product, 7),
        (elementwise.distance, 5),
        (elementwise.measure, 5),
        (densities.inverse_factor, 6),
        (densities.prepare_overlap, 4),
        (densities.density, 13),
        (densities.densities, 9),
        (densities.energy_weighted, 4),
        (functions.chebyshev, 5),
        (functions.function, 11),
        (functions.spectrum, 4),
    ]
}


@dataclass
class Verdict:
    name: str
    # As it was sent.
    operation: Operation
    # For people.
    request: str
    refusal: str | None = None
    fault: str | None = None

    def __str__(self):
        outcome = f"FAULT: {self.fault}" if self.fault else self.refusal or "right"
        return f"{self.name}: {outcome}"


def _message(value, upload):
    if isinstance(value, np.ndarray):
        return {"matrix": upload(value)}
    if isinstance(value, list):
        return [_message(item, upload) for item in value]
    if isinstance(value, dict):
        return {key: _message(item, upload) for key, item in value.items() if item is not None}
    return value


def _summary(value):
    if isinstance(value, np.ndarray):
        return f"{value.dtype}{list(value.shape)} up to {np.abs(value).max():.1e}"
    if isinstance(value, list):
        return [*map(_summary, value)] if len(value) < 5 else f"{len(value)} numbers"
    if isinstance(value, dict):
        return {key: _summary(item) for key, item in value.items() if item is not None}
    return value


def _run(api, kind, request):
    """The job once it has ended, and its results. Nothing stays in the store."""
    uploaded = {}

    def upload(matrix):
        if id(matrix) not in uploaded:
            uploaded[id(matrix)] = api.upload(matrix)
        return uploaded[id(matrix)]

    operation = Operation(**{kind: _message(request, upload)})
    job = api.wait(api.submit(operation).id)
    report = job.report
    ids = {report.result_id, report.energy_weighted_id, report.factor_id, report.whole_id} - {""}
    ids |= {*report.result_ids, *report.energy_weighted_ids, *report.factor_ids, *report.whole_ids}
    matrices = {made: api.download(made).toarray() for made in ids}
    for matrix in [*uploaded.values(), *ids]:
        api.stub.DeleteMatrix(pb.DeleteMatrixRequest(matrix=matrix))
    return operation, job, Answer(report, matrices)


def _assert_same(first, second):
    (_, one_job, one), (_, other_job, other) = first, second
    assert one_job.error == other_job.error, f"the pools differ: {one_job.error} {other_job.error}"
    for name in "error_bound", "trace", "frobenius_norm", "gershgorin", "least_eigenvalue":
        assert getattr(one.report, name) == getattr(other.report, name), f"the pools' {name} differ"
    assert not one.matrices or np.array_equal(one.result, other.result), "the pools' bits differ"


def run_case(apis, kind, number):
    """`apis` has a connection for each of POOLS."""
    draw = Draw(kind, number)
    case = OPERATIONS[kind][0](draw)
    if not case.short:
        apis = draw.deal("pools", [apis[:1], apis[1:], apis[:1], apis[1:], apis])
    runs = [_run(api, kind, case.request) for api in apis]
    operation, job, answer = runs[0]
    verdict = Verdict(f"{kind}:{number}", operation, str(_summary(case.request)))
    try:
        if job.state == pb.JOB_STATE_SUCCEEDED:
            case.check(answer)
        else:
            verdict.refusal = message = job.error.message
            confirmed = any(
                re.search(cause, message) for cause, real in case.causes.items() if real
            )
            assert confirmed, f"refused for a cause that the reference does not show: {message}"
        for other in runs[1:]:
            _assert_same(runs[0], other)
    except AssertionError as error:
        verdict.fault = str(error) or repr(error)
    return verdict
