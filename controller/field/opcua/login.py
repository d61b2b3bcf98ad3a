"""Opening a session with a server, and finding out why that failed.

asyncua's own `connect` is not used. It starts a watchdog that gives the connection up after a
pause of a second or two, whatever the timeout is.
"""

import logging
from collections.abc import Awaitable
from contextlib import suppress
from pathlib import Path
from typing import Any

from asyncua import Client, ua
from asyncua.crypto import security_policies
from cryptography import x509

from controller.errors import InputError
from controller.field.opcua import identity
from controller.field.opcua.faults import (
    NotAdmittedError,
    UnreachableError,
    error_words,
    status_of,
)
from controller.settings.wiring.opcua import OpcUaSettings

# The library's log quotes requests, the login among them. Its faults reach the user as ours.
logging.getLogger("asyncua").addHandler(logging.NullHandler())
logging.getLogger("asyncua").propagate = False

# A session outlives a lost connection by this long, and a server may allow only ten.
_SESSION_TIMEOUT_MS = 30_000
_CHANNEL_LIFETIME_MS = 3_600_000
_MODES = {
    "none": ua.MessageSecurityMode.None_,
    "sign": ua.MessageSecurityMode.Sign,
    "sign_and_encrypt": ua.MessageSecurityMode.SignAndEncrypt,
}
_POLICIES: dict[str, Any] = {
    "basic256sha256": security_policies.SecurityPolicyBasic256Sha256,
    "aes128_sha256_rsaoaep": security_policies.SecurityPolicyAes128Sha256RsaOaep,
    "aes256_sha256_rsapss": security_policies.SecurityPolicyAes256Sha256RsaPss,
}
_WRONG_LOGIN = ("BadUserAccessDenied", "BadIdentityTokenInvalid", "BadIdentityTokenRejected")


def _new_client(settings: OpcUaSettings) -> Client:
    client = Client(settings.url, settings.timeout_s)
    client.name = client.description = "batcurtail"
    client.application_uri = client.product_uri = "urn:batcurtail"
    client.session_timeout = _SESSION_TIMEOUT_MS
    client.secure_channel_timeout = _CHANNEL_LIFETIME_MS
    client.set_max_concurrent_requests(2**16)  # a stop must not queue behind unanswered reads
    return client


def _secure(client: Client, settings: OpcUaSettings) -> None:
    """All is encrypted for the pinned certificate, so no other server can take part."""
    own, key = identity.read_own(settings)
    pinned = identity.read_certificate(Path(settings.server_certificate or ""))
    client.application_uri = identity.application_uri(own) or client.application_uri
    client.security_policy = _POLICIES[settings.policy](pinned, own, key, _MODES[settings.security])
    client.uaclient.set_security(client.security_policy)


def hang_up(client: Client) -> None:
    """Say goodbye without waiting. A server that hangs will find it, and free the session."""
    protocol: Any = client.uaclient.protocol
    if protocol is None or protocol.transport is None:
        return
    with suppress(Exception):  # the channel may never have opened
        if client.uaclient.has_session:
            protocol._send_request(ua.CloseSessionRequest()).cancel()
        goodbye = ua.CloseSecureChannelRequest()
        protocol._send_request(goodbye, message_type=ua.MessageType.SecureClose).cancel()
    protocol.transport.abort()  # unlike close, it drops what is unsent, such as an old release


async def _greet(client: Client) -> None:
    try:
        await client.connect_socket()
        await client.send_hello()
    except Exception as error:
        raise UnreachableError(f"cannot connect: {error_words(error)}") from None


async def endpoints_of(settings: OpcUaSettings) -> list[ua.EndpointDescription]:
    """What the server says that it offers. This is not signed, so it proves nothing."""
    client = _new_client(settings)
    try:
        await _greet(client)
        await client.open_secure_channel()
        return await client.get_endpoints()
    except UnreachableError:
        raise
    except Exception as error:
        raise UnreachableError(f"cannot ask the server: {error_words(error)}") from None
    finally:
        hang_up(client)


def _keys_for(endpoint: ua.EndpointDescription) -> str:
    security = next((k for k, mode in _MODES.items() if mode == endpoint.SecurityMode), "unknown")
    policy = (endpoint.SecurityPolicyUri or "").rpartition("#")[2].lower()
    return "security: none" if security == "none" else f"security: {security} with {policy}"


def certificate_among(
    endpoints: list[ua.EndpointDescription], settings: OpcUaSettings
) -> x509.Certificate | None:
    """That of the configured endpoint. Raises `NotAdmittedError` if there is no such endpoint."""
    wanted = f"security: {settings.security} with {settings.policy}"
    offered = {_keys_for(endpoint): endpoint for endpoint in endpoints}
    if (endpoint := offered.get(wanted, offered.get(wanted.partition(" with")[0]))) is None:
        raise NotAdmittedError(
            f"the server offers only {', '.join(offered) or 'nothing'}; set security and policy"
        )
    with suppress(ValueError):
        return identity.first_certificate(endpoint.ServerCertificate or b"")
    return None


async def _why_not(settings: OpcUaSettings, error: Exception) -> UnreachableError:
    """A server that dislikes a certificate or a policy often just hangs up."""
    try:
        endpoints = await endpoints_of(settings)
    except UnreachableError:
        return UnreachableError(f"cannot open a session: {error_words(error)}")
    shown = certificate_among(endpoints, settings)
    if settings.security != "none":
        if shown and shown != identity.read_certificate(Path(settings.server_certificate or "")):
            return NotAdmittedError(
                f"the server shows a certificate ({identity.thumbprint(shown)}) other than "
                f"{settings.server_certificate}; if its owner confirms that, see "
                "`batcurtail certificate --help`"
            )
        if isinstance(error, AssertionError | ConnectionError):
            return NotAdmittedError(f"the server hung up; have it trust {settings.certificate}")
    is_about_us = any(word in status_of(error) for word in ("Certificate", "Security"))
    kind = NotAdmittedError if is_about_us else UnreachableError
    return kind(f"cannot open a session: {error_words(error)}")


async def _step(settings: OpcUaSettings, step: Awaitable[object]) -> None:
    try:
        await step
    except Exception as error:  # asyncua also raises bare assertions
        if status_of(error) in _WRONG_LOGIN:
            who = f"the login of {settings.username}" if settings.username else "anonymous clients"
            raise NotAdmittedError(
                f"the server refuses {who} ({status_of(error)}); check username and the password"
            ) from None
        raise await _why_not(settings, error) from None


async def log_in(settings: OpcUaSettings) -> Client:
    """A fresh client with an active session. Raises `UnreachableError`."""
    client = _new_client(settings)
    try:
        password = identity.read_password(settings)
        if settings.security != "none":
            _secure(client, settings)
        await _greet(client)
        await _step(settings, client.open_secure_channel())
        await _step(settings, client.create_session())
        await _step(settings, client.activate_session(settings.username, password))
    except BaseException as error:
        hang_up(client)
        if isinstance(error, InputError):
            raise NotAdmittedError(str(error)) from None
        raise
    return client
