"""The ways in which a request to an OPC UA server fails, and their words."""

import errno
import os

from asyncua import ua
from asyncua.ua.uaerrors._base import UaStatusCodeError


class OpcUaError(Exception):
    """Its text is for the user. It never holds the password."""


class RefusedError(OpcUaError):
    """The server answered, and did not carry the request out."""


class NodeSilentError(OpcUaError):
    """The server answers other requests, but not this one. It may yet be carried out."""


class UnreachableError(OpcUaError):
    """There is no session with the server, and the request was not carried out."""


class NotAdmittedError(UnreachableError):
    """The login, a certificate or a file is wrong. Trying again soon will not help."""


class ServerSilentError(UnreachableError):
    """The request was sent, and then the server answered nothing. It may yet be carried out."""


class ConnectionLostError(ServerSilentError):
    """The request was sent, and then the connection closed."""


_LOGIN = "check username and the password"
_RIGHT = "give the daemon's user this right on the server"
_NODE = "check the node; `batcurtail probe CONFIG --browse` lists them"
_TRUST = "have the server trust the daemon's certificate"
_REMEDIES = {
    "BadNodeIdUnknown": _NODE,
    "BadNodeIdInvalid": _NODE,
    "BadAttributeIdInvalid": "the node is no variable; " + _NODE,
    "BadMethodInvalid": _NODE,
    "BadNotReadable": _RIGHT,
    "BadNotWritable": _RIGHT,
    "BadNotExecutable": _RIGHT,
    "BadUserAccessDenied": _RIGHT,
    "BadIdentityTokenInvalid": _LOGIN,
    "BadIdentityTokenRejected": _LOGIN,
    "BadCertificateUntrusted": _TRUST,
    "BadSecurityChecksFailed": _TRUST,
    "BadCertificateTimeInvalid": "check both clocks, and run `batcurtail certificate CONFIG`",
    "BadTooManySessions": "end another client's session, or raise the server's limit",
}


def status_name(code: int) -> str:
    """The low 16 bits only add detail, such as "at its upper limit"."""
    return str(ua.StatusCode(ua.UInt32(code & 0xFFFF_0000)).name)


def status_words(code: int) -> str:
    name = status_name(code)
    return f"{name}; {_REMEDIES[name]}" if name in _REMEDIES else name


def status_of(error: Exception) -> str:
    """The name of the status with which a server refused. Empty for any other error."""
    return status_name(error.code) if isinstance(error, UaStatusCodeError) else ""


def error_words(error: Exception) -> str:
    """Only known texts are passed on: another might quote a request, and so the password."""
    if isinstance(error, UaStatusCodeError):
        return status_words(error.code)
    if isinstance(error, TimeoutError):
        return "no reply"
    if isinstance(error, OSError):
        is_known = error.errno in errno.errorcode
        words = os.strerror(error.errno or 0) if is_known else error.strerror
        return (words or "the connection was closed").lower()
    return f"a reply that is not understood ({type(error).__name__})"
