from django.urls import path

from motorqc_alert_webhook import views

app_name = "alert_webhook"
urlpatterns = [path("webhook/", views.deliveries, name="deliveries")]
