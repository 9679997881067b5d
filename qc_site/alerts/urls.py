from django.urls import path

from qc_site.alerts import views

app_name = "alerts"
urlpatterns = [
    path("alerts/", views.index, name="list"),
    path("alerts/<int:pk>/", views.detail, name="detail"),
    path("alerts/<int:pk>/afterwards/", views.afterwards, name="afterwards"),
    path("alerts/<int:pk>/shipments/", views.shipments, name="shipments"),
    path("alerts/<int:pk>/acknowledge/", views.acknowledge, name="acknowledge"),
    path("alerts/<int:pk>/hold/", views.hold, name="hold"),
]
