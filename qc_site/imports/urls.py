from django.urls import path

from qc_site.imports import set_aside_views, views

app_name = "imports"
urlpatterns = [
    path("import/", views.index, name="index"),
    path("import/uploads/<uuid:pk>/", views.preview, name="upload"),
    path("import/uploads/<uuid:pk>/confirm/", views.confirm, name="confirm"),
    path("import/uploads/<uuid:pk>/discard/", views.discard, name="discard"),
    path("import/uploads/<uuid:pk>/progress/", views.progress, name="progress"),
    path("import/uploads/<uuid:pk>/faults/", views.faults, name="faults"),
    path("import/<slug:slug>/", views.new, name="new"),
    path("import/<slug:slug>/template/", views.template, name="template"),
    path("set-aside/", set_aside_views.listing, name="set-aside"),
    path("set-aside/<int:pk>/", set_aside_views.mend, name="mend"),
]
