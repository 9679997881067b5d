import time
from argparse import ArgumentParser
from pathlib import Path
from typing import Any

from qc_plugins import InputError, Refusal
from qc_plugins.words import counted, suggestion
from qc_site.core.changes import Author
from qc_site.core.opening import DatabaseCommand
from qc_site.imports import profiles
from qc_site.imports.choices import Choices
from qc_site.imports.importing import import_file, tune_this_process
from qc_site.imports.kinds import ImportKind, import_kinds
from qc_site.imports.outcome import ImportOutcome
from qc_site.sheets import ReadOptions

PROGRESS_SECONDS = 2.0
_FAULTS_SHOWN, _LARGE_BYTES = 20, 100_000


class Command(DatabaseCommand):
    help = "Import a CSV or Excel file: all rows or none, or with --set-aside the sound ones. Stored rows are skipped."

    def add_arguments(self, parser: ArgumentParser) -> None:
        add = parser.add_argument
        add("kind", metavar="KIND", help=", ".join(import_kinds()))
        add("file", metavar="FILE", type=Path)
        add("--dry-run", action="store_true", help="check the file, and store nothing")
        add("--update", action="store_true", help="let the file change records that are stored")
        add("--set-aside", action="store_true", help="store the sound rows, and list the others on the web")
        add("--warranty-months", type=int, metavar="N", help="create unknown motor types, with this warranty")
        add("--only", action="append", metavar="COLUMN=VALUE", help="take only such rows; may be repeated")
        add("--keep", action="append", metavar="COLUMN", help="store this further column too; may be repeated")
        add("--profile", metavar="NAME", help="take the choices saved under this name; other flags add to them")
        add("--save-profile", metavar="NAME", help="after the import, save its choices under this name")
        ReadOptions.add_arguments(parser)

    def handle(self, *args: Any, **flags: Any) -> None:
        kinds, path = import_kinds(), flags["file"]
        if (kind := kinds.get(flags["kind"])) is None:
            raise Refusal(f"{flags['kind']!r} is no kind of import; {suggestion(flags['kind'], kinds)}")
        profile = None if flags["save_profile"] is None else profiles.checked_name(flags["save_profile"])
        name, options = path.name.encode(errors="replace").decode(), _options(kind, flags)
        choices, self._shown_at = Choices.of(options), time.monotonic()
        if _is_large(path):
            tune_this_process()
        outcome = import_file(
            kind,
            path,
            choices,
            Author(reason=f"Import of {name}", via="import"),
            name=name,
            dry_run=flags["dry_run"],
            progress=self._show_progress,
            when_stored=lambda _: profiles.save(kind, profile, options) if profile else None,
        )
        for note in outcome.notes:
            self.stderr.write(f"Note: {note}", str)
        if refusals := outcome.refusals(choices.update):
            # One fault to a line and all of them, where an `InputError` would stop at its first page.
            faults = (f"{path}: {problem}" for problem in InputError(refusals).problems)
            raise Refusal("\n".join([*faults, "Nothing was imported."]))
        for problem in outcome.problems[:_FAULTS_SHOWN]:
            self.stderr.write(f"{path}: {problem}", str)
        self._summarise(kind, outcome)

    def _show_progress(self, stage: str, share: float) -> None:
        if time.monotonic() - self._shown_at >= PROGRESS_SECONDS:
            self._shown_at = time.monotonic()
            self.stderr.write(f"{share:4.0%} {stage}", str)

    def _summarise(self, kind: ImportKind, outcome: ImportOutcome) -> None:
        if outcome.new_types:
            self.stdout.write(f"{counted(len(outcome.new_types), 'new motor type')}: {', '.join(outcome.new_types)}.")
        counts = f"{outcome.new:,} new, {outcome.changed:,} changed, {outcome.unchanged:,} already stored"
        counts += f", {outcome.settled:,} mended or dismissed before" * bool(outcome.settled)
        counts += f", {outcome.faulty:,} set aside" * bool(outcome.faults)
        self.stdout.write(f"{kind.title}: {counts}." + ("" if outcome.written else " Dry run: nothing was stored."))
        if outcome.new and outcome.records != outcome.new:
            nouns = (kind.noun,) if kind.noun else (kind.records.noun, kind.records.plural)
            self.stdout.write(f"The new rows make {counted(outcome.records, *nouns)}.")
        if outcome.faults and outcome.written:
            self.stdout.write(
                "Mend or dismiss the rows set aside on the web, under Import. Until then they do not count."
            )


def _is_large(path: Path) -> bool:
    try:
        return path.stat().st_size > _LARGE_BYTES
    except OSError:  # the reader will say why
        return False


def _options(kind: ImportKind, flags: dict[str, Any]) -> dict[str, Any]:
    saved = {} if flags["profile"] is None else profiles.named(kind, flags["profile"]).options
    only: dict[str, list[str]] = {}
    for pair in flags["only"] or ():
        column, equals, value = pair.partition("=")
        if not equals or not column.strip():
            raise Refusal(f"--only takes COLUMN=VALUE, not {pair!r}")
        only.setdefault(column.strip(), []).append(value.strip())
    given = {name: flags[name] for name in profiles.SAVED if flags.get(name) is not None and flags[name] is not False}
    return (saved | given) | {
        "mapping": {**saved.get("mapping", {}), **ReadOptions.from_arguments(flags).mapping},
        "only": {**saved.get("only", {}), **only},
        "keep": list(dict.fromkeys([*saved.get("keep", ()), *(name.strip() for name in flags["keep"] or ())])),
    }
