"""No request takes the pool from its other users."""

import resource

import numpy as np

import quadmul
from harness import encode_panel, seal
from quadmul.v1 import service_pb2 as pb
from quadmul.v1.matrix_pb2 import RowPanel

OPERATIONS = {
    "multiply": lambda c, a: c.multiply(a, a, sigma=1e-6),
    "multiply in blocks": lambda c, a: c.multiply(a, a, transpose_a=True, tau=1e-3),
    "plan": lambda c, a: c.plan(a, a, sigma=1),
    "add": lambda c, a: c.add(a, a),
    "scale": lambda c, a: c.scale(a, 2j),
    "shift": lambda c, a: c.shift(a, 1),
    "transpose": lambda c, a: c.transpose(a),
    "diagonal": lambda c, a: c.diagonal(a),
    "truncate": lambda c, a: c.truncate(a, 1e-3),
    "generate_decay": lambda c, a: c.generate_decay(a.shape[0], 1e-9),
    "trace_product": lambda c, a: c.trace_product(a, a),
    "distance": lambda c, a: c.distance(a, a),
    "measure": lambda c, a: c.measure(a),
    "inverse_factor": lambda c, a: c.inverse_factor(a),
    "density": lambda c, a: c.density(a, 1, overlap=a, triangle="lower"),
    "density at a temperature": lambda c, a: c.density(a, 1, temperature=1),
    "densities": lambda c, a: c.densities([a, a], 3),
    "chebyshev": lambda c, a: c.chebyshev(a, [1, 2, 3], interval=(-1, 1)),
    "function": lambda c, a: c.function("exp", a),
    "spectrum": lambda c, a: c.spectrum(a),
}


def nearly_empty(api, size, entries):
    """Symmetric, and in compressed rows if there are enough entries."""
    upload = api.stub.CreateUpload(pb.CreateUploadRequest(rows=size, columns=size)).id
    places, lengths = 8 * np.arange(entries), np.tile(np.arange(8) == 0, entries)
    first = encode_panel(0, lengths, places, np.ones(entries))
    api.send(upload, [first, seal(RowPanel(first_row=len(lengths), row_count=size - len(lengths)))])
    return api.stub.CommitUpload(pb.CommitUploadRequest(upload_id=upload)).id


def test_every_operation_is_tried():
    kinds = pb.Job().operation.DESCRIPTOR.fields_by_name
    assert {name.split()[0] for name in OPERATIONS} == set(kinds)


def test_a_huge_empty_matrix_is_refused_before_the_memory_runs_out(new_service):
    service = new_service("--pool-memory", 64 << 20, ranks=2, threads=1)
    ranks = service.rank_pids()
    for rank in ranks:
        # An allocation that is not counted then fails, with another message.
        resource.prlimit(rank, resource.RLIMIT_DATA, (1 << 30, 1 << 30))
    with service.connect() as client:
        for size, entries in (2**31 - 1, 1), (2**31 - 1, 2000), (50_000_000, 1):
            a = client.matrix(nearly_empty(service.api, size, entries))
            for name, run in OPERATIONS.items():
                try:
                    run(client, a)
                except quadmul.ResourceExhaustedError as error:
                    assert str(error).startswith("the job needs"), (name, size, entries)
    assert service.rank_pids() == ranks
