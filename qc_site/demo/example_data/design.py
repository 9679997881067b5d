"""The demo's budgets: a published parts list, and one for the simulated pump motor."""

from qc_plugins.examples import FOLDER
from qc_plugins.kinds.design import PARTS as PARTS_TABLE
from qc_plugins.plain import plain
from qc_site.analysis.models import AnalysisRun
from qc_site.analysis.queue import submit
from qc_site.catalog.records import MOTOR_TYPES
from qc_site.core.record_types import Row
from qc_site.core.roles import Role
from qc_site.demo import factory
from qc_site.demo.example_data.demo import Demo
from qc_site.design.records import PARTS
from qc_site.lab.models import Winding
from qc_site.lab.standing import PREDICTION
from qc_site.sheets import read_table

PUMP_CONTROL = "PUMP-CONTROL"
_NOTE = (
    "A published example: the parts list of a pump's control, from O. I. Bohdan's course notes on the reliability of "
    "electric drives, section 10. The source asks for 4,000 hours; writing that as 10 months of 400 is illustrative."
)
_BEARING = {"dynamic_rating_n": 14_000, "static_rating_n": 7800, "radial_n": 390, "rpm": 2850, "mission_time": 9600}


def load(demo: Demo) -> None:
    _pump_control(demo)
    _pump_motor(demo)


def _pump_control(demo: Demo) -> None:
    facts = {"description": "Control of a pump", "warranty_months": 10, "operating_hours_per_month": 400}
    demo.add(MOTOR_TYPES, [{"motor_type": PUMP_CONTROL, "note": _NOTE, **facts}])
    table = read_table(FOLDER / "pump_control_parts.csv", PARTS_TABLE)
    names = ("part", "quantity", "failure_rate", "load_factor", "temperature_factor")
    rows = zip(*(plain(table[name]) for name in names), strict=True)
    demo.add(PARTS, [{"motor_type": PUMP_CONTROL, **dict(zip(names, row, strict=True))} for row in rows])


def _pump_motor(demo: Demo) -> None:
    design = next(design for design in factory.DESIGNS if design.code == factory.POOR_TYPE)
    winding = Winding.objects.get(motor_type__code=design.code, batch__code=factory.wire_batch(design, 0))
    prediction = AnalysisRun.objects.filter(standing=PREDICTION.name, subject_id=winding.pk).latest("pk")
    label = f"Drive-end bearing of {design.code} (simulated)"
    bearing = submit("bearing-life", _BEARING, motor_type=design.code, user=demo.users[Role.QUALITY], label=label)
    parts: list[Row] = [
        {"part": "Winding", "mode": "turn insulation", "run": prediction.pk},
        {"part": "Slot liner", "mode": "ground insulation", "failure_rate": 0.3e-6},
        {"part": "Bearings", "life_model": "group"},
        {"part": "Drive-end bearing", "group": "Bearings", "mode": "bearing", "run": bearing.pk},
        {"part": "Fan-end bearing", "group": "Bearings", "mode": "bearing", "shape": 1.5, "scale_hours": 1.2e6},
        {"part": "Fan and end shields", "mode": "mechanical", "life_model": "field"},
        {"part": "Thermistors", "mode": "other", "quantity": 3, "needed": 2, "failure_rate": 0.5e-6},
    ]
    note = "Simulated: the figures are chosen to lie near those that the returns were drawn from."
    demo.add(PARTS, [{"motor_type": design.code, "note": note, **part} for part in parts])
