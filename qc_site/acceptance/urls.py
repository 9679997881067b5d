from django.urls import path

from qc_site.acceptance.views import inspections, plans
from qc_site.catalog.models import Lot
from qc_site.lab.models import Batch

app_name = "acceptance"
urlpatterns = [
    path("plans/", plans.plan_list, name="plans"),
    path("plans/new/", plans.designer, name="new-plan"),
    path("plans/<int:pk>/", plans.plan_detail, name="plan"),
    path("plans/<int:pk>/edit/", plans.designer, name="edit-plan"),
    path("plans/<int:pk>/switch/", plans.switch, name="switch"),
    path("inspections/", inspections.inspection_list, name="inspections"),
    path("inspections/new/", inspections.start, name="start"),
    path("inspections/<int:pk>/", inspections.detail, name="inspection"),
    path("inspections/<int:pk>/entries/", inspections.enter, name="enter"),
    path("inspections/<int:pk>/entries/<int:number>/correct/", inspections.correct, name="correct"),
    path("inspections/<int:pk>/readings/", inspections.count_readings, name="count-readings"),
    path("inspections/<int:pk>/hold-lots/", inspections.hold_lots, name="hold-lots"),
    path("inspections/<int:pk>/sign-off/", inspections.sign, name="sign"),
    path("inspections/<int:pk>/certificate/", inspections.download_certificate, name="certificate"),
    path("test-report/", inspections.download_motor_report, name="motor-report"),
    path("lots/<int:pk>/acceptance/", inspections.subject_tab, {"model": Lot}, name="lot"),
    path("batches/<int:pk>/acceptance/", inspections.subject_tab, {"model": Batch}, name="batch"),
]
