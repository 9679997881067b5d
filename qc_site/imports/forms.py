from collections.abc import Sequence
from typing import Any

from django import forms
from django.core.files.uploadedfile import UploadedFile
from django.utils.html import escape

from qc_plugins import Problem
from qc_plugins.words import counted
from qc_site.imports.choices import MOST_WARRANTY_MONTHS
from qc_site.imports.kinds import ImportKind
from qc_site.imports.models import Profile, SetAsideRow, Upload
from qc_site.sheets import limits
from qc_site.sheets.headers import key
from qc_site.sheets.options import for_the_web
from qc_site.sheets.shapes import widened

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
_UNKNOWN, _LEFT_OUT, _KEPT = "?", "-", "+"


class UploadForm(forms.Form):
    file = forms.FileField(
        label="CSV or Excel file",
        help_text="You will see what it holds before anything is stored.",
        widget=forms.FileInput({"accept": ".csv,.tsv,.txt,.xlsx,.xlsm,.xls,.ods,.htm,.html,.mht,.mhtml,.xml"}),
    )

    def __init__(self, *sent: Any, profiles: Sequence[Profile] = ()) -> None:
        super().__init__(*sent)
        self.profiles = {profile.name: profile for profile in profiles}
        if profiles:
            choices = [("", "None"), *((name, name) for name in self.profiles)]
            self.fields["profile"] = forms.ChoiceField(choices=choices, required=False, help_text="Saved choices.")

    def options(self) -> dict[str, Any]:
        name = self.cleaned_data.get("profile")
        return {**self.profiles[name].options, "profile": name} if name else {}

    def clean_file(self) -> UploadedFile:
        file = self.cleaned_data["file"]
        if file.size > limits.FILE_BYTES:
            raise forms.ValidationError(f"The limit is {limits.FILE_BYTES // limits.MEGABYTE} MB; split the file.")
        return file


class OptionsForm(forms.Form):
    """How to read an upload, with a field for each of its headers. Its `questions` have to be answered first."""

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
        if codes := upload.report.get("codes"):
            self.fields["failed_value"] = forms.MultipleChoiceField(
                label="Which value means that a unit failed?",
                choices=[(code, code[:60]) for code in codes],
                required=False,
                widget=forms.CheckboxSelectMultiple,
                help_text="Rows with another value count as still working.",
            )
        self.plain = list(self.fields)
        self.groups = {f"only_{at}": group for at, group in enumerate(upload.report.get("groups", ()))}
        for name, group in self.groups.items():
            self.fields[name] = _ticks(group)
        asked = []
        if kind.handling.creates_motor_types:
            self.plain.append("warranty_months")
            self.fields["warranty_months"] = forms.IntegerField(
                label="Warranty of new motor types, in months",
                min_value=1,
                max_value=MOST_WARRANTY_MONTHS,
                required=False,
                help_text="You can change it for single types later.",
            )
            if upload.report.get("unknown_types") and not upload.options.get("warranty_months"):
                asked = [*list(self.groups)[:1], "warranty_months"]
        for name in asked:
            self.fields[name].widget.attrs["form"] = "reading"
        self.questions, self.general = [self[name] for name in asked], [self[name] for name in self.fields]
        self._add_headers(kind)

    def _add_headers(self, kind: ImportKind) -> None:
        options, own = self.upload.options, [column.name for column in widened(kind.layout).columns]
        self.mapped = {key(header) for header in options.get("mapping", {})}
        self.stored_kept = {key(name) for name in kind.records.kept_names()}
        further = [(_KEPT, "Keep as a further column")] if kind.records.keeps_columns and not kind.in_steps else []
        columns = [*((name, name) for name in own), *further, (_LEFT_OUT, "Leave out")]
        self.headers = []
        for position, found in enumerate(self.upload.report.get("headers", ())):
            current = found["column"] or (_LEFT_OUT if key(found["header"]) in self.mapped else _UNKNOWN)
            current = _KEPT if found["column"] and current not in own else current
            choices = [(_UNKNOWN, "Not recognised"), *columns] if current == _UNKNOWN else columns
            name = f"column_{position}"
            samples = escape(" · ".join(found["samples"]))
            self.fields[name] = forms.ChoiceField(
                label=found["header"], choices=choices, initial=current, required=False, help_text=samples
            )
            self.headers.append(self[name])

    def options(self) -> dict[str, Any]:
        earlier, mapping, keep = self.upload.options, {}, []
        for field in self.headers:
            header, chosen = str(field.label), self.cleaned_data[field.name] or field.initial
            if chosen == _KEPT:
                keep += [] if key(header) in self.stored_kept else [header]
            elif chosen != _UNKNOWN and (chosen != field.initial or key(header) in self.mapped):
                mapping[header] = "" if chosen == _LEFT_OUT else chosen
        # A profile may choose rows by a column that has too many values for ticks.
        unticked = {key(str(field.label)) for field in self.headers} - {key(g["header"]) for g in self.groups.values()}
        only = {header: values for header, values in earlier.get("only", {}).items() if key(header) in unticked}
        for name, group in self.groups.items():
            if ticked := self.cleaned_data[name]:
                only[group["header"]] = [group["values"][at][0] for at in ticked]
        plain = {name: self.cleaned_data[name] for name in self.plain}
        return earlier | {"failed_value": []} | plain | {"mapping": mapping, "keep": keep, "only": only}


def _ticks(group: dict[str, Any]) -> forms.Field:
    values = list(enumerate(group["values"]))
    return forms.TypedMultipleChoiceField(
        label=f"Which rows are motors, by {group['header']}?",
        choices=[(at, f"{text[:60] or 'Empty'} ({counted(rows, 'row')})") for at, (text, rows, _) in values],
        initial=[at for at, (_, _, ticked) in values if ticked],
        coerce=int,
        required=False,
        widget=forms.CheckboxSelectMultiple,
        help_text="With none ticked, all rows are taken.",
    )


class MendForm(forms.Form):
    """The cells of a row that was set aside, as text. The import judges them."""

    def __init__(self, kind: ImportKind, row: SetAsideRow, data: Any = None) -> None:
        super().__init__(data)
        self.names = list(dict.fromkeys([*(column.name for column in kind.layout.columns), *row.values]))
        for at, name in enumerate(self.names):
            attribute, column = kind.records.by_name.get(name), kind.layout.column(name)
            self.fields[f"cell_{at}"] = forms.CharField(
                label=attribute.label if attribute else name,
                initial=row.values.get(name, ""),
                required=False,
                help_text="Like 2026-03-31" if column and column.type == "date" else "",
                widget=forms.Textarea({"rows": 3}) if "\n" in row.values.get(name, "") else forms.TextInput,
            )
        shown = {*row.values, *(column for column, _ in row.causes)}
        self.given = [field for name, field in zip(self.names, self, strict=True) if name in shown]
        self.others = [field for name, field in zip(self.names, self, strict=True) if name not in shown]

    def cells(self) -> dict[str, str]:
        return {name: self.cleaned_data[f"cell_{at}"] for at, name in enumerate(self.names)}

    def show(self, problems: Sequence[Problem]) -> None:
        for problem in problems:
            field = f"cell_{self.names.index(problem.column)}" if problem.column in self.names else None
            self.add_error(field, for_the_web(problem.cause))
