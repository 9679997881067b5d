from django.urls import path

from qc_site.runs import method_views, views
from qc_site.runs.comparing.views import compare

app_name = "runs"
urlpatterns = [
    path("methods/", method_views.method_list, name="methods"),
    path("methods/<slug:slug>/", method_views.method_page, name="method"),
    path("methods/<slug:slug>/reference/", method_views.reference, name="reference"),
    path("compare/", compare, name="compare"),
    path("runs/", views.run_list, name="list"),
    path("runs/<int:pk>/", views.run_page, name="detail"),
    path("runs/<int:pk>/rerun/", views.rerun, name="rerun"),
    path("runs/<int:pk>/export.<slug:form>", views.export, name="export"),
    path("runs/current/<str:name>/<int:pk>/", views.standing_fragment, name="standing"),
]
