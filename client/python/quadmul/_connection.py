"""A channel to a service, with credentials and retries."""

from __future__ import annotations

import contextlib
import os
import random
import time
import urllib.parse
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any, NamedTuple, TypeVar

import grpc

from quadmul._errors import (
    InvalidArgumentError,
    NotFoundError,
    QuadmulError,
    UnavailableError,
    error_for,
)
from quadmul._munge import ClusterLogin
from quadmul.v1.service_pb2 import GetStatusRequest
from quadmul.v1.stub import CHANNEL_OPTIONS, QuadmulStub

Request = TypeVar("Request")
Response = TypeVar("Response")

# TCP repeats a lost request to connect after one second, and again after three.
_CONNECT_SECONDS = 4
_OPTIONS = (
    *CHANNEL_OPTIONS,
    # Despite its name, this is the time that one attempt to connect gets.
    ("grpc.min_reconnect_backoff_ms", 1000 * _CONNECT_SECONDS),
    # Or gRPC would stop looking after a quiet connection once two pings had been answered.
    ("grpc.http2.max_pings_without_data", 0),
    # Later releases of gRPC wait for the shorter of these two.
    ("grpc.keepalive_timeout_ms", 60_000),
    ("grpc.http2.ping_timeout_ms", 60_000),
)

# Where Debian, Red Hat, SUSE and their relatives keep the certificates that the system trusts.
_SYSTEM_CERTIFICATES = (
    "/etc/ssl/certs/ca-certificates.crt",
    "/etc/pki/tls/certs/ca-bundle.crt",
    "/etc/ssl/ca-bundle.pem",
    "/etc/pki/tls/cacert.pem",
    "/etc/pki/ca-trust/extracted/pem/tls-ca-bundle.pem",
)


def read_setting(path: str | os.PathLike[str], what: str) -> bytes:
    try:
        return Path(path).read_bytes()
    except OSError as error:
        raise InvalidArgumentError(f"cannot read the {what} {path}: {error.strerror}") from None


def _system_certificates() -> bytes | None:
    """What gRPC trusts in C++. Given None, grpcio heeds its variable, or else a list of its own."""
    if not os.environ.get("GRPC_DEFAULT_SSL_ROOTS_FILE_PATH"):
        for path in _SYSTEM_CERTIFICATES:
            with contextlib.suppress(OSError):
                return Path(path).read_bytes() or None
    return None


def _socket_uri(address: str) -> str:
    """gRPC takes a URI, in which '%', '?' and '#' would mean something else, as would '//'."""
    path = address.removeprefix("unix:")
    if "," in path:
        raise InvalidArgumentError(
            f"gRPC cannot dial {address!r}, as it has a comma; use a link whose path has none"
        )
    path = "/" + path.lstrip("/") if path.startswith("/") else path
    return "unix:" + urllib.parse.quote(os.fsencode(path))


class Channel(NamedTuple):
    link: grpc.Channel
    encrypted: bool


def open_channel(
    address: str, ca_file: str | os.PathLike[str] | None, insecure: bool, server_name: str = ""
) -> Channel:
    if address.startswith("unix:"):
        options = [*_OPTIONS, ("grpc.default_authority", "localhost")]
        return Channel(grpc.insecure_channel(_socket_uri(address), options), False)
    if insecure:
        return Channel(grpc.insecure_channel(address, _OPTIONS), False)
    roots = read_setting(ca_file, "CA file") if ca_file else _system_certificates()
    credentials = grpc.ssl_channel_credentials(roots)
    named = [("grpc.ssl_target_name_override", server_name)] if server_name else []
    return Channel(grpc.secure_channel(address, credentials, [*_OPTIONS, *named]), True)


def _is_transient(error: grpc.RpcError) -> bool:
    # A server that stops cancels its calls. A stream that breaks, or that a proxy resets, has no
    # code of its own.
    code, details = error.code(), error.details() or ""
    if code in (grpc.StatusCode.INTERNAL, grpc.StatusCode.UNKNOWN):
        return any(sign in details for sign in ("RST_STREAM", "Stream removed", "status: 413"))
    return code in (grpc.StatusCode.UNAVAILABLE, grpc.StatusCode.CANCELLED)


class Retries:
    """The pauses between attempts at one transfer or call."""

    def __init__(self, connection: Connection, seconds: float) -> None:
        self._connection, self._seconds = connection, seconds
        self.reset()

    def reset(self) -> None:
        """Starts the allowance anew, after progress."""
        self._deadline: float | None = None
        self._delay = 0.05
        self._attempt_time = time.monotonic()

    def pause(self, error: grpc.RpcError) -> None:
        """Returns when it is time for another attempt. Raises if there is to be none."""
        if not _is_transient(error):
            raise error_for(error.code(), error.details() or error.code().name) from None
        now = time.monotonic()
        self._deadline = self._deadline or now + self._seconds
        if now >= self._deadline:
            message = f"cannot reach the service at {self._connection.address}: {error.details()}"
            if "failed to connect" in message and now > self._attempt_time + _CONNECT_SECONDS - 1:
                message += f"; nothing answered within {_CONNECT_SECONDS} s"
                message += ", so check the address and any firewall"
            raise UnavailableError(message) from None
        time.sleep(min(self._delay * random.SystemRandom().uniform(0.5, 1), self._deadline - now))
        self._delay = min(2 * self._delay, 2.0)
        self._connection.reconnect()
        self._attempt_time = time.monotonic()


class Connection:
    """Safe to use from several threads.

    In a forked child, closing and cleaning up do nothing: what they would end is the parent's.
    """

    def __init__(
        self,
        address: str,
        channel: Channel,
        token: str | None,
        retry_seconds: float,
        on_close: Callable[[], object] | None = None,
    ) -> None:
        self.address = address
        self.stub = QuadmulStub(channel.link)
        self._token = token
        account = "" if token or address.startswith("unix:") else os.environ.get("QUADMUL_MUNGE")
        self._login = ClusterLogin(address, channel.encrypted, account) if account else None
        self._channel = channel.link
        self._retry_seconds = retry_seconds
        self._on_close = on_close
        self._owner = os.getpid()

    @property
    def metadata(self) -> tuple[tuple[str, str], ...]:
        """What one call must send. A cluster login's serves for no second call."""
        if self._login:
            return (("authorization", self._login.authorization()),)
        return (("authorization", f"Bearer {self._token}"),) if self._token else ()

    def close(self) -> None:
        if os.getpid() != self._owner:
            return
        self._channel.close()
        if self._on_close:
            self._on_close()

    def reconnect(self) -> None:
        """Unless a call waits for it, older grpcio attends to a new connection only every 5 s."""
        with contextlib.suppress(grpc.RpcError):
            self.stub.GetStatus(
                GetStatusRequest(), metadata=self.metadata, wait_for_ready=True, timeout=0.25
            )

    def retries(self, seconds: float | None = None) -> Retries:
        return Retries(self, self._retry_seconds if seconds is None else seconds)

    def call(
        self,
        method: grpc.UnaryUnaryMultiCallable[Request, Response],
        request: Request,
        retry_seconds: float | None = None,
    ) -> Response:
        """Makes a call that is safe to repeat."""
        retries = self.retries(retry_seconds)
        while True:
            try:
                return method(request, metadata=self.metadata)
            except grpc.RpcError as error:
                retries.pause(error)

    def delete(self, method: grpc.UnaryUnaryMultiCallable[Request, Any], request: Request) -> None:
        """Like `call`, but a retry may find that the first attempt did its work."""
        try:
            self.call(method, request, retry_seconds=0)
        except UnavailableError:
            with contextlib.suppress(NotFoundError):
                self.call(method, request)

    def clean_up(
        self, method: grpc.UnaryUnaryMultiCallable[Request, Response], request: Request
    ) -> Response | None:
        """One short attempt, whose failure must not hide the exception that is on its way."""
        if os.getpid() != self._owner:
            return None
        try:
            return method(request, metadata=self.metadata, timeout=5)
        except (grpc.RpcError, QuadmulError, ValueError):  # The last is for a closed channel.
            return None

    def stream(
        self,
        method: grpc.UnaryStreamMultiCallable[Request, Response],
        remainder: Callable[[], Request | None],
    ) -> Iterator[Response]:
        """Yields responses. After a break it goes on with `remainder()`, unless that is None."""
        retries = self.retries()
        while (request := remainder()) is not None:
            try:
                call = method(request, metadata=self.metadata)
                try:
                    for response in call:
                        retries.reset()
                        yield response
                    return
                finally:
                    call.cancel()
            except grpc.RpcError as error:
                retries.pause(error)

    def pages(self, method: grpc.UnaryUnaryMultiCallable[Any, Any], request: Any) -> Iterator[Any]:
        """The responses to a List request, page by page."""
        request.page_size = 1000
        while True:
            page = self.call(method, request)
            yield page
            if not page.next_page_token:
                return
            request.page_token = page.next_page_token
