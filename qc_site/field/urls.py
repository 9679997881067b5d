from django.urls import path

from qc_site.field import views

app_name = "field"
urlpatterns = [
    path("returns/log/", views.log_return, name="log-return"),
    path("returns/log/motor/", views.motor, name="motor"),
    path("returns/queue/", views.queue, name="queue"),
    path("returns/queue/close/", views.close_old, name="close-old"),
    path("returns/<int:pk>/step/", views.step, name="step"),
    path("returns/<int:pk>/diagnose/", views.diagnose, name="diagnose"),
    path("returns/<int:pk>/photos/", views.add_photos, name="add-photos"),
    path("photos/<int:pk>/", views.photo, name="photo"),
    path("photos/<int:pk>/remove/", views.remove_photo, name="remove-photo"),
    path("failure-modes/review/", views.modes, name="modes"),
    path("failure-modes/merge/", views.merge_modes, name="merge-modes"),
]
