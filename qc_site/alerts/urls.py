from django.urls import path

from qc_site.alerts import views

app_name = "alerts"
urlpatterns = [path("alerts/<int:pk>/", views.detail, name="detail")]
