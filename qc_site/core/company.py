"""The company's name, address and logo, for documents that leave the plant: `Pdf(title, letterhead=letterhead())`."""

import base64
import io

from django import forms
from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render

from qc_plugins import Refusal
from qc_site.core.conflicts import edited, refuse_conflicts
from qc_site.core.database import writing
from qc_site.core.forms import add_refusal
from qc_site.core.models import Company
from qc_site.core.roles import Role, requires
from qc_site.render.letterhead import Letterhead

MAX_MEGABYTES, MAX_MEGAPIXELS = 5, 25
_LOGO_PIXELS, _ADDRESS_LINES = (1200, 400), 6


def letterhead() -> Letterhead:
    """Empty until an administrator has set it."""
    company = Company.objects.first() or Company()
    return Letterhead(company.name, company.address, bytes(company.logo))


class CompanyForm(forms.Form):
    name = forms.CharField(label="Company name", max_length=200, show_hidden_initial=True)
    address = forms.CharField(
        required=False, max_length=500, widget=forms.Textarea({"rows": 3}), show_hidden_initial=True
    )
    logo = forms.FileField(required=False, help_text="A PNG, JPEG or WebP image. Empty: the present one stays.")
    remove_logo = forms.BooleanField(label="Remove the logo", required=False)

    def clean_address(self) -> str:
        lines = [line.strip() for line in self.cleaned_data["address"].splitlines() if line.strip()]
        if len(lines) > _ADDRESS_LINES:
            raise forms.ValidationError(f"A letterhead has room for {_ADDRESS_LINES} lines.")
        return "\n".join(lines)

    def clean_logo(self) -> bytes:
        """Drawn anew as a PNG of the size that is printed."""
        from PIL import Image, ImageOps  # here, to keep it out of every command's start

        if not (upload := self.cleaned_data["logo"]):
            return b""
        too_large = f"A logo may have {MAX_MEGABYTES} MB and {MAX_MEGAPIXELS} million pixels."
        logo = io.BytesIO()
        try:
            image = Image.open(upload, formats=["JPEG", "PNG", "WEBP"])
            if upload.size <= MAX_MEGABYTES * 2**20 and image.width * image.height <= MAX_MEGAPIXELS * 10**6:
                upright = ImageOps.exif_transpose(image).convert("RGBA")
                upright.thumbnail(_LOGO_PIXELS)
                upright.save(logo, "PNG")
        except Image.DecompressionBombError:
            raise forms.ValidationError(too_large) from None
        except Exception:  # Pillow's decoders report damage with many kinds of error
            raise forms.ValidationError("This is not a PNG, JPEG or WebP image, or it is damaged.") from None
        if not logo.tell():
            raise forms.ValidationError(too_large)
        return logo.getvalue()

    def save(self) -> None:
        """Store only what this person changed."""
        given = self.cleaned_data
        edits = {name: given[name] for name in ("name", "address") if edited(self, name)}
        if given["logo"] or given.get("remove_logo"):
            edits["logo"] = given["logo"]
        with writing():
            company = Company.objects.first() or Company(pk=1)
            refuse_conflicts(self, edits, {"name": company.name, "address": company.address})
            vars(company).update(edits)
            company.save()


@requires(Role.ADMIN)
def edit(request: HttpRequest) -> HttpResponse:
    present = letterhead()
    data, files = (request.POST, request.FILES) if request.method == "POST" else (None, None)
    form = CompanyForm(data, files, initial={"name": present.name, "address": present.address})
    if not present.logo:
        del form.fields["remove_logo"]
    if form.is_valid():
        try:
            form.save()
        except Refusal as refusal:
            add_refusal(form, refusal)
            if form.cleaned_data.get("logo"):
                form.add_error("logo", "Choose the file again.")
        else:
            messages.success(request, "The letterhead is saved.")
            return redirect("company")
    return render(request, "core/company.html", {"form": form, "logo": base64.b64encode(present.logo).decode()})
