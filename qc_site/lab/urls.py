from django.urls import path

from qc_site.lab import views

app_name = "lab"
_BATCH, _TEST = {"sheet": views.BATCH_SHEET}, {"sheet": views.TEST_SHEET}
urlpatterns = [
    path("batches/<int:pk>/paste/", views.paste, _BATCH, name="paste-specimens"),
    path("batches/<int:pk>/specimens/", views.rows, _BATCH, name="specimens"),
    path("batches/<int:pk>/recall/", views.recall, name="recall"),
    path("batches/<int:pk>/supplier/", views.supplier, name="supplier"),
    path("life-tests/<int:pk>/paste/", views.paste, _TEST, name="paste-units"),
    path("life-tests/<int:pk>/units/", views.rows, _TEST, name="units"),
    path("lots/<int:pk>/prediction/", views.lot_prediction, name="lot-prediction"),
    path("suppliers/", views.supplier_list, name="suppliers"),
]
