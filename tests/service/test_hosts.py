"""A pool that mpirun starts from a host file, and a server, each host a network namespace."""

import contextlib

import pytest

from harness import descendants, is_alive, wait_until
from service.cluster import HEAD, NODES, Cluster, kill_family
from service.helpers import (
    admin,
    await_running,
    bits,
    config,
    decaying,
    is_serving,
    make_certificate,
    product,
)

MATRIX = decaying(1500)


@pytest.fixture
def cluster(tmp_path_factory):
    with contextlib.ExitStack() as stack:
        yield Cluster(tmp_path_factory.mktemp("hosts"), stack)


def test_a_pool_on_other_hosts_serves_and_is_replaced_when_cut_off(
    cluster, service, new_service, tmp_path
):
    local = service.api.run(product(service.api.upload(MATRIX), sigma=1e-6))
    expected = bits(service.api.download(local.result_id))
    certificate, key = make_certificate(tmp_path, HEAD)
    flags = config(tmp_path, pool={"external": True, "heartbeat_timeout_seconds": 5})
    flags += ["--tls-cert", certificate, "--tls-key", key]
    head = new_service(*flags, listen=[f"{HEAD}:7400"], wrapper=cluster.on(HEAD), start=False)
    api = head.start(wait_for_pool=False).api
    (tmp_path / "token").write_text(admin(head, "add-worker-token"))
    dial = [
        "--server",
        f"{HEAD}:7400",
        "--ca-file",
        certificate,
        "--token-file",
        tmp_path / "token",
    ]

    square = product(api.upload(MATRIX), sigma=1e-6)
    early = api.submit(square)
    assert not is_serving(api)
    pool = cluster.start_pool(*dial)
    head.wait_for_pool()
    assert bits(api.download(api.wait(early.id).report.result_id)) == expected
    before = cluster.received_bytes(NODES[1])
    between_ranks = api.run(square).workers[1].bytes_received
    assert 10_000 < between_ranks < cluster.received_bytes(NODES[1]) - before

    cluster.ip(HEAD, f"link set {NODES[1]} down")
    job = api.submit(square)
    await_running(api, job.id)
    wait_until(lambda: not is_serving(api), "the loss of the pool")
    assert "on 'host2') was silent for 5 s" in head.log
    kill_family(pool)
    cluster.ip(HEAD, f"link set {NODES[1]} up")
    for node in NODES:
        cluster.ip(node, "neighbour flush all")
    pool = cluster.start_pool(*dial)
    head.wait_for_pool()
    ended = api.wait(job.id)
    assert (ended.attempts, bits(api.download(ended.report.result_id))) == (2, expected)

    family = descendants(pool.pid)
    assert head.stop() == 0
    pool.communicate(timeout=60)
    wait_until(lambda: not any(map(is_alive, family)), "the ranks to end")
