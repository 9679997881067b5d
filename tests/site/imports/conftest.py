import io

import pytest
from django.core.management import call_command


@pytest.fixture
def run(tmp_path, db):
    """`run(kind, text, *flags)` imports the text by command, and returns all that it printed."""

    def run(kind, text, *flags):
        (path := tmp_path / "data.csv").write_bytes(text if isinstance(text, bytes) else text.encode())
        call_command("import_data", kind, str(path), *flags, stdout=(out := io.StringIO()), stderr=out)
        return out.getvalue()

    return run
