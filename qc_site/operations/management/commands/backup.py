from argparse import ArgumentParser
from datetime import datetime
from pathlib import Path
from typing import Any

from django.conf import settings
from django.utils import timezone

from qc_plugins import Refusal
from qc_plugins.words import counted
from qc_site.core.opening import DatabaseCommand, database_name, require_database
from qc_site.operations.backup import named_uploads, write_backup
from qc_site.operations.reading import Kinship, kinship, manifest_of
from qc_site.operations.schema import Schema, stored_schema


class Command(DatabaseCommand):
    help = "Write everything to one file. The site may be running."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("file", type=Path)

    def open_database(self) -> None:
        """Not migrated: a site of the earlier version may still be running on it."""
        require_database()

    def handle(self, *args: Any, **options: Any) -> None:
        path, schema = options["file"], stored_schema()
        if not path.parent.is_dir():
            raise Refusal(f"{path}: the folder {path.parent} does not exist")
        if not Path(settings.MEDIA_ROOT).is_dir() and (uploads := named_uploads(schema)):
            raise Refusal(
                f"the records refer to {counted(len(uploads), 'upload')}, but there is no {settings.MEDIA_ROOT}. "
                "Is MOTORQC_DATA_DIR set as it is for the site? If the uploads are lost, make that folder."
            )
        aside = _name_to_keep_under(path, schema)
        manifest = write_backup(path, before_replacing=lambda: aside and path.rename(aside))
        rows = sum(table["rows"] for part in ("tables", "raw_tables") for table in manifest[part].values())
        self.stdout.write(f"{path} holds {counted(rows, 'row')} and {counted(manifest['uploads'], 'upload')}.")
        for app in sorted({table["app"] for table in manifest["raw_tables"].values() if table["rows"]}):
            self.stdout.write(f"The rows of the plugin app {app}, which is not loaded, are among them.")
        if aside:
            self._warn(f"the earlier backup has changes that a restore has undone since. It is kept as {aside}.")
        if missing := manifest["missing_uploads"]:
            self._warn(f"{counted(missing, 'upload is', 'uploads are')} missing from {settings.MEDIA_ROOT}.")
        if not schema.holds_data():
            self._warn(f"nobody has stored anything in {database_name()}. Is that the site's database?")

    def _warn(self, text: str) -> None:
        self.stderr.write(f"Warning: {text}", str)


def _name_to_keep_under(path: Path, schema: Schema) -> Path | None:
    """None if replacing the file loses nothing. Refuse if it is not this database's backup."""
    if not path.exists() or (path.is_file() and path.stat().st_size == 0):
        return None
    if not path.is_file() or (earlier := manifest_of(path)) is None:
        raise Refusal(f"{path} exists and is not a motorqc backup, or is a damaged one; choose another name")
    if (kin := kinship(path, earlier, schema)) is Kinship.PAST:
        return None
    if kin is Kinship.AHEAD and earlier.get("database") == database_name():
        made_at = timezone.localtime(datetime.fromisoformat(earlier["made_at"]))
        return path.with_stem(f"{path.stem}-until-{made_at:%Y%m%d-%H%M%S-%f}")
    raise Refusal(
        f"{path} is left as it is: it holds records or changes that {database_name()} does not have. "
        "Are MOTORQC_DATA_DIR and DATABASE_URL set as they are for the site? "
        "If so, move the file away or choose another name."
    )
