"""Files of specimens and of life tests. A row names its batch or test, which is created if need be."""

from dataclasses import replace
from typing import Any

from qc_plugins import DataKind, InputError, Problem, Table
from qc_site.core.models import key_of
from qc_site.core.record_types import RecordType, by_code
from qc_site.core.write import Entry
from qc_site.imports.kinds import ImportKind, Step, register
from qc_site.lab.models import LifeTest
from qc_site.lab.records import BATCHES, LIFE_TESTS, SPECIMEN_RECORDS, TEST_UNITS


def layout_of(rows: RecordType) -> DataKind:
    """The columns of its kind of table that are stored, and those of exclusion."""
    kind = rows.model.KIND
    measured = (column for column in kind.columns if column.name in rows.model.MEASURED)
    exclusion = (rows.by_name[name].column() for name in ("excluded", "exclusion_reason"))
    return replace(kind, columns=(*measured, *exclusion))


def check_time_unit(test: LifeTest, table: Table) -> None:
    if table.time_unit not in ("", test.time_unit):
        cause = f"these times are in {table.time_unit}, but life test {test} is kept in {test.time_unit}; convert them"
        raise InputError([Problem(cause)])


def _owners(owners: RecordType, table: Table, **values: Any) -> tuple[list[Any], Step]:
    """The stored owners that the table names, and entries for the others."""
    name = owners.code_name or ""
    first: dict[str, Entry] = {}
    for code, line in zip(table[name].tolist(), table.lines.tolist(), strict=True):
        first.setdefault(key_of(code), Entry({name: code, **values}, line=line))
    stored = by_code(owners.model.objects.all(), (key for key in first if "\0" not in key))
    return list(stored.values()), (owners, [entry for key, entry in first.items() if key not in stored])


def _new_batches(table: Table) -> Step:
    return _owners(BATCHES, table)[1]


def _new_tests(table: Table) -> Step:
    stored, step = _owners(LIFE_TESTS, table, time_unit=table.time_unit)
    for test in stored:
        check_time_unit(test, table)
    return step


def _file_of(rows: RecordType, owners: RecordType, slug: str, title: str) -> DataKind:
    layout, owner = layout_of(rows), owners.by_name[rows.model.OWNER].column()
    owner = replace(owner, description=f"The {owners.noun}; one that is not recorded yet is created.")
    return replace(layout, name=slug, title=title, columns=(owner, *layout.columns))


register(
    ImportKind(
        layout=_file_of(SPECIMEN_RECORDS, BATCHES, "specimens", "Specimens"),
        records=SPECIMEN_RECORDS,
        purpose="Breakdown voltages of wire, unaged or aged in an oven, by batch.",
        owners=_new_batches,
    )
)
register(
    ImportKind(
        layout=_file_of(TEST_UNITS, LIFE_TESTS, "life-tests", "Life tests"),
        records=TEST_UNITS,
        purpose="The units of bench and accelerated tests, with their stresses and times.",
        owners=_new_tests,
    )
)
