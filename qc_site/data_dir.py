"""The folder that holds the SQLite file, uploads and the secret key."""

import os
import secrets
import tempfile
from contextlib import suppress
from pathlib import Path

import platformdirs

from reliability_core.base.errors import Refusal

# A file of this name marks a data folder as the demo's.
DEMO_MARK = "this-is-the-demo"


def data_dir() -> Path:
    """Return the folder, making it if need be."""
    folder = Path(os.environ.get("MOTORQC_DATA_DIR") or platformdirs.user_data_dir("motorqc")).expanduser().resolve()
    try:
        folder.mkdir(mode=0o700, parents=True, exist_ok=True)
    except OSError as error:
        raise Refusal(f"cannot use {folder} as the data folder (MOTORQC_DATA_DIR): {error.strerror}") from None
    return folder


def secret_key(folder: Path) -> str:
    """Return the installation's own key, generated on first use."""
    path = folder / "secret_key"
    if not path.exists():
        # Linked into place, so that processes starting together all read one whole key.
        with tempfile.NamedTemporaryFile("w", dir=folder) as draft, suppress(FileExistsError):
            draft.write(secrets.token_urlsafe(50))
            draft.flush()
            os.link(draft.name, path)
    return path.read_text().strip()
