from django.contrib.auth.views import LogoutView
from django.urls import path

from qc_site.accounts import views

app_name = "accounts"
urlpatterns = [
    path("login/", views.Login.as_view(), name="login"),
    path("logout/", LogoutView.as_view(), name="logout"),
    path("setup/", views.setup, name="setup"),
    path("account/", views.account, name="account"),
    path("users/", views.user_list, name="users"),
    path("users/new/", views.user_edit, name="user-create"),
    path("users/<int:pk>/", views.user_edit, name="user-edit"),
    path("users/<int:pk>/tokens/", views.tokens, name="tokens"),
]
