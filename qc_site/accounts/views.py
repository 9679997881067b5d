"""Signing in, first set-up, one's own account, and managing users."""

from ipaddress import ip_address
from typing import Any

from django.contrib import messages
from django.contrib.auth import login, update_session_auth_hash
from django.contrib.auth.decorators import login_not_required
from django.contrib.auth.views import LoginView
from django.http import HttpRequest, HttpResponse
from django.http.request import split_domain_port
from django.shortcuts import get_object_or_404, redirect, render
from django.views.decorators.cache import never_cache
from django.views.decorators.http import require_POST

from qc_plugins import Refusal
from qc_site.accounts.forms import OwnPasswordForm, SetupForm, TokenForm, UserForm
from qc_site.accounts.models import Token, User
from qc_site.accounts.users import administrator_can_sign_in, save_user
from qc_site.core.database import writing
from qc_site.core.forms import add_refusal
from qc_site.core.roles import Role, check_role, requires


def _may_set_up(request: HttpRequest) -> bool:
    """Only on an installation without users, and only from its own machine: else a stranger could claim it."""
    local = ip_address(request.META.get("REMOTE_ADDR") or "0.0.0.0").is_loopback
    direct = split_domain_port(request.get_host())[0] in ("127.0.0.1", "localhost", "[::1]")
    return local and direct and "HTTP_X_FORWARDED_FOR" not in request.META and not User.objects.exists()


class Login(LoginView):
    template_name = "accounts/login.html"
    extra_context = {"administrator_exists": administrator_can_sign_in}

    def get(self, request: HttpRequest, *args: Any, **kwargs: Any) -> HttpResponse:
        return redirect("accounts:setup") if _may_set_up(request) else super().get(request, *args, **kwargs)


@login_not_required
def setup(request: HttpRequest) -> HttpResponse:
    form = SetupForm(request.POST or None, instance=User(role=Role.ADMIN))
    if not _may_set_up(request):
        return redirect("accounts:login")
    if not form.is_valid():
        return render(request, "accounts/setup.html", {"form": form})
    user = form.user()
    with writing():
        if User.objects.exists():
            return redirect("accounts:login")
        user.save()
    login(request, user, backend="django.contrib.auth.backends.ModelBackend")
    return redirect("dashboard")


def account(request: Any) -> HttpResponse:
    form = OwnPasswordForm(request.user, request.POST or None)
    if form.is_valid():
        password = form.save(commit=False).password
        with writing():
            user = User.objects.get(pk=request.user.pk)  # an administrator's change meanwhile stands
            user.password = password
            ended = save_user(user, keep_tokens=form.cleaned_data["keep_tokens"])
        update_session_auth_hash(request, user)
        messages.success(request, f"Your password is changed. {ended}".strip())
        return redirect("accounts:account")
    return render(request, "accounts/account.html", {"form": form, "owner": request.user, "token_form": TokenForm()})


@requires(Role.ADMIN)
def user_list(request: HttpRequest) -> HttpResponse:
    return render(request, "accounts/users.html", {"users": User.objects.order_by("-is_active", "username")})


@requires(Role.ADMIN)
def user_edit(request: HttpRequest, pk: int | None = None) -> HttpResponse:
    owner = None if pk is None else get_object_or_404(User, pk=pk)
    form = UserForm(request.POST or None, instance=owner)
    if form.is_valid():
        try:
            with writing():
                ended = save_user(user := form.user())
        except Refusal as refusal:
            add_refusal(form, refusal)
        else:
            if user == request.user:
                update_session_auth_hash(request, user)
            messages.success(request, f"User {user.username} is saved. {ended}".strip())
            return redirect("accounts:users")
    return render(request, "accounts/user.html", {"form": form, "owner": owner, "token_form": TokenForm()})


@require_POST
@never_cache
def tokens(request: HttpRequest, pk: int) -> HttpResponse:
    """Issue a token, or revoke the one named. For another user this needs the admin role."""
    if pk != request.user.pk:
        check_role(request.user, Role.ADMIN)
    owner = get_object_or_404(User, pk=pk)
    if revoked := request.POST.get("revoke", "").replace("\0", ""):
        owner.tokens.filter(digest=revoked).delete()
        messages.success(request, "The token is revoked.")
    elif not owner.is_active:
        messages.error(request, f"{owner.username} is inactive, so a token would not work.")
    elif not (form := TokenForm(request.POST)).is_valid():
        messages.error(request, f"No token was made. Valid until: {form.errors['valid_until'][0]}")
    else:
        until = form.cleaned_data["valid_until"]
        context = {"owner": owner, "token": Token.issue(owner, until), "until": until}
        return render(request, "accounts/token.html", context)
    return redirect("accounts:account") if owner == request.user else redirect("accounts:user-edit", pk)
