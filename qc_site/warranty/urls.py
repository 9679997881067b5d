from django.urls import path

from qc_site.warranty import views

app_name = "warranty"
urlpatterns = [
    path("warranty/", views.plant_forecast, name="plant"),
    path("warranty/recent-rate/", views.at_the_recent_rate, name="recent-rate"),
    path("motor-types/<int:pk>/forecast/", views.forecast, name="forecast"),
    path("motor-types/<int:pk>/forecast/what-if/", views.what_if, name="what-if"),
    path("motor-types/<int:pk>/forecast/hours/", views.by_hours, name="by-hours"),
    path("motor-types/<int:pk>/lot-watch/", views.lot_watch, name="lot-watch"),
    path("advice/<int:pk>/", views.advice_fragment, name="advice"),
]
