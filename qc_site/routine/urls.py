from django.urls import path

from qc_site.routine import views

app_name = "routine"
urlpatterns = [
    path("routine-tests/", views.overview, name="overview"),
    path("motor-types/<int:pk>/routine-tests/", views.motor_type, name="motor-type"),
    path("motor-types/<int:pk>/routine-tests/enter/", views.enter, name="enter"),
    path("characteristics/<int:pk>/readings/", views.readings, name="readings"),
    path("tested-motors/<int:pk>/", views.motor, name="motor"),
]
