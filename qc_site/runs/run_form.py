"""The form that starts a run: where the data come from, and the method's settings."""

from dataclasses import dataclass
from functools import partial
from typing import Any

from django import forms
from django.http import HttpRequest
from django.utils.text import capfirst

from qc_plugins import InputError, Method, Refusal, SettingsError, Table
from qc_site.analysis.impatient import with_limited_check
from qc_site.analysis.inputs import GROUP_SETTING, data_label, supplied_to
from qc_site.analysis.models import AnalysisRun
from qc_site.analysis.queue import submit
from qc_site.analysis.type_defaults import suppliable
from qc_site.catalog.models import MotorType
from qc_site.core.forms import MOST_SUGGESTIONS, SuggestingInput, add_refusal
from qc_site.core.record_types import named
from qc_site.runs.settings_form import SettingsForm
from qc_site.runs.stored import sources_for
from qc_site.sheets import ReadOptions, limits, read_table
from qc_site.sheets.options import DATE_ORDERS, for_the_web
from qc_site.sheets.reading import read
from qc_site.sheets.shapes import widened

_SOURCE = "source-"
_FAULTS_SHOWN = 100


class ReadingForm(forms.Form):
    """The reader's options."""

    use_required_attribute = False
    time_unit = forms.CharField(
        label="Unit of time",
        required=False,
        max_length=20,
        help_text="If the headers state none.",
        widget=SuggestingInput(["hours", "days", "months", "years", "cycles"]),
    )
    decimal = forms.ChoiceField(
        label="Decimal mark",
        required=False,
        choices=[("", "Automatic"), ("point", "Point: 1,234.5"), ("comma", "Comma: 1.234,5")],
    )
    date_order = forms.ChoiceField(
        label="Order in dates", required=False, choices=[("", "Automatic"), *DATE_ORDERS.items()]
    )
    encoding = forms.CharField(
        label="Encoding", required=False, widget=SuggestingInput(["utf-8", "cp1252", "cp1250", "cp1251"])
    )
    sheet = forms.CharField(label="Sheet", required=False)


class TypeForm(forms.Form):
    """The motor type that fills in empty settings. It has no field for a method to which a type supplies nothing."""

    def __init__(self, method: Method[Any], data: Any, code: str) -> None:
        super().__init__(data, initial={"motor_type": code})
        if names := suppliable(method):
            titles = ", ".join(info.title.lower() for info in method.settings.describe() if info.name in names)
            self.fields["motor_type"] = forms.CharField(
                label="Start from motor type",
                required=False,
                help_text=f"It supplies what you leave empty of: {titles}.",
                widget=SuggestingInput(
                    MotorType.objects.order_by("code").values_list("code", flat=True)[:MOST_SUGGESTIONS]
                ),
            )

    def clean_motor_type(self) -> str:
        try:
            return named(MotorType, code).code if (code := self.cleaned_data["motor_type"]) else ""
        except Refusal as refusal:
            raise forms.ValidationError(capfirst(str(refusal))) from None


@dataclass(frozen=True)
class Choice:
    """One way to give the data. A source of stored records has a form of its parameters."""

    value: str
    title: str
    parameters: SettingsForm | None = None


class RunForm:
    """The query string preselects: `source` and its parameters, `motor_type`, `set-NAME`, or an `earlier` run."""

    def __init__(self, method: Method[Any], request: HttpRequest, earlier: AnalysisRun | None = None) -> None:
        self.method, self.request, self.earlier = method, request, earlier
        self.data = request.POST if request.method == "POST" else None
        query = request.GET.dict()
        # What the motor type supplied is left empty, so that the type supplies it afresh.
        supplied, code = [], query.get("motor_type", "")
        if earlier and earlier.motor_type:
            supplied, code = supplied_to(earlier), earlier.motor_type.code
        self.motor_type = TypeForm(method, self.data, code)
        initial = {name: value for name, value in (earlier.settings if earlier else {}).items() if name not in supplied}
        initial |= {name.removeprefix("set-"): value for name, value in query.items() if name.startswith("set-")}
        offered_groups = {GROUP_SETTING: partial(_groupings, method)}
        self.settings = SettingsForm(
            method.settings, self.data, initial=initial, partial=True, suggestions=offered_groups, prefix="set"
        )
        self.settings.mark_supplied(suppliable(method))
        self.reading = ReadingForm(self.data)
        self.pasted = request.POST.get("pasted", "")
        self.faults: list[str] = []
        self.headers: list[dict[str, Any]] = []
        self.codes: list[tuple[str, bool]] = []

        wanted = request.POST.get("input") or (_SOURCE + query["source"] if "source" in query else "")
        self.choices = self._choices(wanted, query)
        usual = (
            "earlier" if earlier and earlier.input_id else "none" if earlier or self._type_suffices(code) else "file"
        )
        offered = {choice.value: choice for choice in self.choices}
        self.chosen = offered.get(wanted) or offered.get(usual) or self.choices[0]
        self.unknown_input = bool(self.data and wanted and wanted not in offered)

    def _type_suffices(self, code: str) -> bool:
        return bool(code and self.motor_type.fields and self.method.data_optional)

    def _choices(self, wanted: str, query: dict[str, Any]) -> list[Choice]:
        method, choices = self.method, []
        if method.data is None or method.data_optional:
            choices.append(Choice("none", "The settings alone"))
        if method.data is not None:
            if self.earlier and self.earlier.input_id:
                choices.append(Choice("earlier", f"The data of run {self.earlier.pk}"))
            for source in sources_for(method):
                prefix = _SOURCE + source.name
                data = self.data if wanted == prefix else None
                form = SettingsForm(source.parameters, data, initial=query, suggestions=source.choices, prefix=prefix)
                choices.append(Choice(prefix, source.title, form))
            choices += [Choice("file", "A CSV or Excel file"), Choice("paste", "Rows pasted from a spreadsheet")]
        if method.example:
            choices.append(Choice("example", "The worked example"))
        return choices

    @property
    def offers_records(self) -> bool:
        return any(choice.parameters is not None for choice in self.choices)

    @property
    def reading_is_open(self) -> bool:
        return bool(self.headers or self.reading.errors or (self.data and self.reading.has_changed()) or self.faults)

    def save(self) -> AnalysisRun | None:
        """Queue the run, or return None with the causes on the form."""
        parameters = self.chosen.parameters
        parts = (self.settings, self.motor_type, self.reading, parameters)
        checks = [form.is_valid() for form in parts if form is not None]
        if not all(checks):
            return None
        try:
            return self._submit()
        except SettingsError as error:
            for problem in error.problems:
                of_source = parameters is not None and problem.column in parameters.fields.keys() - self.settings.fields
                add_refusal(parameters if parameters and of_source else self.settings, SettingsError([problem]))
        except Refusal as refusal:
            if parameters is not None:
                add_refusal(parameters, refusal)
            else:
                self.faults = _lines(refusal)
        return None

    def _submit(self) -> AnalysisRun:
        method, settings, code = self.method, self.settings.given, self.motor_type.cleaned_data.get("motor_type", "")
        queue = partial(submit, method, motor_type=code, user=self.request.user)
        if self.unknown_input:
            raise Refusal("choose where the data come from")
        if self.chosen.parameters is not None:
            source = self.chosen.value.removeprefix(_SOURCE)
            return queue(settings, source=source, parameters=self.chosen.parameters.given)
        if self.chosen.value == "earlier" and self.earlier:
            return queue(settings, table=self.earlier.table(), label=data_label(self.earlier))
        if self.chosen.value == "example" and (example := method.example):
            table = None
            if (path := example.path) and method.data:
                table = read_table(path, method.data, name=path.name).with_time_unit(example.time_unit)
            return queue({**example.settings, **settings}, table=table, label="Worked example")
        return queue(settings, table=self._read())

    def _read(self) -> Table | None:
        if self.chosen.value == "none" or (kind := self.method.data) is None:
            return None
        mapped = [pair for pair in self.request.POST.getlist("map") if pair]
        failed = self.request.POST.getlist("failed_value")
        options = {**self.reading.cleaned_data, "map": mapped, "failed_value": failed}
        if self.chosen.value == "paste":
            if not self.pasted.strip():
                raise Refusal("paste the rows, with their header")
            name, content, options["encoding"] = "Pasted rows", self.pasted.encode(), "utf-8"
        elif upload := self.request.FILES.get("file"):
            name, content = upload.name or "", upload.read(limits.FILE_BYTES + 1)
        else:
            raise Refusal("choose a file")
        reading = read(content, kind, ReadOptions.from_arguments(options).naming(*self.settings.given.values()))
        self.codes = [(code, code in failed) for code in reading.codes]
        for header in dict.fromkeys(heading.header for heading in reading.headings if heading.header):
            meanings = {f"{header}={column.name}": column.name for column in widened(kind).columns} | {
                f"{header}=": "Leave out"
            }
            self.headers.append(
                {
                    "header": header,
                    "samples": ", ".join(reading.samples.get(header, ())),
                    "options": [(value, text, value in mapped) for value, text in meanings.items()],
                }
            )
        return reading.table(with_limited_check(kind), name).with_time_unit(options["time_unit"])


def _groupings(method: Method[Any]) -> list[str]:
    return list(dict.fromkeys(name for source in sources_for(method) for name in source.groupings()))


def _lines(refusal: Refusal) -> list[str]:
    if not isinstance(refusal, InputError):
        return [str(refusal)]
    rest = len(refusal.problems) - _FAULTS_SHOWN
    lines = [for_the_web(str(problem)) for problem in refusal.problems[:_FAULTS_SHOWN]]
    return [*lines, *([f"and {rest:,} more faults"] if rest > 0 else [])]
