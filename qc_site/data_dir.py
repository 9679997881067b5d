"""The folder that holds the SQLite file, uploads and the secret key."""

import os
import secrets
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

import platformdirs

from reliability_core.base.errors import Refusal

# A file of this name marks a data folder as the demo's.
DEMO_MARK = "this-is-the-demo"
# In the environment, so that it also holds for the processes in which plugins are tried.
_CREATE_NOTHING = "_MOTORQC_CREATE_NOTHING"


@contextmanager
def creating_nothing() -> Iterator[None]:
    """For a command that only reads: started with a wrong environment, it leaves no folder, key or database behind."""
    os.environ[_CREATE_NOTHING] = "1"
    try:
        yield
    finally:
        os.environ.pop(_CREATE_NOTHING, None)


def may_create() -> bool:
    return _CREATE_NOTHING not in os.environ


def data_dir() -> Path:
    """Return the folder, making it if need be."""
    folder = Path(os.environ.get("MOTORQC_DATA_DIR") or platformdirs.user_data_dir("motorqc")).expanduser().resolve()
    try:
        if may_create():
            folder.mkdir(mode=0o700, parents=True, exist_ok=True)
    except OSError as error:
        raise Refusal(f"cannot use {folder} as the data folder (MOTORQC_DATA_DIR): {error.strerror}") from None
    return folder


def secret_key(folder: Path) -> str:
    """Return the installation's own key, generated on first use."""
    path = folder / "secret_key"
    if not path.exists():
        key = secrets.token_urlsafe(50)
        if not may_create():
            return key
        _store_once(path, key)
    return path.read_text().strip()


def _store_once(path: Path, text: str) -> None:
    """Linked into place, so that processes starting together all read one whole text."""
    handle, name = tempfile.mkstemp(dir=path.parent)
    draft = Path(name)
    try:
        with os.fdopen(handle, "w") as file:
            file.write(text)
        os.link(draft, path)
    except OSError:
        if draft.stat().st_size < len(text):
            raise
        if not path.exists():  # FAT and some network drives have no links
            with suppress(FileExistsError):
                draft.rename(path)
    finally:
        draft.unlink(missing_ok=True)
