"""Behind a proxy: who the client is, and the address at which it sees the site."""

from collections.abc import Callable
from contextlib import suppress
from ipaddress import IPv6Address, ip_address
from urllib.parse import urlsplit

from django.conf import settings
from django.http import HttpRequest, HttpResponse
from django.shortcuts import render
from django.urls import set_script_prefix


def client_address(request: HttpRequest) -> str:
    """Behind our own proxy, the address that it appended; anything before that is the client's word.

    Always an IP address in one spelling, since the lock-out counts by it. Without one, it is the proxy's own.
    """
    forwarded = request.META.get("HTTP_X_FORWARDED_FOR", "") if settings.HTTPS else ""
    return _address(forwarded.rpartition(",")[2]) or _address(request.META.get("REMOTE_ADDR") or "") or "0.0.0.0"


def _address(text: str) -> str | None:
    text = text.strip(' \t"')
    for candidate in (text, text.rpartition(":")[0]):  # some proxies add the client's port
        with suppress(ValueError):
            found = ip_address(candidate.removeprefix("[").removesuffix("]").partition("%")[0])
            return str((isinstance(found, IPv6Address) and found.ipv4_mapped) or found)
    return None


def public_address(get_response: Callable[[HttpRequest], HttpResponse]) -> Callable[[HttpRequest], HttpResponse]:
    """Put back the port and the sub-path of the site's address, where the proxy or the server has taken them off."""
    site, base = urlsplit(settings.SITE_URL), settings.BASE_PATH

    def restore(request: HttpRequest) -> HttpResponse:
        if site.port and request.META.get("HTTP_HOST", "").lower() == site.netloc.rpartition(":")[0]:
            request.META["HTTP_HOST"] = site.netloc
        if base:
            inside = request.path.removeprefix(base) if f"{request.path}/".startswith(f"{base}/") else request.path
            request.path = request.path_info = request.META["PATH_INFO"] = base + (inside or "/")
            request.META["SCRIPT_NAME"] = ""
            set_script_prefix("/")
        return get_response(request)

    return restore


def csrf_failure(request: HttpRequest, reason: str = "") -> HttpResponse:
    """Reloading does not help a form whose origin is not trusted, so say what does."""
    untrusted = reason.startswith("Origin checking failed")
    return render(request, "403_csrf.html", {"origin": untrusted and request.headers["Origin"][:200]}, status=403)
