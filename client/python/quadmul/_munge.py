"""Cluster logins: proves this process's Unix account to a service, through the host's MUNGE."""

from __future__ import annotations

import contextlib
import ctypes
import functools
import ipaddress
import os
import pwd
import socket

import grpc

from quadmul._errors import InvalidArgumentError, error_for

# From the interface of libmunge.so.2.
_SOCKET_OPTION, _READER_OPTION = 8, 9
_ANYONE = 2**32 - 1
_free = ctypes.CDLL(None).free


@functools.cache
def _library() -> ctypes.CDLL:
    try:
        library = ctypes.CDLL("libmunge.so.2")
    except OSError as error:
        message = (
            f"cannot load MUNGE's library ({error}); install MUNGE on this host, or use tokens"
        )
        raise error_for(grpc.StatusCode.FAILED_PRECONDITION, message) from None
    library.munge_ctx_create.restype = ctypes.c_void_p
    library.munge_ctx_strerror.restype = ctypes.c_char_p
    return library


def _is_loopback(address: str) -> bool:
    host = address.rpartition(":")[0].strip("[]").lower()
    with contextlib.suppress(ValueError):
        return ipaddress.ip_address(host).is_loopback
    return host == "localhost"


def _server_account(text: str) -> int:
    with contextlib.suppress(KeyError):
        number = int(text) if text.isascii() and text.isdigit() else pwd.getpwnam(text).pw_uid
        if number < _ANYONE:
            return number
    raise InvalidArgumentError(
        "QUADMUL_MUNGE must be the name or number of the server's account, "
        f"and this host knows no account {text!r}"
    )


class _NoCredentialError(grpc.RpcError):
    """munged may be restarting, so this is waited out like a break in the connection."""

    def code(self) -> grpc.StatusCode:
        return grpc.StatusCode.UNAVAILABLE

    def details(self) -> str:
        return str(self)


class ClusterLogin:
    """Makes credentials that only the server's account can decode, and only for `address`."""

    def __init__(self, address: str, encrypted: bool, account: str) -> None:
        if not encrypted and not _is_loopback(address):
            raise InvalidArgumentError(
                f"a MUNGE credential is not sent to {address} without TLS; "
                "use TLS, or unset QUADMUL_MUNGE"
            )
        self._server = _server_account(account)
        self._payload = os.fsencode(f"quadmul-login-1\n{address}\n{socket.gethostname()}")
        self._socket = os.fsencode(os.environ.get("QUADMUL_MUNGE_SOCKET", ""))

    def authorization(self) -> str:
        """A value for the metadata "authorization". It serves for one call."""
        munge, credential = _library(), ctypes.c_char_p()
        context = ctypes.c_void_p(munge.munge_ctx_create())
        if not context:
            raise MemoryError
        try:
            failed = (
                (self._socket and munge.munge_ctx_set(context, _SOCKET_OPTION, self._socket))
                or munge.munge_ctx_set(context, _READER_OPTION, ctypes.c_uint(self._server))
                or munge.munge_encode(
                    ctypes.byref(credential), context, self._payload, len(self._payload)
                )
            )
            if failed or not credential.value:
                reason = os.fsdecode(munge.munge_ctx_strerror(context) or b"unknown error")
                raise _NoCredentialError(
                    f"cannot log in: this host's munged does not answer ({reason}); "
                    "check QUADMUL_MUNGE_SOCKET, or use a token"
                )
            return f"Munge {credential.value.decode()}"
        finally:
            _free(credential)
            munge.munge_ctx_destroy(context)
