"""Connections, calls and bytes in flight: whoever reaches a limit is told, and shuts out nobody."""

import contextlib
import re
import socket
import ssl
import struct
import threading
from concurrent.futures import ThreadPoolExecutor, wait

import grpc
import numpy as np
import pytest

import quadmul
from harness import ROOT, Api, Service, assert_status, encode_panels, wait_until
from quadmul.v1 import service_pb2 as pb
from quadmul.v1.stub import QuadmulStub
from service.helpers import (
    Code,
    admin,
    commit,
    config,
    create_upload,
    doubled,
    is_serving,
    make_certificate,
    status_of,
)

HEALTH = "/grpc.health.v1.Health"
LIMITS = {
    "max_user_connections": 10,
    "max_connections": 12,
    "max_pool_connections": 1,
    "max_stranger_host_connections": 20,
    "max_stranger_connections": 30,
    "max_user_calls": 10,
    "max_calls": 30,
    "max_user_flight_bytes": "16MiB",
}


class Door(Service):
    """A service with TLS, whose clients end with the test."""

    def __init__(self, folder, *flags, **limits):
        self.certificate, key = make_certificate(folder)
        self.ends = contextlib.ExitStack()
        flags += *config(folder, limits=limits), "--tls-cert", self.certificate, "--tls-key", key
        super().__init__(folder, *flags, listen=["127.0.0.1:0"])

    def dial(self, token=None):
        api = Api(self.tcp_address, token, self.certificate)
        self.ends.callback(api.close)
        return api

    def token(self, name):
        return admin(self, "add-user", name)

    def hold(self, api, method, *messages):
        """Starts a call that sends `messages`, and then nothing more."""
        ended = threading.Event()

        def requests():
            yield from messages
            ended.wait()

        call = api.channel.stream_stream(method)(requests())
        self.ends.callback(ended.set)
        self.ends.callback(call.cancel)
        return call

    def knock(self, source):
        """A connection from a loopback address that says nothing."""
        host, _, port = self.tcp_address.rpartition(":")
        return self.ends.enter_context(socket.create_connection((host, port), 60, (source, 0)))


@pytest.fixture(scope="module")
def tight_door(tmp_path_factory):
    with Door(tmp_path_factory.mktemp("door"), "--external-pool", **LIMITS) as running:
        yield running


@pytest.fixture
def door(tight_door):
    with tight_door.ends:
        yield tight_door


def first_refusal(calls):
    return wait_until(lambda: next((call for call in calls if call.done()), None), "a refusal")


def assert_refused(call, text, code=Code.RESOURCE_EXHAUSTED):
    assert call.code() == code and text in call.details(), call.details()


def send_bytes(api, method, size, **options):
    list(api.channel.stream_stream(method)(iter([bytes(size)]), timeout=60, **options))


@pytest.mark.parametrize("tls", [True, False])
def test_a_stranger_cannot_send_much(door, new_service, tls):
    plain = None if tls else new_service("--external-pool", "--insecure", listen=["127.0.0.1:0"])

    def stranger():
        return door.dial() if tls else Api(plain.tcp_address)

    def flood(method):
        with assert_status(Code.UNAVAILABLE, "limit of 64.0 KiB for a caller without a token"):
            send_bytes(stranger(), method, 1 << 20)

    # gRPC reads the requests of these before any handler runs.
    with ThreadPoolExecutor() as threads:
        methods = f"{HEALTH}/Check", f"{HEALTH}/Watch", "/quadmul.pool.v1.Pool/ReadRows"
        list(threads.map(flood, methods))
    with assert_status(Code.UNAUTHENTICATED):
        send_bytes(stranger(), "/quadmul.pool.v1.Pool/WriteRows", 1 << 20)
    with assert_status(Code.UNAVAILABLE, "limit of 64.0 KiB"):
        send_bytes(stranger(), f"{HEALTH}/Check", 1 << 20, compression=grpc.Compression.Gzip)


@pytest.mark.parametrize("method", [grpc.Compression.Gzip, grpc.Compression.Deflate])
def test_a_user_may_compress_and_the_limit_is_on_what_is_unpacked(door, method):
    token = door.token(method.name)
    api = door.dial(token)
    upload = api.stub.CreateUpload(pb.CreateUploadRequest(rows=900, columns=900)).id
    panels = encode_panels(np.ones((900, 900)), 100)
    requests = (pb.UploadPanelsRequest(upload_id=upload, panel=panel) for panel in panels)
    assert api.stub.UploadPanels(requests, compression=method).entries == 900 * 900
    # The harness's own channel would not send so much.
    trust = grpc.ssl_channel_credentials(door.certificate.read_bytes())
    with grpc.secure_channel(door.tcp_address, trust) as channel:
        call = channel.unary_unary("/quadmul.v1.Quadmul/GetMatrix")
        with assert_status(Code.RESOURCE_EXHAUSTED, "over the limit of 65|max_user_flight_bytes"):
            call(
                bytes(70 << 20), compression=method, metadata=[("authorization", f"Bearer {token}")]
            )


def test_health_checks_go_on_for_ever_and_a_first_call_may_be_large(door):
    checker = door.dial()
    assert not any(is_serving(checker) for _ in range(150))
    request = pb.GetMatrixRequest(matrix="m" * (1 << 20))
    with assert_status(Code.NOT_FOUND):
        door.dial(door.token("wordy")).stub.GetMatrix(request)
    with assert_status(Code.UNAUTHENTICATED):
        door.dial().stub.GetMatrix(request)


def test_silent_strangers_lose_their_connections_to_newcomers(door):
    bystander = door.knock("127.0.0.9")
    crowd = [door.knock("127.0.0.1") for _ in range(21)]
    assert crowd[0].recv(1) == b""
    for _ in range(15):
        door.knock("127.0.0.2")
    assert crowd[2].recv(1) == b""
    assert door.dial(door.token("newcomer")).status().usage.user == "newcomer"
    bystander.setblocking(False)
    with pytest.raises(BlockingIOError):
        bystander.recv(1)
    for name in "max_stranger_host_connections", "max_stranger_connections":
        assert re.search(rf"peer=127.0.0.1:\d+ connection refused: the limit \({name}\)", door.log)


def test_connections_are_limited_for_each_user_for_all_and_for_pools(door):
    greedy, second = door.token("greedy"), door.token("second")
    held = [door.dial(greedy) for _ in range(10)]
    for api in held:
        api.status()
    with assert_status(Code.RESOURCE_EXHAUSTED, r"\(max_user_connections\) of 10 "):
        door.dial(greedy).status()
    for _ in range(8):
        door.dial(second).status()
    with assert_status(Code.RESOURCE_EXHAUSTED, r"\(max_connections\) of 12 "):
        door.dial(second).status()

    worker, method = admin(door, "add-worker-token"), "/quadmul.pool.v1.Pool/WriteRows"
    list(door.dial(worker).channel.stream_stream(method)(iter([])))
    with assert_status(Code.RESOURCE_EXHAUSTED, "max_pool_connections"):
        list(door.dial(worker).channel.stream_stream(method)(iter([])))

    for api in held[:3]:
        api.close()
    wait_until(lambda: status_of(door.dial(greedy).status) == Code.OK, "a free connection")


def test_calls_are_limited_for_each_user_and_for_all(door):
    api = door.dial(door.token("chatty"))
    calls = [door.hold(api, "/quadmul.v1.Quadmul/GetStatus") for _ in range(11)]
    assert_refused(first_refusal(calls), "(max_user_calls) of 10 ")
    watcher = door.dial(door.token("watcher"))
    calls = [door.hold(watcher, "/quadmul.v1.Quadmul/WatchJob") for _ in range(21)]
    assert_refused(first_refusal(calls), "(max_calls) of 30 ")
    door.dial(door.token("modest")).upload(np.eye(2))


def test_bytes_in_flight_are_limited_however_they_are_held(door):
    idler, method = door.dial(door.token("idler")), "/quadmul.v1.Quadmul/UploadPanels"
    calls = [door.hold(idler, method) for _ in range(5)]
    assert_refused(first_refusal(calls), "(max_user_flight_bytes) of 16.0 MiB", Code.UNAVAILABLE)
    assert sum(call.done() for call in calls) == 1
    idler.status()

    token = door.token("bulky")
    door.dial(token).upload(np.ones((200, 1000)))
    # The first is refused once it has arrived, and the second on its way.
    for size, line in (9 << 20, "user=bulky call=GetMatrix"), (60 << 20, "connection refused"):
        before = len(door.log)
        with assert_status(Code.RESOURCE_EXHAUSTED, "max_user_flight_bytes"):
            door.dial(token).stub.GetMatrix(pb.GetMatrixRequest(matrix="m" * size))
        assert line in door.log[before:]
    with assert_status(Code.RESOURCE_EXHAUSTED, "over the limit of 65.0 MiB"):
        credentials = grpc.ssl_channel_credentials(door.certificate.read_bytes())
        unbounded = door.ends.enter_context(grpc.secure_channel(door.tcp_address, credentials))
        unbounded.unary_unary(f"{HEALTH}/Check")(bytes(66 << 20))


def test_many_ranks_take_turns_instead_of_being_refused(tmp_path):
    ranks, width = 300, 2000
    with Door(tmp_path, max_user_flight_bytes="64MiB") as door, door.ends:
        token = door.token("mpi")
        api, client = (
            door.dial(token),
            quadmul.connect(door.tcp_address, token=token, ca_file=door.certificate),
        )
        door.ends.callback(client.close)
        waiting = [door.hold(api, "/quadmul.v1.Quadmul/WatchJob") for _ in range(ranks)]
        upload = client.create_upload((ranks, width))

        def send(rank):
            upload.send(np.full((1, width), rank + 1.0), first_row=rank)

        with ThreadPoolExecutor(40) as threads:
            list(threads.map(send, range(ranks)))
        result = api.run(doubled(upload.commit().id)).result_id
        rows = [{"first_row": rank, "row_count": 1} for rank in range(ranks)]
        asked = [pb.DownloadMatrixRequest(matrix=result, rows=span) for span in rows]
        for rank, panels in enumerate(list(map(api.stub.DownloadMatrix, asked))):
            assert [set(np.frombuffer(panel.values)) for panel in panels] == [{2.0 * rank + 2}]
        assert not any(call.done() for call in waiting)


def test_stalled_downloads_and_a_slow_one_keep_no_upload_waiting(tmp_path):
    with Door(tmp_path, "--external-pool", max_user_flight_bytes="64MiB") as door, door.ends:
        token = door.token("reader")
        rows = 6000
        api, upload = door.dial(token), create_upload(door.dial(token), rows, 500)
        api.send(upload, encode_panels(np.ones((rows, 500)), 5))
        request = pb.DownloadMatrixRequest(matrix=commit(api, upload).id)
        trust = grpc.ssl_channel_credentials(door.certificate.read_bytes())
        # gRPC would otherwise read the whole matrix ahead.
        narrow = grpc.secure_channel(door.tcp_address, trust, [("grpc.http2.bdp_probe", 0)])
        stub = QuadmulStub(door.ends.enter_context(narrow))
        downloads = [
            stub.DownloadMatrix(request, metadata=[("authorization", f"Bearer {token}")])
            for _ in range(4)
        ]
        for download in downloads:  # They have all four turns.
            next(download)
        tiny = door.ends.enter_context(ThreadPoolExecutor()).submit(api.upload, np.eye(2))
        door.ends.callback(narrow.close)
        for panel in downloads[0]:
            assert panel.first_row < rows / 2, "the upload waits for the slow download to end"
            if wait([tiny], timeout=0.05).done:
                break
        assert tiny.result()


def frame(kind, flags, stream, payload=b""):
    return struct.pack(">IBBI", len(payload), kind, flags, stream)[1:] + payload


@pytest.mark.parametrize("half_closed", [False, True])
def test_a_strangers_health_checks_may_all_begin_before_any_goes_on(door, half_closed):
    """Java's client sends its calls so. A probe made of shell tools closes its half."""
    fields = {":method": "POST", ":scheme": "https", ":path": f"{HEALTH}/Check", ":authority": "a"}
    fields |= {"content-type": "application/grpc", "te": "trailers"}
    head = b"".join(
        b"\0%c%b%c%b" % (len(k), k.encode(), len(v), v.encode()) for k, v in fields.items()
    )
    streams = range(1, 200, 2)
    frames = [frame(1, 4, stream, head) for stream in streams]
    frames += [frame(0, 1, stream, bytes(5)) for stream in streams]
    context = ssl.create_default_context(cafile=door.certificate)
    context.set_alpn_protocols(["h2"])
    with context.wrap_socket(door.knock("127.0.0.1"), server_hostname="127.0.0.1") as link:
        link.sendall(b"PRI * HTTP/2.0\r\n\r\nSM\r\n\r\n" + frame(4, 0, 0) + b"".join(frames))
        if half_closed:
            socket.socket.shutdown(link, socket.SHUT_WR)
        # Each answer is the message NOT_SERVING.
        answers, received = [frame(0, 0, stream, b"\0\0\0\0\2\x08\2") for stream in streams], b""
        while not all(answer in received for answer in answers):
            more = link.recv(1 << 16)
            assert more, received[-200:]
            received += more


def test_few_descriptors_lower_the_limits_instead_of_starving_the_pools(new_service):
    flags, wrapper = (
        ("--external-pool", "--insecure"),
        ("sh", "-c", 'ulimit -n 400; exec "$@"', "-"),
    )
    service = new_service(*flags, listen=["127.0.0.1:0"], wrapper=wrapper)
    assert "as only 400 files may be open" in service.log
    clients = [Api(service.tcp_address) for _ in range(20)]
    assert {status_of(api.status) for api in clients} == {Code.OK, Code.RESOURCE_EXHAUSTED}


def test_every_refusal_is_logged_with_the_peers_address(door):
    before = len(door.log)
    reflection = "/grpc.reflection.v1alpha.ServerReflection/ServerReflectionInfo"
    for method in "/quadmul.v1.Quadmul/GetStatus", "/quadmul.pool.v1.Pool/Attach", reflection:
        with assert_status(Code.UNAUTHENTICATED):
            send_bytes(door.dial("qm_guess"), method, 0)
        line = rf"peer=127.0.0.1:\d+ call={method.rpartition('/')[2]} failed: the token is unknown"
        assert re.search(line, door.log[before:])
    careless = door.knock("127.0.0.7")
    careless.sendall(b"GET / HTTP/1.1\r\n\r\n")
    wait_until(lambda: f"peer=127.0.0.7:{careless.getsockname()[1]} connection failed" in door.log)


def test_the_sample_and_the_manual_name_every_setting_of_access():
    sample = (ROOT / "deploy" / "quadmul.toml").read_text()
    guide = (ROOT / "docs" / "access.md").read_text()
    source = (ROOT / "server" / "config.cc").read_text()
    keys = re.findall(r'\{"([a-z_.]+)", &(?:munge|capacity)\.', source)
    assert keys
    for key in keys:
        assert re.search(rf"^#{key.partition('.')[2]} =", sample, re.M) and f"`{key}`" in guide, key
