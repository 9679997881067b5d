"""Requests that are refused before any work is done on them."""

import threading
import time
from collections import Counter
from collections.abc import Callable

from django.conf import settings
from django.http import HttpRequest, HttpResponse
from django.urls import reverse

from qc_site.core.bodies import refuse_body
from qc_site.core.failures import refusal
from qc_site.core.proxy import client_address


class _MinuteCounter:
    """Counts within the present minute, in this process."""

    def __init__(self) -> None:
        self._lock, self._minute = threading.Lock(), 0
        self._counts: Counter[tuple[str, str]] = Counter()

    def add(self, key: tuple[str, str]) -> int:
        with self._lock:
            if (minute := int(time.time() // 60)) != self._minute:
                self._minute, self._counts = minute, Counter()
            self._counts[key] += 1
            return self._counts[key]


def request_limits(get_response: Callable[[HttpRequest], HttpResponse]) -> Callable[[HttpRequest], HttpResponse]:
    counter = _MinuteCounter()

    def limit(request: HttpRequest) -> HttpResponse:
        rates = {"requests": settings.REQUESTS_PER_MINUTE}
        if request.method == "POST" and request.path == reverse("accounts:login"):
            rates["sign-ins"] = settings.SIGN_INS_PER_MINUTE
        for what, most in rates.items():
            if counter.add((what, client_address(request))) > most:
                wait = 60 - int(time.time() % 60)
                return refusal(request, 429, f"More than {most:,} {what} a minute; try again in {wait} s.", wait)
        if "\0" in request.path or "%00" in request.META.get("QUERY_STRING", ""):
            return refusal(request, 400, "The address holds a NUL character, which no record has.")
        return refuse_body(request) or get_response(request)

    return limit
