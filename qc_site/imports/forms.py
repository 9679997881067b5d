from typing import Any

from django import forms
from django.core.files.uploadedfile import UploadedFile
from django.utils.html import escape

from qc_site.imports.kinds import ImportKind
from qc_site.imports.models import Upload
from qc_site.sheets import limits
from qc_site.sheets.headers import key

_FROM_FILE = ("", "Decide from the file")
_ENCODINGS = (
    ("utf-8", "Unicode (UTF-8)"),
    ("cp1252", "Western European (cp1252)"),
    ("cp1250", "Central European (cp1250)"),
    ("cp1251", "Cyrillic (cp1251)"),
    ("cp866", "Cyrillic, DOS (cp866)"),
    ("cp1253", "Greek (cp1253)"),
    ("cp1254", "Turkish (cp1254)"),
    ("cp1257", "Baltic (cp1257)"),
    ("cp1255", "Hebrew (cp1255)"),
    ("cp1256", "Arabic (cp1256)"),
    ("cp874", "Thai (cp874)"),
    ("cp932", "Japanese (Shift JIS)"),
    ("gb18030", "Chinese, simplified (GB 18030)"),
    ("cp950", "Chinese, traditional (Big5)"),
    ("cp949", "Korean (cp949)"),
    ("mac-roman", "Western European, Mac"),
)
_UNKNOWN, _LEFT_OUT = "?", "-"


class UploadForm(forms.Form):
    file = forms.FileField(
        label="CSV or Excel file",
        help_text="You will see what it holds before anything is stored.",
        widget=forms.FileInput({"accept": ".csv,.tsv,.txt,.xlsx,.xlsm,.xls,.ods"}),
    )

    def clean_file(self) -> UploadedFile:
        file = self.cleaned_data["file"]
        if file.size > limits.FILE_BYTES:
            raise forms.ValidationError(f"The limit is {limits.FILE_BYTES // limits.MEGABYTE} MB; split the file.")
        return file


class OptionsForm(forms.Form):
    """How to read an upload, with a field for each of its headers."""

    date_order = forms.ChoiceField(
        choices=[
            _FROM_FILE,
            ("dmy", "Day first: 31/03/2026"),
            ("mdy", "Month first: 03/31/2026"),
            ("ymd", "Year first: 26/03/31"),
        ],
        required=False,
    )
    decimal = forms.ChoiceField(
        label="Decimal mark",
        choices=[_FROM_FILE, ("point", "Point: 1,234.5"), ("comma", "Comma: 1.234,5")],
        required=False,
    )

    def __init__(self, kind: ImportKind, upload: Upload, data: Any = None) -> None:
        super().__init__(data, initial=dict(upload.options))
        self.upload = upload
        if sheets := upload.report.get("sheets"):
            self.fields["sheet"] = forms.ChoiceField(choices=[_FROM_FILE, *((s, s) for s in sheets)], required=False)
        else:
            self.fields["encoding"] = forms.ChoiceField(choices=[_FROM_FILE, *_ENCODINGS], required=False)
        self.general = [self[name] for name in self.fields]
        self.mapped = {key(header): name for header, name in upload.options.get("mapping", {}).items()}
        columns = [*((column.name, column.name) for column in kind.layout.columns), (_LEFT_OUT, "Leave out")]
        self.headers = []
        for position, found in enumerate(upload.report.get("headers", ())):
            current = found["column"] or (_LEFT_OUT if key(found["header"]) in self.mapped else _UNKNOWN)
            choices = [(_UNKNOWN, "Not recognised"), *columns] if current == _UNKNOWN else columns
            name = f"column_{position}"
            samples = escape(" · ".join(found["samples"]))
            self.fields[name] = forms.ChoiceField(
                label=found["header"], choices=choices, initial=current, required=False, help_text=samples
            )
            self.headers.append(self[name])

    def options(self) -> dict[str, Any]:
        options = {field.name: self.cleaned_data[field.name] for field in self.general}
        mapping = {}
        for field in self.headers:
            chosen = self.cleaned_data[field.name] or field.initial
            if chosen != _UNKNOWN and (chosen != field.initial or key(str(field.label)) in self.mapped):
                mapping[field.label] = "" if chosen == _LEFT_OUT else chosen
        return options | {"mapping": mapping}
