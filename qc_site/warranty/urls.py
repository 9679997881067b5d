from django.urls import path

from qc_site.warranty import views

app_name = "warranty"
urlpatterns = [
    path("motor-types/<int:pk>/lot-watch/", views.lot_watch, name="lot-watch"),
]
