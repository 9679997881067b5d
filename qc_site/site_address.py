"""The addresses at which people reach the site, as the settings give them."""

import re
from typing import NamedTuple
from urllib.parse import urlsplit

from django.core.exceptions import ImproperlyConfigured

_USUAL_PORTS = {"http": 80, "https": 443}


class Address(NamedTuple):
    """`origin` is spelt as a browser sends it. `path` has no slash at its end."""

    origin: str = ""
    host: str = ""
    path: str = ""


def parse_address(text: str, variable: str, *, https: bool) -> Address:
    """`https` is the scheme of an address that names none."""
    if not (text := text.strip()):
        return Address()
    try:
        parts = urlsplit(text if "://" in text else f"//{text}", "https" if https else "http")
        port, name = parts.port, (parts.hostname or "").encode("idna").decode()
    except ValueError:
        name = ""
    if not name or parts.scheme not in _USUAL_PORTS or parts.query or parts.fragment:
        raise ImproperlyConfigured(f"{variable} takes an address such as https://qc.example.com:8443, not {text!r}")
    host = f"[{name}]" if ":" in name else name
    suffix = "" if port in (None, _USUAL_PORTS[parts.scheme]) else f":{port}"
    return Address(f"{parts.scheme}://{host}{suffix}", host.removeprefix("*"), parse_path(parts.path, variable))


def parse_path(text: str, variable: str) -> str:
    if not re.fullmatch(r"(/[\w.~-]+)*", path := text.rstrip("/"), re.ASCII):
        raise ImproperlyConfigured(f"{variable} takes a path of letters, digits and hyphens such as /qc, not {text!r}")
    return path
