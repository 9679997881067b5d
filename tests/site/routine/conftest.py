import pytest

from qc_site.core.write import create
from qc_site.routine.records import CHARACTERISTICS
from tests.factories import make_lot, make_motor_type


@pytest.fixture
def characteristics(db):
    """Those of type M1, which has the lots L1 and L2."""
    make_motor_type()
    make_lot()
    make_lot("L2")
    rows = {
        "resistance": {"unit": "Ω", "nominal": 4.7, "tolerance_percent": 5, "reference_c": 20},
        "current": {"unit": "A", "upper": 3.3},
        "hipot": {"kind": "pass-fail"},
    }
    return {
        name: create(CHARACTERISTICS, {"motor_type": "M1", "characteristic": name, **row}) for name, row in rows.items()
    }
