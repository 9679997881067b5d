from django.urls import path

from qc_site.cases import views

app_name = "cases"
urlpatterns = [
    path("cases/", views.index, name="list"),
    path("cases/new/", views.edit, name="create"),
    path("cases/<int:pk>/", views.detail, name="detail"),
    path("cases/<int:pk>/edit/", views.edit, name="edit"),
    path("cases/<int:pk>/afterwards/", views.afterwards, name="afterwards"),
    path("cases/<int:pk>/report/", views.report, name="report"),
    path("cases/<int:pk>/export/", views.export, name="export"),
    path("cases/<int:pk>/attach/", views.attach, name="attach"),
    path("cases/<int:pk>/actions/", views.edit_action, {"new": True}, name="add-action"),
    path("case-actions/<int:pk>/", views.edit_action, name="edit-action"),
    path("case-actions/<int:pk>/done/", views.finish_action, name="finish-action"),
    path("case-attachments/<int:pk>/", views.attachment, name="attachment"),
]
