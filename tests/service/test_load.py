"""Smaller forms of load.py."""

from service.load import crowd, transfer


def test_32_clients_get_right_answers_to_mixed_jobs(new_service):
    service = new_service(ranks=2)
    crowd(service, jobs=128)
    assert service.log.count(" accepted: ") == 128
    assert " failed: " not in service.log
    assert "the pool is lost" not in service.log


def test_the_server_holds_no_whole_matrix_and_then_stops_without_a_wait(new_service):
    service = new_service("--external-pool")
    assert transfer(service, megabytes=300) < 200e6
    # Left to clean up after large writes, gRPC takes ten seconds.
    assert service.stop(timeout=8) == 0
