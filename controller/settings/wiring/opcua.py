"""How the site file says to reach an OPC UA server, and names its nodes. Needs no asyncua."""

import re
from contextlib import suppress
from importlib.util import find_spec
from pathlib import Path
from typing import Annotated, Any, Literal, Self
from urllib.parse import urlsplit

from pydantic import AfterValidator, Field, field_validator, model_validator

from controller.errors import how_to_install
from controller.settings.values import ANY_CASE, FileName, Name, Number, Section

_USUAL_PORT = 4840
_CERTIFICATE_KEYS = ("certificate", "private_key", "server_certificate")
_FILE_KEYS = (*_CERTIFICATE_KEYS, "password_file")
_NODE = re.compile(
    r"(?:ns=(?P<index>\d{1,5});|nsu=(?P<uri>[^;]+);)?(?P<name>i=\d{1,10}|s=.+"
    r"|g=[0-9a-fA-F]{8}(?:-[0-9a-fA-F]{4}){3}-[0-9a-fA-F]{12}|b=(?:[A-Za-z0-9+/=]{4})+)"
)


NO_EXTRA = f"OPC UA needs asyncua: {how_to_install('opcua')}"


def has_extra() -> bool:
    with suppress(ImportError):
        return find_spec("asyncua") is not None
    return False


def split_node(text: str) -> tuple[int | str, str]:
    """A node id's namespace, as its index or its URI, and its name there, such as `s=Wind`."""
    found = _NODE.fullmatch(text)
    if found is None or int(found["index"] or 0) >= 2**16 or _is_too_great(found["name"]):
        raise ValueError(
            f'{text!r} is no node id; write it in quotes, like "ns=2;s=Wind", "ns=3;i=1001" or '
            '"nsu=urn:park;s=Wind". `batcurtail probe CONFIG --browse` lists them'
        )
    return found["uri"] or int(found["index"] or 0), found["name"]


def _is_too_great(name: str) -> bool:
    return name.startswith("i=") and int(name[2:]) >= 2**32


def _one_spelling(text: str) -> str:
    """So that two keys which name one node compare equal."""
    namespace, name = split_node(text.strip())
    name = f"i={int(name[2:])}" if name[0] == "i" else name.lower() if name[0] == "g" else name
    return f"{'nsu' if isinstance(namespace, str) else 'ns'}={namespace};{name}"


NodeId = Annotated[FileName, AfterValidator(_one_spelling)]


class OpcUaSettings(Section):
    url: FileName
    """The server, like opc.tcp://192.0.2.10:4840."""
    security: Annotated[Literal["sign_and_encrypt", "sign", "none"], ANY_CASE] = "sign_and_encrypt"
    """With none, anyone on the network can read and forge all values and commands."""
    policy: Annotated[
        Literal["basic256sha256", "aes128_sha256_rsaoaep", "aes256_sha256_rsapss"], ANY_CASE
    ] = "basic256sha256"
    """The security policy, which the server must offer."""
    certificate: FileName | None = None
    """The daemon's own certificate. `batcurtail certificate` makes it, and the private key."""
    private_key: FileName | None = None
    """The key of that certificate. Keep it secret."""
    server_certificate: FileName | None = None
    """The server's certificate, as DER or PEM. No other server is trusted."""
    username: Name | None = None
    """The login. Default: anonymous."""
    password_file: FileName | None = None
    """A file that holds only the password."""
    password_credential: Annotated[Name, Field(pattern=r"^[\w@-][\w.@-]*$")] | None = None
    """Instead of password_file: the name of a systemd credential that holds the password."""
    timeout_s: Annotated[Number, Field(gt=0, le=300)] = 5.0
    """How long to wait for each reply."""
    max_age_s: Annotated[Number, Field(ge=0, le=604800)] = 900.0
    """A measurement whose source time is older than this is invalid; 0 turns the check off."""

    @property
    def host(self) -> str:
        return urlsplit(self.url).hostname or ""

    @property
    def port(self) -> int:
        return urlsplit(self.url).port or _USUAL_PORT

    @property
    def endpoint(self) -> str:
        """The server in words."""
        return self.url

    @property
    def device(self) -> tuple[str, int]:
        """Turbines with the same device share one set of nodes."""
        return self.url.rstrip("/").replace("//localhost:", "//127.0.0.1:"), 0

    def below(self, folder: Path) -> Self:
        """The same, with its files looked for from the site file's folder."""
        names = {key: name for key in _FILE_KEYS if (name := getattr(self, key))}
        paths = {key: str(folder / name.replace("\\", "/")) for key, name in names.items()}
        return self.model_copy(update=paths)

    def on_loopback(self, port: int) -> "OpcUaSettings":
        """The virtual turbine's server. It never gets the real certificate or password."""
        return OpcUaSettings(
            url=f"opc.tcp://127.0.0.1:{port}",
            security="none",
            timeout_s=self.timeout_s,
            max_age_s=self.max_age_s,
        )

    @field_validator("url")
    @classmethod
    def _is_a_server(cls, url: str) -> str:
        # The messages do not repeat the text, as it may hold a password.
        if "@" in url:
            raise ValueError("must not hold a login; give username and password_file")
        try:
            parts = urlsplit(url.strip())
            host, port = parts.hostname or "", parts.port
        except ValueError:
            host = ""
        # The resolver would read 192.168.001.010 as octal, and reach another device.
        is_octal = re.fullmatch(r"[\d.]+", host) and re.search(r"(^|\.)0\d", host)
        if not re.fullmatch(r"[\w.:-]+", host) or is_octal or parts.scheme != "opc.tcp":
            raise ValueError(
                "is no OPC UA address; write it like opc.tcp://192.0.2.10:4840, without leading "
                "zeros"
            )
        host = f"[{host}]" if ":" in host else host
        return f"opc.tcp://{host}:{port or _USUAL_PORT}{parts.path}"

    @model_validator(mode="before")
    @classmethod
    def _holds_no_password(cls, data: Any) -> Any:
        if isinstance(data, dict) and "password" in data:
            raise ValueError(
                "a password does not belong in the site file; put it in a file of its own, and "
                "name that under password_file"
            )
        return data

    @model_validator(mode="after")
    def _is_complete(self) -> Self:
        passwords = sum(each is not None for each in (self.password_file, self.password_credential))
        if passwords != (self.username is not None):
            raise ValueError("a login needs username, and password_file or password_credential")
        missing = [key for key in _CERTIFICATE_KEYS if getattr(self, key) is None]
        if self.security != "none" and missing:
            raise ValueError(
                f"lacks {', '.join(missing)}; name the files, and `batcurtail certificate CONFIG` "
                "makes them. For a server without security, write security: none"
            )
        if self.security == "none" and len(missing) < len(_CERTIFICATE_KEYS):
            raise ValueError("with security: none no certificate is used; remove one or the other")
        if not missing and len({getattr(self, key) for key in _CERTIFICATE_KEYS}) < 3:
            raise ValueError(f"{', '.join(_CERTIFICATE_KEYS)} must be three files; rename one")
        return self
