from datetime import date
from typing import Any

from django import forms
from django.contrib.auth import password_validation
from django.contrib.auth.forms import PasswordChangeForm
from django.contrib.auth.hashers import make_password
from django.utils import timezone

from qc_site.accounts.models import User
from qc_site.core.conflicts import edited, refuse_conflicts


class UserForm(forms.ModelForm[User]):
    new_password = forms.CharField(
        label="Password",
        required=False,
        strip=False,
        widget=forms.PasswordInput({"autocomplete": "new-password"}),
        help_text="At least 8 characters. Left empty, it stays as it is; a new user can then use only API tokens.",
    )

    class Meta:
        model = User
        fields = ["username", "full_name", "email", "role", "is_active"]

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        if self.instance.pk:
            for name in self.Meta.fields:
                self.fields[name].show_hidden_initial = True
            self.fields["is_active"].help_text = "An inactive user has no access, and loses their API tokens for good."
            if self.instance.has_usable_password():
                hint = "At least 8 characters. Left empty, it stays as it is. A new one revokes the API tokens."
                self.fields["new_password"].help_text = hint

    def clean_new_password(self) -> str:
        if password := self.cleaned_data["new_password"]:
            password_validation.validate_password(password, User(username=self.cleaned_data.get("username", "")))
        self._hash = make_password(password or None)  # slow, so before the lock is taken
        return password

    def user(self) -> User:
        """The user with what this person changed, not yet saved. Call it under the write lock."""
        user, given = self.instance, self.cleaned_data
        if user.pk:
            user = User.objects.get(pk=user.pk)
            edits = {name: given[name] for name in self.Meta.fields if edited(self, name)}
            refuse_conflicts(self, edits, vars(user))
            vars(user).update(edits)
        if given["new_password"] or not user.password:
            user.password = self._hash
        return user


class SetupForm(UserForm):
    password_again = forms.CharField(strip=False, widget=forms.PasswordInput({"autocomplete": "new-password"}))

    class Meta(UserForm.Meta):
        fields = ["username", "full_name"]

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self.fields["username"].widget.attrs["autofocus"] = True
        self.fields["new_password"].required = True
        self.fields["new_password"].help_text = "At least 8 characters."

    def clean_password_again(self) -> str:
        again = self.cleaned_data["password_again"]
        if again != self.cleaned_data.get("new_password", again):
            raise forms.ValidationError("The two passwords differ.")
        return again


class OwnPasswordForm(PasswordChangeForm):
    keep_tokens = forms.BooleanField(
        label="Keep my API tokens",
        required=False,
        help_text="A new password revokes them otherwise. Leave this empty if someone else knew the old password.",
    )

    def __init__(self, user: User, data: Any = None) -> None:
        super().__init__(user, data)
        self.fields["old_password"].widget.attrs.pop("autofocus", None)
        self.fields["new_password1"].help_text = "At least 8 characters."


class TokenForm(forms.Form):
    valid_until = forms.DateField(required=False, help_text="Empty: until it is revoked.")

    def clean_valid_until(self) -> date | None:
        if (day := self.cleaned_data["valid_until"]) and day < timezone.localdate():
            raise forms.ValidationError("This day has passed.")
        return day
