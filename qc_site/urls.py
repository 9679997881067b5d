"""Every route. An app adds pages in its `urls.py` and API routes in its `api.py`; record types get both unasked."""

from django.urls import include, path
from drf_spectacular.views import SpectacularAPIView, SpectacularSwaggerSplitView

from qc_site.core import company, record_api, record_views, views
from qc_site.core.discovery import app_modules, built_in_configs, plugin_configs

# The first route that matches wins, so those of plugins come last.
api = [
    *(route for module in app_modules("api", built_in_configs()) for route in module.urlpatterns),
    *record_api.urlpatterns(),
    *(route for module in app_modules("api", plugin_configs()) for route in module.urlpatterns),
]
api_docs = SpectacularSwaggerSplitView.as_view(url_name="schema", template_name="core/api_docs.html")

urlpatterns = [
    path("", views.first_page, name="dashboard"),
    path("dashboard/", views.dashboard, name="overview"),
    path("search/", views.search, name="search"),
    path("letterhead/", company.edit, name="company"),
    path("healthz", views.health, name="health"),
    path("api/v1/", include((api, "api"))),
    path("api/schema/", SpectacularAPIView.as_view(), name="schema"),
    path("api/docs/", api_docs, name="api-docs"),
    *(path("", include(module)) for module in app_modules("urls", built_in_configs())),
    path("", include((record_views.urlpatterns(), "records"))),
    *(path("", include(module)) for module in app_modules("urls", plugin_configs())),
]
