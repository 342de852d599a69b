"""Stored matrices and jobs in a running service."""

import json
import signal

import numpy as np
import scipy.sparse

from harness import run_cli, start_cli
from multiply.reference import same_bits
from python.flaky_link import FlakyLink


def answer(service, *args):
    return json.loads(service.cli(*args, "--json").stdout)


def test_the_life_of_a_stored_matrix(new_service, a):
    service = new_service()
    name = '[it\'s $HOME, "Å"]'
    matrix_id = service.cli("upload", "a.npy", "--name", name).stdout.strip()
    info = answer(service, "info", name)
    assert (info["id"], info["rows"], info["entries"]) == (matrix_id, 60, np.count_nonzero(a))
    assert answer(service, "info", "a.npy").items() <= info.items()
    assert name in service.cli("upload", "a.npy", "--name", name, status=2).stderr

    service.cli("multiply", name, "a.npy", "--name", "square")
    assert [matrix["name"] for matrix in answer(service, "ls")] == [name, "square"]
    assert service.cli("ls").stdout.splitlines()[1].startswith(f"{matrix_id}  60 × 60")
    assert "expire_time" in answer(service, "rename", "square", "c", "--lifetime", 1000)
    service.cli("download", "c", "-o", "c.npy")
    assert np.allclose(np.load("c.npy"), a @ a)
    status = answer(service, "status")
    assert status["pool"]["ranks"] == 1 and status["usage"]["stored_bytes"] > info["stored_bytes"]
    assert "1 rank, 1 thread" in service.cli("status").stdout

    service.cli("rm", name, "typo", status=2)
    assert len(answer(service, "ls")) == 2
    service.cli("rm", name, "c", matrix_id)
    assert answer(service, "ls") == []


def test_a_detached_job_is_watched_later(service, a):
    job = service.cli("multiply", "a.npy", "a.npy", "--detach").stdout.strip()
    report = answer(service, "watch", job, "-o", "c.npy")
    assert np.allclose(np.load("c.npy"), a @ a)
    (line,) = (line for line in service.cli("jobs").stdout.splitlines() if line.startswith(job))
    assert line.split()[-2:] == ["succeeded", report["result_id"]]
    assert answer(service, "cancel", job)["state"] == "succeeded"


def test_queued_jobs_are_listed_cancelled_and_time_out(new_service, a):
    service = new_service("--external-pool", ranks=None)
    first, second = (answer(service, "transpose", "a.npy", "--detach")["id"] for _ in range(2))
    assert "none attached" in service.cli("status").stdout
    assert service.cli("cancel", first).stdout == f"{first} cancelled\n"
    assert "cancelled" in service.cli("watch", first, status=1).stderr
    assert [(j["id"], j["queue_position"]) for j in answer(service, "jobs", "--active")] == [
        (second, 1)
    ]
    service.cli("transpose", "a.npy", "--timeout", "0.1", status=1)
    assert answer(service, "jobs")[-1]["error"]["code"] == 4


def test_transfers_resume_over_a_link_that_keeps_breaking(service, a, tmp_path):
    big = scipy.sparse.csr_array(np.random.default_rng(2).standard_normal((1500, 1500)))
    scipy.sparse.save_npz("big.npz", big, compressed=False)
    with FlakyLink(tmp_path / "link", service.address, 8 << 20) as link:
        matrix_id = run_cli("upload", "big.npz", "--server", link.address).stdout.strip()
        uploading = link.breaks
        run_cli("download", matrix_id, "-o", "back.npz", "--server", link.address)
        assert 0 < uploading < link.breaks
    assert same_bits(scipy.sparse.load_npz("back.npz"), big)
    service.cli("rm", matrix_id)


def test_serve_runs_until_it_is_stopped(a):
    socket = "unix:50% ?#.sock"
    # The client must notice the server by itself, without gRPC's occasional poll.
    env = {"GRPC_CLIENT_CHANNEL_BACKUP_POLL_INTERVAL_MS": "0"}
    with start_cli("serve", "--data", "store", "--listen", socket, "--threads", 1) as server:
        try:
            done = run_cli("norm", "a.npy", "--server", socket, "--retry", 60, env=env)
            assert np.isclose(float(done.stdout), np.linalg.norm(a))
        finally:
            server.send_signal(signal.SIGTERM)
        assert server.wait(60) == 0
