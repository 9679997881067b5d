from django.urls import path

from qc_site.field import subject_views, views

app_name = "field"
urlpatterns = [
    path("returns/log/", views.log_return, name="log-return"),
    path("returns/log/motor/", views.motor, name="motor"),
    path("returns/queue/", views.queue, name="queue"),
    path("returns/queue/close/", views.close_old, name="close-old"),
    path("returns/<int:pk>/step/", views.step, name="step"),
    path("returns/<int:pk>/diagnose/", views.diagnose, name="diagnose"),
    path("returns/<int:pk>/identify/", views.identify, name="identify"),
    path("returns/<int:pk>/outcome/", views.outcome, name="outcome"),
    *(
        path(f"returns/<int:pk>/{paper}/", views.document, {"paper": paper}, name=paper)
        for paper in ("receipt", "label", "report")
    ),
    path("motors/<path:serial>/", subject_views.serial_page, name="serial"),
    path("returns/<int:pk>/photos/", views.add_photos, name="add-photos"),
    path("returns/unmatched/", subject_views.unmatched, name="unmatched"),
    path("returns/<int:pk>/match/", subject_views.match, name="match"),
    path("customers/named/", subject_views.customer, name="customer"),
    path("customers/merge/", subject_views.merge_customers, name="merge-customers"),
    path("motor-types/families/", subject_views.family, name="family"),
    path("photos/<int:pk>/", views.photo, name="photo"),
    path("photos/<int:pk>/remove/", views.remove_photo, name="remove-photo"),
    path("failure-modes/review/", views.modes, name="modes"),
    path("failure-modes/merge/", views.merge_modes, name="merge-modes"),
]
