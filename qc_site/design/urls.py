from django.urls import path

from qc_site.design import views

app_name = "design"
urlpatterns = [path("motor-types/<int:pk>/budget/", views.budget, name="budget")]
