from django.urls import path

from qc_site.reports import views
from qc_site.reports.reserve import views as reserve

app_name = "reports"
urlpatterns = [
    path("reports/", views.index, name="index"),
    path("reports/monthly/", views.monthly, name="monthly"),
    path("warranty/statements/", reserve.statements, name="reserve"),
    path("warranty/statements/change/", reserve.change, name="change-reserve"),
    path("motor-types/<int:pk>/reports/", views.of_type, name="type"),
    path("motor-types/<int:pk>/reports/nevada/import/", views.import_nevada, name="import-nevada"),
]
