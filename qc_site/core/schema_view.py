"""The API's schema, which takes a third of a second to make and never changes within a process."""

from typing import Any

from django.http import HttpResponse
from drf_spectacular.utils import extend_schema
from drf_spectacular.views import SpectacularAPIView

_BY_MEDIA_TYPE: dict[str, tuple[bytes, dict[str, str]]] = {}


class SchemaView(SpectacularAPIView):
    @extend_schema(exclude=True)
    def get(self, request: Any, *args: Any, **kwargs: Any) -> HttpResponse:
        if (kind := request.accepted_renderer.media_type) not in _BY_MEDIA_TYPE:
            made = self.finalize_response(request, super().get(request, *args, **kwargs)).render()
            _BY_MEDIA_TYPE[kind] = made.content, dict(made.headers)
        content, headers = _BY_MEDIA_TYPE[kind]
        return HttpResponse(content, headers=headers)
