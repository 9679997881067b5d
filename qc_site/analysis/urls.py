from django.urls import path

from qc_site.analysis import views

app_name = "analysis"
urlpatterns = [
    path("status/", views.status, name="status"),
    path("status/retry/", views.retry, name="retry-all"),
    path("status/retry/<int:pk>/", views.retry, name="retry"),
]
