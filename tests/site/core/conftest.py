import pytest


@pytest.fixture(autouse=True)
def _a_full_disk_is_forgotten(monkeypatch):
    """A refused write would keep /healthz at 503 for the tests of the next minute."""
    monkeypatch.setattr("qc_site.core.health._write_refused_until", 0.0)
