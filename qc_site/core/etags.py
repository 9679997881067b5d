"""`ETag` and `If-Match`, so that an API client need not overwrite a change that it has not seen."""

import hashlib
import json
from collections.abc import Callable
from functools import partial
from typing import Any

from drf_spectacular.openapi import AutoSchema
from rest_framework import exceptions, status
from rest_framework.generics import get_object_or_404
from rest_framework.request import Request
from rest_framework.response import Response

from qc_site.core.database import writing

_WRITES = ("update", "partial_update", "destroy")


class Changed(exceptions.APIException):
    status_code = status.HTTP_412_PRECONDITION_FAILED
    default_detail = "This has changed since you read it, so nothing was stored. Read it again for its present ETag."


def _tag(data: Any) -> str:
    return hashlib.sha256(json.dumps(data, sort_keys=True, default=str).encode()).hexdigest()[:32]


class Conditional:
    """For a view set, before its other bases. The tag is a hash of what a GET of the record answers."""

    def initial(self: Any, request: Request, *args: Any, **kwargs: Any) -> None:
        super().initial(request, *args, **kwargs)  # type: ignore[misc]
        verb = (request.method or "").lower()
        if self.action in _WRITES:
            setattr(self, verb, partial(self._write, getattr(self, verb)))

    def _write(self: Any, handler: Callable[..., Response], request: Request, **kwargs: Any) -> Response:
        wanted = request.headers.get("If-Match")
        request.data  # noqa: B018 (a slow client is not waited for under the lock)
        with writing():
            # Found anywhere in the header, since a proxy that compresses marks the tag as weak or adds to it.
            if wanted is not None and wanted.strip() != "*" and self._present_tag() not in wanted:
                raise Changed
            response = handler(request, **kwargs)
            if self.action != "destroy":
                response["ETag"] = f'"{self._present_tag()}"'
        return response

    def _present_tag(self: Any) -> str:
        action, self.action = self.action, "retrieve"
        try:
            key = {self.lookup_field: self.kwargs[self.lookup_url_kwarg or self.lookup_field]}
            return _tag(self.get_serializer(get_object_or_404(self.get_queryset(), **key)).data)
        finally:
            self.action = action

    def finalize_response(self: Any, request: Request, response: Any, *args: Any, **kwargs: Any) -> Any:
        if self.action == "retrieve" and response.status_code == status.HTTP_200_OK:
            response["ETag"] = f'"{_tag(response.data)}"'
        return super().finalize_response(request, response, *args, **kwargs)  # type: ignore[misc]


class Schema(AutoSchema):
    def get_operation(self, *args: Any, **kwargs: Any) -> Any:
        operation: Any = super().get_operation(*args, **kwargs)
        if not (operation and isinstance(self.view, Conditional)):
            return operation
        action, text = getattr(self.view, "action", None), {"schema": {"type": "string"}}
        if action in _WRITES:
            hint = "The ETag that you read. Without it, the write is made whatever has changed since."
            operation["parameters"].append({"in": "header", "name": "If-Match", "description": hint, **text})
            operation["responses"]["412"] = {"description": Changed.default_detail}
        if action in ("retrieve", "update", "partial_update"):
            for code in operation["responses"].keys() & {"200", "201"}:
                operation["responses"][code]["headers"] = {"ETag": {"description": "For If-Match.", **text}}
        return operation
