"""Every route. An app adds pages in its `urls.py` and API routes in its `api.py`; record types get both unasked."""

from django.conf import settings
from django.urls import URLPattern, URLResolver, include, path
from drf_spectacular.views import SpectacularSwaggerSplitView

from qc_site.core import company, record_api, record_views, views
from qc_site.core.discovery import app_modules, built_in_configs, plugin_configs
from qc_site.core.schema_view import SchemaView

# The first route that matches wins, so those of plugins come last.
api = [
    *(route for module in app_modules("api", built_in_configs()) for route in module.urlpatterns),
    *record_api.urlpatterns(),
    *(route for module in app_modules("api", plugin_configs()) for route in module.urlpatterns),
]
api_docs = SpectacularSwaggerSplitView.as_view(url_name="schema", template_name="core/api_docs.html")

urlpatterns: list[URLPattern | URLResolver] = [
    path("", views.first_page, name="dashboard"),
    path("dashboard/", views.dashboard, name="overview"),
    path("search/", views.search, name="search"),
    path("letterhead/", company.edit, name="company"),
    path("healthz", views.health, name="health"),
    path("api/v1/", include((api, "api"))),
    path("api/schema/", SchemaView.as_view(), name="schema"),
    path("api/docs/", api_docs, name="api-docs"),
    *(path("", include(module)) for module in app_modules("urls", built_in_configs())),
    path("", include((record_views.urlpatterns(), "records"))),
    *(path("", include(module)) for module in app_modules("urls", plugin_configs())),
]
if settings.BASE_PATH:
    # Not Django's script prefix, which is unknown to the threads that write links into mail.
    urlpatterns = [path(f"{settings.BASE_PATH[1:]}/", include(urlpatterns))]
handler500 = "qc_site.core.failures.server_error"
