"""What applies to every response."""

from collections.abc import Callable

from django.http import HttpRequest, HttpResponse
from django.shortcuts import render
from django.utils.deprecation import MiddlewareMixin

from qc_plugins import Refusal

Handler = Callable[[HttpRequest], HttpResponse]
# Nothing loads from another host, and no inline script runs. Charts need inline styles.
_POLICY = (
    "default-src 'self'; style-src 'self' 'unsafe-inline'; img-src 'self' data: blob:; "
    "base-uri 'none'; form-action 'self'; frame-ancestors 'none'"
)


def content_security_policy(get_response: Handler) -> Handler:
    def add_header(request: HttpRequest) -> HttpResponse:
        response = get_response(request)
        response.headers.setdefault("Content-Security-Policy", _POLICY)
        return response

    return add_header


class RefusalMiddleware(MiddlewareMixin):
    """A refusal that no form caught is still an answer, not a crash."""

    def process_exception(self, request: HttpRequest, exception: Exception) -> HttpResponse | None:
        if isinstance(exception, Refusal):
            return render(request, "core/refused.html", {"refusal": str(exception)}, status=400)
        return None
