import pytest

from tests.plugins.outside import installed
from tests.site.runs.gaps import gap_records


@pytest.fixture
def gaps(db, tmp_path):
    """Outside plugins, with a source of stored records and an automatic analysis that feed `air-gap`."""
    with installed(tmp_path), gap_records() as measured:
        yield measured
