from django.urls import path

from qc_site.guidance import views

app_name = "guidance"
urlpatterns = [
    path("compare/", views.compare, name="compare"),
    path("methods/<slug:slug>/reference/", views.reference, name="reference"),
    path("advice/<int:pk>/", views.advice_fragment, name="advice"),
]
