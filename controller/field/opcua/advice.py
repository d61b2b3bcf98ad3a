"""What `check` and the daemon point out about a site's OPC UA servers, without asking them.

This module can be imported without the extra `opcua`.
"""

from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

from controller.core.slots import DAY_S
from controller.errors import InputError
from controller.settings.wiring.opcua import NO_EXTRA, OpcUaSettings, has_extra

_WARN_DAYS = 60  # a turbine's maker can take weeks to trust a new certificate
_RENEW = "run `batcurtail certificate CONFIG --renew`"
_REPIN = "ask the server's owner for a new one, and see `batcurtail certificate --help`"


def expiring(servers: list[OpcUaSettings], now_s: float) -> list[str]:
    """The daemon's and the servers' certificates that end soon, or have ended."""
    remedies = {own: _RENEW for each in servers if (own := each.certificate)}
    remedies |= {its: _REPIN for each in servers if (its := each.server_certificate)}
    if not remedies:
        return []
    from controller.field.opcua.identity import read_certificate

    warnings = []
    for name, remedy in remedies.items():
        with suppress(InputError):  # then there is no connection either, and that names the file
            end = read_certificate(Path(name)).not_valid_after_utc
            if (left_s := end.timestamp() - now_s) < _WARN_DAYS * DAY_S:
                tense = "expires" if left_s > 0 else "expired"
                warnings.append(f"the certificate {name} {tense} on {end:%Y-%m-%d}; {remedy}")
    return warnings


def _file_problems(server: OpcUaSettings) -> Iterator[str]:
    from controller.field.opcua import identity

    def read_pinned(_: OpcUaSettings) -> None:
        identity.read_certificate(Path(server.server_certificate or ""))

    # A credential exists only inside the service.
    readers = [identity.read_password] if server.password_file else []
    for read in [*readers, *([identity.read_own, read_pinned] if server.certificate else [])]:
        try:
            read(server)
        except InputError as error:
            yield str(error)


def _risks(server: OpcUaSettings) -> Iterator[str]:
    if server.security == "none":
        yield (
            f"{server.url} has security: none, so anyone on the network can forge its values and "
            f"commands{', and may read the password' if server.username else ''}; use certificates"
        )
    elif server.security == "sign" and server.username:
        yield f"{server.url} may be sent the password unencrypted; use security: sign_and_encrypt"


def opcua_warnings(servers: list[OpcUaSettings], now_s: float) -> list[str]:
    """All that `check` says."""
    risks = [risk for server in servers for risk in _risks(server)]
    if servers and not has_extra():
        return [NO_EXTRA, *risks]
    problems = [problem for server in servers for problem in _file_problems(server)]
    return list(dict.fromkeys([*problems, *expiring(servers, now_s), *risks]))
