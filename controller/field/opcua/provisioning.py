"""Making the daemon's certificate, and fetching a server's."""

import os
import re
import socket
from pathlib import Path

from cryptography import x509
from cryptography.hazmat.primitives import hashes
from cryptography.hazmat.primitives.serialization import Encoding, NoEncryption, PrivateFormat

from controller.errors import InputError
from controller.field.opcua import identity
from controller.field.opcua.faults import UnreachableError
from controller.field.opcua.login import certificate_among, endpoints_of
from controller.files import replacing
from controller.settings.wiring.opcua import OpcUaSettings


def _write(path: Path, content: bytes, mode: int) -> None:
    with replacing(path) as scratch:
        # The mode is set as the file is made, so that a key is never readable by others.
        flags = os.O_WRONLY | os.O_CREAT | os.O_EXCL
        with os.fdopen(os.open(scratch, flags, mode), "wb") as file:
            file.write(content)
            file.flush()
            os.fsync(file.fileno())


def write_certificate(path: Path, certificate: x509.Certificate) -> None:
    """Servers want DER, unless the name asks for PEM."""
    encoding = Encoding.PEM if path.suffix.lower() == ".pem" else Encoding.DER
    _write(path, certificate.public_bytes(encoding), 0o644)


def make_certificate(path: Path, key_path: Path, days: int) -> x509.Certificate:
    """For the key at `key_path`, which is made if it is not there."""
    if not os.path.lexists(key_path):
        pem = identity.new_key().private_bytes(Encoding.PEM, PrivateFormat.PKCS8, NoEncryption())
        _write(key_path, pem, 0o600)
    key = identity.read_private_key(key_path)
    certificate = identity.new_certificate(key, socket.gethostname(), days)
    write_certificate(path, certificate)
    return certificate


def successor_of(path: Path) -> Path:
    """Where a renewed certificate waits until the servers trust it."""
    return path.with_name(f"{path.stem}.new{path.suffix}")


async def shown_certificate(settings: OpcUaSettings) -> x509.Certificate:
    """What the server shows. Anyone on the way could have put it there."""
    try:
        certificate = certificate_among(await endpoints_of(settings), settings)
    except UnreachableError as error:
        raise InputError(f"{settings.url}: {error}") from None
    if certificate is None:
        raise InputError(f"{settings.url}: shows no certificate; ask its owner for the file")
    return certificate


def has_thumbprint(certificate: x509.Certificate, text: str) -> bool:
    """SHA-1 or SHA-256, with or without colons and spaces."""
    known = (identity.thumbprint(certificate), certificate.fingerprint(hashes.SHA256()).hex())
    return re.sub(r"[\s:]", "", text).lower() in map(str.lower, known)
