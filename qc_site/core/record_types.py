"""The declaration of a kind of record. Its pages, API, import and export are all made from it."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from django.core.exceptions import ValidationError
from django.db.models import Q, QuerySet
from django.urls import reverse

from qc_plugins import DataKind, Refusal
from qc_plugins.words import suggestion
from qc_site.core.attributes import Attribute
from qc_site.core.database import chunks
from qc_site.core.kept import KeptValues, kept_names
from qc_site.core.models import key_of
from qc_site.core.roles import Role

Row = Mapping[str, Any]
_CODES_SUGGESTED = 30


@dataclass(frozen=True)
class Lookup:
    """A filter that is more than a field path: `condition` makes the query of what was typed."""

    label: str
    condition: Callable[[str], Q]


@dataclass(eq=False, kw_only=True)
class RecordType:
    """`slug` names the routes and the import kind. `listed` are the attributes in its list; the first is the link.

    `filters` maps a query parameter to a field path, `searched` lists the paths that `q` looks in, and `related` those
    to join. `purpose` is shown where the list is empty. `matcher` replaces matching imported rows by their code.
    `exact_search` gives the condition for a search that names one thing in full, or None to look for its words.
    """

    slug: str
    model: Any
    purpose: str
    attributes: Sequence[Attribute]
    listed: Sequence[str]
    searched: Sequence[str]
    ordering: Sequence[str]
    filters: Mapping[str, str | Lookup] = field(default_factory=dict)
    related: Sequence[str] = ()
    write_role: Role = Role.QUALITY
    delete_role: Role = Role.QUALITY
    importable: bool = True
    one_of: tuple[str, ...] = ()
    create_view: str = ""
    exact_search: Callable[[str], Q | None] | None = None
    matcher: Callable[[Sequence[Row]], list[Any]] | None = None

    def __post_init__(self) -> None:
        for attribute in self.attributes:
            attribute.bind(self.model)
        self.by_name = {attribute.name: attribute for attribute in self.attributes}
        self.keeps_columns = hasattr(self.model, "extra")
        if self.keeps_columns:
            self.by_name["extra"] = KeptValues("extra")
            self.by_name["extra"].bind(self.model)
        self.writable = [attribute for attribute in self.attributes if attribute.writable]
        self.code_name = next((attribute.name for attribute in self.attributes if attribute.field == "code"), None)
        self.noun = str(self.model._meta.verbose_name)
        self.plural = str(self.model._meta.verbose_name_plural)

    def queryset(self) -> QuerySet[Any]:
        records = self.model.objects.order_by(*self.ordering, "-pk")
        return records.select_related(*self.related) if self.related else records

    def kept_names(self) -> list[str]:
        return kept_names(self.model) if self.keeps_columns else []

    @property
    def list_url(self) -> str:
        return reverse(f"records:{self.slug}-list")

    @property
    def create_url(self) -> str:
        return reverse(self.create_view or f"records:{self.slug}-create")

    def data_kind(self) -> DataKind:
        """The layout of a file of these records."""
        columns = tuple(attribute.column() for attribute in self.writable)
        return DataKind(self.slug, self.plural.capitalize(), columns, one_of=self.one_of)

    def match(self, rows: Sequence[Row]) -> list[Any]:
        """For each row of a file, the stored record it is about, or None."""
        if self.matcher:
            return self.matcher(rows)
        codes = [str(row.get(self.code_name or "") or "") for row in rows]
        stored = by_code(self.queryset(), codes)
        return [stored.get(key_of(code)) for code in codes]

    def differences(self, record: Any, row: Row) -> dict[str, tuple[Any, Any]]:
        """Where a row contradicts or adds to a record, as (stored, given). An empty cell says nothing.

        A kept column stands under its own name.
        """
        found: dict[str, tuple[Any, Any]] = {}
        for name, given in row.items():
            if given is None or given == "":
                continue
            if name == "extra":
                found |= self._kept_differences(record, given)
                continue
            attribute = self.by_name[name]
            stored = attribute.value(record)
            try:
                given = attribute.clean(given)
            except ValidationError:
                found[name] = (stored, given)
                continue
            is_code = attribute.target or name == self.code_name
            if key_of(stored) != key_of(given) if is_code else stored != given:
                found[name] = (stored, given)
        return found

    def _kept_differences(self, record: Any, given: Any) -> dict[str, tuple[Any, Any]]:
        try:
            cells = {} if given == record.extra else self.by_name["extra"].clean(given)
        except ValidationError:
            return {"extra": (record.extra, given)}
        stored = {key_of(name): value for name, value in record.extra.items()} if cells else {}
        pairs = {name: (stored.get(key_of(name), ""), value) for name, value in cells.items() if value}
        return {name: pair for name, pair in pairs.items() if pair[0] != pair[1]}


def by_code(records: QuerySet[Any], codes: Iterable[str]) -> dict[str, Any]:
    """The records that have these codes, by `key_of` their code."""
    keys = list({key_of(code) for code in codes if code})
    return {record.key: record for part in chunks(keys) for record in records.filter(key__in=part).order_by()}


def named(model: Any, code: str) -> Any:
    """The record with this code, or a refusal that names it."""
    if (record := model.objects.filter(key=key_of(code.replace("\0", ""))).first()) is None:
        known = model.objects.order_by("-pk").values_list("code", flat=True)[:_CODES_SUGGESTED]
        raise Refusal(f"there is no {model._meta.verbose_name} {code[:64]}; {suggestion(code, known)}")
    return record


RECORD_TYPES: dict[str, RecordType] = {}


def register(record_type: RecordType) -> RecordType:
    if RECORD_TYPES.setdefault(record_type.slug, record_type) is not record_type:
        raise ValueError(f"the record type {record_type.slug} is registered already")
    return record_type


def record_type_of(model: type) -> RecordType:
    return next(record_type for record_type in RECORD_TYPES.values() if record_type.model is model)
