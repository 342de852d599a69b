"""TLS, tokens, quotas and metrics: users stay apart, and within their limits."""

import re
import socket
import ssl
import stat
import urllib.error
import urllib.request

import grpc
import numpy as np
import pytest
from google.protobuf import descriptor_pool, message_factory
from grpc_reflection.v1alpha.proto_reflection_descriptor_database import (
    ProtoReflectionDescriptorDatabase,
)

from harness import Api, Service, assert_status, encode_panels, wait_until
from quadmul.v1 import service_pb2 as pb
from service.helpers import (
    Code,
    admin,
    assert_failed,
    bits,
    cancel,
    config,
    create_upload,
    decaying,
    delete,
    doubled,
    frozen,
    is_serving,
    make_certificate,
    matrix_ids,
    received,
    status_of,
)

MATRIX = decaying(100)
API, POOL, HEALTH = "quadmul.v1.Quadmul", "quadmul.pool.v1.Pool", "grpc.health.v1.Health"


class Site(Service):
    """A service with TLS and metrics."""

    def __init__(self, folder):
        self.certificate, key = make_certificate(folder)
        limits = {"max_uploads": 3, "max_panels": 50, "max_scratch_bytes": "100KiB"}
        flags = config(folder, metrics={"listen": "127.0.0.1:0"}, limits=limits)
        tls = ["--tls-cert", self.certificate, "--tls-key", key]
        super().__init__(folder, *flags, *tls, listen=["127.0.0.1:0"])

    def dial(self, token):
        return Api(self.tcp_address, token, self.certificate)

    def user(self, name, *quotas):
        token = admin(self, "add-user", name)
        if quotas:
            admin(self, "set-quota", name, *quotas)
        return self.dial(token)

    def scrape(self, token):
        address = re.search(r"metrics on (\S+)", self.log)[1]
        request = urllib.request.Request(f"https://{address}/metrics")
        if token:
            request.add_header("Authorization", f"Bearer {token}")
        tls = urllib.request.HTTPSHandler(
            context=ssl.create_default_context(cafile=self.certificate)
        )
        with urllib.request.build_opener(urllib.request.ProxyHandler({}), tls).open(
            request
        ) as page:
            return page.read().decode()


@pytest.fixture(scope="module")
def site(tmp_path_factory):
    with Site(tmp_path_factory.mktemp("site")) as running:
        yield running


@pytest.fixture(scope="module")
def methods(site):
    """Every RPC that the server says it has."""
    database = ProtoReflectionDescriptorDatabase(site.user("explorer").channel)
    pool = descriptor_pool.DescriptorPool(database)
    names = database.get_services()
    assert {API, POOL} <= set(names)
    found = [pool.FindServiceByName(name) for name in names if name != HEALTH]
    return [method for service in found for method in service.methods]


def test_health_can_be_called_by_reflection_alone(site):
    """As grpcurl does."""
    channel = site.user("prober").channel
    pool = descriptor_pool.DescriptorPool(ProtoReflectionDescriptorDatabase(channel))
    check = pool.FindServiceByName(HEALTH).methods_by_name["Check"]
    request = message_factory.GetMessageClass(check.input_type)(service=API)
    reply = channel.unary_unary(f"/{HEALTH}/Check")(request.SerializeToString())
    assert (
        str(message_factory.GetMessageClass(check.output_type).FromString(reply))
        == "status: SERVING\n"
    )


def invoke(api, method, request=b""):
    """The status, its text and the responses of a call of any kind."""
    path = f"/{method.containing_service.full_name}/{method.name}"
    try:
        return Code.OK, "", list(api.channel.stream_stream(path)(iter([request]), timeout=60))
    except grpc.RpcError as error:
        return error.code(), error.details(), []


def request_naming(method, ids):
    """A request in which every field that can name something does, or None if it has none."""
    fields = {
        name: value for name, value in ids.items() if name in method.input_type.fields_by_name
    }
    message = message_factory.GetMessageClass(method.input_type)(**fields)
    return message.SerializeToString() if fields else None


def test_every_rpc_refuses_missing_wrong_and_revoked_tokens(site, methods):
    revoked = admin(site, "add-user", "leaver")
    site.dial(revoked).status()
    admin(site, "revoke-user", "leaver")
    assert len(methods) >= 21
    for token in (None, "qm_guess", revoked):
        api = site.dial(token)
        assert is_serving(api)
        codes = {method.name: invoke(api, method)[0] for method in methods}
        assert codes == dict.fromkeys(codes, Code.UNAUTHENTICATED)


def test_the_unix_socket_is_private_and_still_checks_tokens(site, methods):
    assert stat.S_IMODE((site.folder / "socket").stat().st_mode) == 0o600
    assert stat.S_IMODE(site.data.stat().st_mode) == 0o700
    assert site.api.status().usage.user == "local"
    wrong = Api(site.address, "qm_guess")
    for method in methods:
        service = method.containing_service.full_name
        if service in (API, POOL):
            assert invoke(wrong, method)[0] == Code.UNAUTHENTICATED, method.name
        if service == POOL:
            assert invoke(site.api, method)[0] == Code.UNAUTHENTICATED, method.name


def test_no_token_opens_the_api_of_another_role(site, methods):
    user = site.user("ordinary")
    worker = site.dial(admin(site, "add-worker-token"))
    scraper = site.dial(admin(site, "add-metrics-token"))
    for method in methods:
        for api in (scraper, user if method.containing_service.full_name == POOL else worker):
            assert invoke(api, method)[0] == Code.PERMISSION_DENIED, method.name


def test_to_every_rpc_another_users_ids_do_not_exist(site, methods):
    owner, stranger = site.user("owner"), site.user("stranger")
    matrix, upload = owner.upload(MATRIX, name="secret"), create_upload(owner, 5, 5)
    job = owner.wait(owner.submit(doubled(matrix), request_id="first").id)

    def ids(matrix, upload, job):
        return {"matrix": matrix, "upload_id": upload, "job_id": job, "operation": doubled(matrix)}

    unknown = ids(*(f"{kind}-{'0' * 32}" for kind in "muj"))
    without_ids = set()
    for method in (method for method in methods if method.containing_service.full_name == API):
        if request_naming(method, unknown) is None:
            without_ids.add(method.name)
            continue
        expected = invoke(stranger, method, request_naming(method, unknown))[1]
        for name in (matrix, "secret"):
            code, text, _ = invoke(
                stranger, method, request_naming(method, ids(name, upload, job.id))
            )
            assert code == Code.NOT_FOUND, method.name
            assert re.sub("'.*'", "", text) == re.sub("'.*'", "", expected)
    assert without_ids == {"CreateUpload", "ListMatrices", "ListJobs", "GetStatus"}
    assert matrix_ids(stranger) == []
    assert not stranger.stub.ListJobs(pb.ListJobsRequest()).jobs
    assert stranger.status().usage.stored_bytes == 0

    stranger.upload(np.eye(2), name="secret")
    assert stranger.submit(doubled("secret"), request_id="first").id != job.id
    assert bits(owner.download("secret")) == bits(MATRIX)
    assert received(owner, upload) == []


def test_tcp_without_tls_gets_no_answer(site):
    token = admin(site, "add-user", "careless")
    assert status_of(Api(site.tcp_address, token).status) == Code.UNAVAILABLE


def test_revoking_one_token_ends_its_open_watch(site):
    kept, lost = admin(site, "add-user", "twice"), admin(site, "add-token", "twice")
    api = site.dial(lost)
    with frozen(site):
        job = api.submit(doubled(api.upload(MATRIX)))
        watch = api.stub.WatchJob(pb.WatchJobRequest(job_id=job.id))
        next(watch)
        token_id = lost.split("_")[1]
        admin(site, "revoke-token", token_id)
        with assert_status(Code.UNAUTHENTICATED, "revoked"):
            list(watch)
    assert site.dial(kept).wait(job.id).state == pb.JOB_STATE_SUCCEEDED
    assert re.search(rf"^{token_id}\tuser\ttwice\t\S+\trevoked$", admin(site, "list-tokens"), re.M)

    written = [path.read_bytes() for path in site.data.glob("catalog.sqlite*")]
    for token in (kept, lost):
        secret = token.rpartition("_")[2]
        assert secret not in site.log
        assert not any(secret.encode() in data for data in written)


def test_the_storage_quota_covers_uploads_and_results(site):
    api = site.user("hoarder", "--stored-bytes", "120KiB")
    matrix = api.upload(MATRIX)
    assert_failed(
        api.wait(api.submit(doubled(matrix)).id), Code.RESOURCE_EXHAUSTED, "max_stored_bytes"
    )
    upload = create_upload(api, 100, 100)
    with assert_status(Code.RESOURCE_EXHAUSTED, "max_stored_bytes"):
        api.send(upload, encode_panels(MATRIX, 10))
    assert 100 << 10 < api.status().usage.stored_bytes <= 120 << 10
    delete(api, matrix)
    api.send(upload, encode_panels(MATRIX, 10))
    api.stub.DeleteUpload(pb.DeleteUploadRequest(upload_id=upload))
    assert api.status().usage.stored_bytes == 0
    admin(site, "set-quota", "hoarder", "--stored-bytes", "default")
    assert api.status().usage.max_stored_bytes == 1 << 40


def test_queued_jobs_and_streams_have_quotas(site):
    api = site.user("eager", "--queued-jobs", 2, "--streams", 1)
    matrix = api.upload(MATRIX)
    with frozen(site):
        jobs = [api.submit(doubled(matrix)) for _ in range(2)]
        with assert_status(Code.RESOURCE_EXHAUSTED, "max_queued_jobs"):
            api.submit(doubled(matrix))
        cancel(api, jobs[1].id)
        api.submit(doubled(matrix))

        watch = api.stub.WatchJob(pb.WatchJobRequest(job_id=jobs[0].id))
        next(watch)
        with assert_status(Code.RESOURCE_EXHAUSTED, "max_streams"):
            api.download(matrix)
        site.api.upload(MATRIX)
        watch.cancel()
        wait_until(lambda: status_of(lambda: api.download(matrix)) == Code.OK, "a free stream")


def test_uploads_panels_and_scratch_have_limits(site):
    api = site.user("prolific")
    matrix = api.upload(MATRIX)
    api.run(doubled(matrix), result={"scratch": True})
    job = api.wait(api.submit(doubled(matrix), result={"scratch": True}).id)
    assert_failed(job, Code.RESOURCE_EXHAUSTED, "max_scratch_bytes")
    uploads = [create_upload(api, 100, 100) for _ in range(3)]
    with assert_status(Code.RESOURCE_EXHAUSTED, "max_uploads"):
        create_upload(api, 1, 1)
    with assert_status(Code.RESOURCE_EXHAUSTED, "max_panels"):
        api.send(uploads[0], encode_panels(MATRIX, 1))


def test_usage_is_counted_and_exported_to_a_metrics_token_only(site):
    token = admin(site, "add-user", "counted")
    api = site.dial(token)
    api.download(api.run(doubled(api.upload(np.ones((10, 10))))).result_id)
    usage = api.status().usage
    assert usage.uploaded_bytes == usage.downloaded_bytes == 10 * 4 + 100 * 12
    assert f"\t{usage.stored_bytes}\t1240\t1240\t" in admin(site, "usage")

    page = site.scrape(admin(site, "add-metrics-token"))
    assert 'quadmul_user_uploaded_bytes_total{user="counted"} 1240\n' in page
    assert "quadmul_pool_ranks 1\n" in page
    assert re.search(r'quadmul_calls_total{method="SubmitJob",code="OK"} [1-9]', page)
    for refused in (None, token):
        with pytest.raises(urllib.error.HTTPError, match="401"):
            site.scrape(refused)


def test_a_scraper_that_closes_its_half_gets_the_page(site):
    host, _, port = re.search(r"metrics on (\S+)", site.log)[1].rpartition(":")
    request = f"GET /metrics HTTP/1.0\r\nAuthorization: Bearer {admin(site, 'add-metrics-token')}"
    context = ssl.create_default_context(cafile=site.certificate)
    with context.wrap_socket(
        socket.create_connection((host, port), 60), server_hostname=host
    ) as link:
        link.sendall(f"{request}\r\n\r\n".encode())
        socket.socket.shutdown(link, socket.SHUT_WR)
        assert b"quadmul_build_info" in link.makefile("rb").read()


@pytest.mark.parametrize(
    "args",
    [
        ["add-user", "local"],
        ["add-user", 'a"} 1\nb'],
        ["add-token", "nobody"],
        ["revoke-token", "nothing"],
        ["set-quota", "local", "--streams", "many"],
        ["set-quota", "local", "--stored-bytes=-1"],
        [],
    ],
)
def test_admin_refuses_bad_input(site, args):
    assert admin(site, *args, status=2) == ""
