from django.urls import path

from qc_site.field import views

app_name = "field"
urlpatterns = [
    path("returns/log/", views.log_return, name="log-return"),
    path("returns/log/motor/", views.motor, name="motor"),
]
