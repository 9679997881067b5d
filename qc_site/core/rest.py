"""What every API view shares: roles, paging, and refusals as 400."""

from collections import defaultdict
from typing import Any

from rest_framework import exceptions, pagination, permissions
from rest_framework.request import Request
from rest_framework.response import Response

from qc_plugins import InputError, Refusal
from qc_site.core.paging import KeysFirst
from qc_site.core.roles import Role, has_role


class RolePermission(permissions.BasePermission):
    """Every role reads. A view names its `write_role` and `delete_role`; one that forgets is for admins alone."""

    def has_permission(self, request: Request, view: Any) -> bool:
        role = getattr(view, "write_role", Role.ADMIN)
        if request.method in permissions.SAFE_METHODS:
            role = getattr(view, "read_role", Role.SERVICE)
        elif request.method == "DELETE":
            role = getattr(view, "delete_role", role)
        self.message = f"This needs the {role} role."
        return has_role(request.user, role)


class Pagination(pagination.PageNumberPagination):
    django_paginator_class = KeysFirst
    page_size = 100
    page_size_query_param = "page_size"
    max_page_size = 1000


def handle_exception(exception: Exception, context: dict[str, Any]) -> Response | None:
    from rest_framework.views import exception_handler  # which imports this module, by way of the settings

    if isinstance(exception, RecursionError):
        exception = exceptions.ParseError("The JSON is nested too deeply.")
    elif isinstance(exception, InputError):
        causes = defaultdict(list)
        for problem in exception.problems[:1000]:
            cause = problem.cause if problem.line is None else f"line {problem.line}: {problem.cause}"
            causes[problem.column or "non_field_errors"].append(cause)
        exception = exceptions.ValidationError(dict(causes))
    elif isinstance(exception, Refusal):
        exception = exceptions.ValidationError({"non_field_errors": [str(exception)]})
    return exception_handler(exception, context)
