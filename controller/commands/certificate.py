"""Make the daemon's certificate and key for OPC UA, and pin the certificate of each server.

The files are those that the site file names. Without options, the daemon's are made if they are
missing, and all are listed. Exit 1 while a certificate is missing or expires soon.
"""

import argparse
import asyncio
import time
from collections import defaultdict
from pathlib import Path
from typing import TYPE_CHECKING

from controller.command_line import BAD_VERDICT, GOOD, positive_float, warn
from controller.errors import InputError
from controller.field.opcua.advice import expiring
from controller.settings import load_site
from controller.settings.wiring.opcua import NO_EXTRA, OpcUaSettings, has_extra

if TYPE_CHECKING:  # so that --help works without the extra
    from cryptography.x509 import Certificate

EXAMPLE = "batcurtail certificate site.yaml"

_MOST_YEARS = 50


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("config", metavar="CONFIG", type=Path, help="the site file")
    parser.add_argument(
        "--renew", action="store_true", help="make a new certificate beside the one in use"
    )
    parser.add_argument(
        "--years",
        type=positive_float,
        default=5.0,
        help="how long a new certificate lasts (default: 5)",
    )
    parser.add_argument(
        "--ask", action="store_true", help="ask each server which certificate it shows"
    )
    parser.add_argument(
        "--trust",
        metavar="THUMBPRINT",
        action="append",
        default=[],
        help="save a server's certificate if it has this thumbprint, which its owner has told you",
    )


def _described(certificate: "Certificate") -> str:
    from controller.field.opcua.identity import thumbprint

    end = certificate.not_valid_after_utc
    return f"valid until {end:%Y-%m-%d}, thumbprint {thumbprint(certificate)}"


def _own(server: OpcUaSettings, renew: bool, days: int) -> None:
    from controller.field.opcua import identity, provisioning

    path, key_path = Path(server.certificate or ""), Path(server.private_key or "")
    if not path.exists():
        print(f"made {path}: {_described(provisioning.make_certificate(path, key_path, days))}")
        print(f"  Have the server trust it. Let only the daemon's user read {key_path}.")
        return
    certificate, _ = identity.read_own(server)
    print(f"{path}: {_described(certificate)}")
    if renew:
        if not (successor := provisioning.successor_of(path)).exists():
            provisioning.make_certificate(successor, key_path, days)
        print(f"{successor}: {_described(identity.read_certificate(successor))}")
        print(f"  Have the server trust it first. Then rename it to {path.name}.")


def _ask(servers: list[OpcUaSettings], thumbprints: list[str]) -> None:
    """Nothing is saved unless every thumbprint is found."""
    from controller.field.opcua import provisioning

    trusted: dict[str, set[Certificate]] = defaultdict(set)
    unseen = set(thumbprints)
    for server in servers:
        try:
            shown = asyncio.run(provisioning.shown_certificate(server))
        except InputError as error:
            warn(str(error))
            continue
        print(f"{server.url} shows a certificate: {_described(shown)}")
        if matches := {each for each in thumbprints if provisioning.has_thumbprint(shown, each)}:
            trusted[server.server_certificate or ""].add(shown)
            unseen -= matches
    problems = [
        f"--trust {each}: no server shows this certificate; ask its owner again" for each in unseen
    ]
    problems += [
        f"{name}: is named for servers with different certificates; give each its own file"
        for name, certificates in trusted.items()
        if len(certificates) > 1
    ]
    if problems:
        raise InputError(*problems)
    for name, (certificate,) in trusted.items():
        provisioning.write_certificate(Path(name), certificate)
        print(f"saved {name}")


def _is_pinned(path: Path) -> bool:
    from controller.field.opcua.identity import read_certificate

    if path.exists():
        print(f"{path}: {_described(read_certificate(path))}")
    else:
        print(f"{path}: is missing. Copy it from the server, or use --trust.")
    return path.exists()


def run(args: argparse.Namespace) -> int:
    if args.years > _MOST_YEARS:
        raise InputError(f"--years {args.years:g}: must be at most {_MOST_YEARS}")
    site = load_site(args.config)
    servers = [each for each in site.opcua_servers(unused_too=True) if each.certificate]
    if not servers:
        raise InputError(
            f"{site.path}: names no OPC UA server with a certificate; under opcua, name "
            "the files as certificate, private_key and server_certificate"
        )
    if not has_extra():
        raise InputError(NO_EXTRA)
    for server in {(each.certificate, each.private_key): each for each in servers}.values():
        _own(server, args.renew, max(round(args.years * 365.25), 1))
    if args.ask or args.trust:
        _ask(servers, args.trust)
    pins = dict.fromkeys(Path(each.server_certificate or "") for each in servers)
    pinned = [_is_pinned(path) for path in pins]
    for warning in (warnings := expiring(servers, time.time())):
        warn(warning)
    return GOOD if all(pinned) and not warnings else BAD_VERDICT
