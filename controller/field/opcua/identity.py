"""The files by which daemon and server know each other: certificates, key and password.

They are read for each new connection, so a new password or certificate needs no restart.
All functions raise `InputError`.
"""

import os
from datetime import UTC, datetime, timedelta
from functools import lru_cache
from pathlib import Path

from cryptography import x509
from cryptography.exceptions import UnsupportedAlgorithm
from cryptography.hazmat.primitives import hashes, serialization
from cryptography.hazmat.primitives.asymmetric import rsa
from cryptography.x509.oid import ExtendedKeyUsageOID, NameOID

from controller.errors import InputError
from controller.files import decode_text, read_bytes
from controller.settings.wiring.opcua import OpcUaSettings

_LIMIT_BYTES = 2**20
_PEM = b"-----BEGIN"
_KEY_BITS = 2048  # every policy allows it, and small PLCs allow no more


def _content(path: Path, remedy: str) -> bytes:
    if not os.path.lexists(path) and os.access(path.parent, os.X_OK) == path.parent.exists():
        raise InputError(f"{path}: is not there; {remedy}")
    try:
        return read_bytes(path, _LIMIT_BYTES)
    except InputError as error:
        raise InputError(f"{error}, and that this user may read it") from None


def first_certificate(der: bytes) -> x509.Certificate:
    """A server may send its issuers' certificates after its own. Raises `ValueError`."""
    # A certificate opens with 0x30 0x82 and then the length of its rest, in two bytes.
    return x509.load_der_x509_certificate(der[: 4 + int.from_bytes(der[2:4])])


def read_certificate(path: Path) -> x509.Certificate:
    content = _content(path, "`batcurtail certificate CONFIG` makes or fetches it")
    try:
        is_pem = _PEM in content
        found = x509.load_pem_x509_certificate(content) if is_pem else first_certificate(content)
        key = found.public_key()
    except (ValueError, UnsupportedAlgorithm, x509.InvalidVersion):
        raise InputError(f"{path}: holds no certificate; give one as DER or PEM") from None
    if not isinstance(key, rsa.RSAPublicKey):
        raise InputError(f"{path}: is not for an RSA key, which every policy needs; give another")
    return found


@lru_cache(maxsize=8)  # checking a key is slow, and would hold up every turbine at each attempt
def _parsed_key(content: bytes) -> object:
    if _PEM in content:
        return serialization.load_pem_private_key(content, None)
    return serialization.load_der_private_key(content, None)


def read_private_key(path: Path) -> rsa.RSAPrivateKey:
    try:
        key = _parsed_key(_content(path, "`batcurtail certificate CONFIG` makes it"))
    except (ValueError, TypeError, UnsupportedAlgorithm):
        key = None
    if not isinstance(key, rsa.RSAPrivateKey):
        raise InputError(f"{path}: holds no RSA key without a passphrase; give one as DER or PEM")
    return key


def read_own(settings: OpcUaSettings) -> tuple[x509.Certificate, rsa.RSAPrivateKey]:
    certificate = read_certificate(Path(settings.certificate or ""))
    key = read_private_key(Path(settings.private_key or ""))
    if certificate.public_key() != key.public_key():
        raise InputError(
            f"{settings.private_key}: is not the key of {settings.certificate}; name the pair "
            "that was made together"
        )
    return certificate, key


def read_password(settings: OpcUaSettings) -> str | None:
    if name := settings.password_credential:
        remedy = f"add LoadCredential={name}:FILE to the service"
        if not (folder := os.environ.get("CREDENTIALS_DIRECTORY")):
            raise InputError(
                f"systemd gave no credential {name}; {remedy}. Outside the service, set "
                "CREDENTIALS_DIRECTORY to a folder with a file of that name"
            )
        path = Path(folder, name)
    elif settings.password_file:
        path, remedy = Path(settings.password_file), "write the password into it"
    else:
        return None
    lines = [line for line in decode_text(_content(path, remedy), path).split("\n") if line.strip()]
    if len(lines) != 1:
        raise InputError(f"{path}: must hold the password alone, in one line")
    return lines[0]


def application_uri(certificate: x509.Certificate) -> str | None:
    """A server refuses a client that calls itself other than its certificate does."""
    try:
        names = certificate.extensions.get_extension_for_class(x509.SubjectAlternativeName)
    except x509.ExtensionNotFound:
        return None
    return next(iter(names.value.get_values_for_type(x509.UniformResourceIdentifier)), None)


def thumbprint(certificate: x509.Certificate) -> str:
    """SHA-1, since that is what OPC UA servers show."""
    return certificate.fingerprint(hashes.SHA1()).hex().upper()


def new_key() -> rsa.RSAPrivateKey:
    return rsa.generate_private_key(65537, _KEY_BITS)


def new_certificate(key: rsa.RSAPrivateKey, host: str, days: int) -> x509.Certificate:
    """Self-signed, with the fields that OPC 10000-6, 6.2.2 asks of an application."""
    host = host.encode("ascii", "ignore").decode()[:50] or "localhost"
    name = x509.Name(
        [
            x509.NameAttribute(NameOID.COMMON_NAME, f"batcurtail@{host}"),
            x509.NameAttribute(NameOID.ORGANIZATION_NAME, "batcurtail"),
        ]
    )
    public, now = key.public_key(), datetime.now(UTC)
    # Valid from yesterday, for a server whose clock is behind.
    since, until = now - timedelta(days=1), now + timedelta(days=days)
    builder = x509.CertificateBuilder(name, name, public, x509.random_serial_number(), since, until)
    names = [x509.UniformResourceIdentifier(f"urn:{host}:batcurtail"), x509.DNSName(host)]
    usage = x509.KeyUsage(
        digital_signature=True,
        content_commitment=True,
        key_encipherment=True,
        data_encipherment=True,
        key_agreement=False,
        key_cert_sign=True,
        crl_sign=False,
        encipher_only=False,
        decipher_only=False,
    )
    for extension in (
        x509.SubjectAlternativeName(names),
        x509.BasicConstraints(ca=False, path_length=None),
        usage,
        x509.ExtendedKeyUsage([ExtendedKeyUsageOID.CLIENT_AUTH, ExtendedKeyUsageOID.SERVER_AUTH]),
        x509.SubjectKeyIdentifier.from_public_key(public),
        x509.AuthorityKeyIdentifier.from_issuer_public_key(public),
    ):
        builder = builder.add_extension(extension, critical=extension is usage)
    return builder.sign(key, hashes.SHA256())
