"""The API's schema, which takes a third of a second to make and changes only with the installed methods."""

from typing import Any

from django.http import HttpResponse
from drf_spectacular.utils import extend_schema
from drf_spectacular.views import SpectacularAPIView

from qc_plugins import default_registry

_MADE: dict[tuple[str, ...], tuple[bytes, dict[str, str]]] = {}


class SchemaView(SpectacularAPIView):
    @extend_schema(exclude=True)
    def get(self, request: Any, *args: Any, **kwargs: Any) -> HttpResponse:
        kind = (request.accepted_renderer.media_type, *default_registry().plugin_of)
        if kind not in _MADE:
            made = self.finalize_response(request, super().get(request, *args, **kwargs)).render()
            _MADE[kind] = made.content, dict(made.headers)
        content, headers = _MADE[kind]
        return HttpResponse(content, headers=headers)
