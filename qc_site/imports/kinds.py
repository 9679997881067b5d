"""What can be imported: every importable record type, and what apps register in their `import_kinds.py`."""

from collections.abc import Callable, Iterable, Sequence, Set
from dataclasses import dataclass

from qc_plugins import DataKind
from qc_plugins.tables import Table
from qc_site.core.changes import Author, ChangeSet
from qc_site.core.discovery import app_modules
from qc_site.core.record_types import RECORD_TYPES, RecordType
from qc_site.core.roles import Role
from qc_site.core.write import Entry
from qc_site.imports.meanwhile import Versions
from qc_site.imports.outcome import ImportOutcome
from qc_site.imports.plan import Plan, match_records
from qc_site.sheets.headers import Guess
from qc_site.sheets.options import ReadOptions

Step = tuple[RecordType, list[Entry]]


@dataclass(frozen=True, kw_only=True)
class RowHandling:
    """How rows become records. The defaults suit a file in which each row is one record with a code of its own."""

    guesses: Sequence[Guess] = ()
    # Entries from the table's named columns. Rows on the given lines get an entry each, whatever else is merged.
    entries: Callable[[Table, Sequence[str], Set[int]], list[Entry]] = lambda table, names, _: entries_of(table, names)
    match: Callable[[list[Entry], Plan], None] = match_records
    notes: Callable[[ChangeSet], Iterable[str]] = lambda batch: ()
    # Whether checked records are still right after these writes by others. It is asked under the write lock.
    still_holds: Callable[[ChangeSet, Versions], bool] = lambda batch, versions: False
    # The columns by which a row that was set aside is known in a later file; with none, all columns.
    identity: Sequence[str] = ()
    # The columns that stay the same when such a row is corrected at its source.
    lasting: Sequence[str] = ()
    creates_motor_types: bool = False


@dataclass(frozen=True, kw_only=True)
class ImportKind:
    """A layout of file whose rows end as `records`. Its slug and title are the layout's name and title.

    Without `steps`, a row is one record. `steps` turns the table into entries for one record type after another, each
    stored before the next is asked for, and may raise `InputError`. It needs the strictest role among them in `role`.
    `owners` gives the records that the rows belong to and that do not exist yet: they are created first, with a note.
    `store` is for rows that are no records with a history, each a `noun`: it judges the table, fills in the outcome,
    and stores the rows for the author, unless it is given none or finds a fault.
    """

    layout: DataKind
    records: RecordType
    role: Role = Role.QUALITY
    purpose: str = ""
    steps: Callable[[Table], Iterable[Step]] | None = None
    owners: Callable[[Table], Step] | None = None
    handling: RowHandling = RowHandling()
    store: Callable[[Table, ImportOutcome, ReadOptions, Author | None], None] | None = None
    noun: str = ""

    @property
    def in_steps(self) -> bool:
        return bool(self.steps or self.owners or self.store)

    @property
    def slug(self) -> str:
        return self.layout.name

    @property
    def title(self) -> str:
        return self.layout.title


_REGISTERED: dict[str, ImportKind] = {}


def register(kind: ImportKind) -> ImportKind:
    """Add a kind, or replace the one a record type of the same slug gets unasked."""
    _REGISTERED[kind.slug] = kind
    return kind


def import_kinds() -> dict[str, ImportKind]:
    app_modules("import_kinds")
    own = {
        slug: ImportKind(layout=records.data_kind(), records=records, role=records.write_role, purpose=records.purpose)
        for slug, records in RECORD_TYPES.items()
        if records.importable
    }
    return own | _REGISTERED


def entries_of(table: Table, names: Iterable[str]) -> list[Entry]:
    """One entry per row, with the filled cells of those of the named columns that the table has."""
    present = [name for name in names if name in table]
    rows = zip(table.lines.tolist(), *(table[name].tolist() for name in present), strict=True)
    return [
        # `nan`, the empty number, differs from itself.
        Entry({name: cell for name, cell in zip(present, cells, strict=True) if cell != "" and cell == cell}, line=line)
        for line, *cells in rows
    ]
