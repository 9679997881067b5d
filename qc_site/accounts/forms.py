from typing import Any

from django import forms
from django.contrib.auth import password_validation

from qc_site.accounts.models import User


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

    def clean_new_password(self) -> str:
        if password := self.cleaned_data["new_password"]:
            password_validation.validate_password(password, User(username=self.cleaned_data.get("username", "")))
        return password

    def user(self) -> User:
        """The user as the form has it, not yet saved."""
        if self.cleaned_data["new_password"] or not self.instance.password:
            self.instance.set_password(self.cleaned_data["new_password"] or None)
        return self.instance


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
