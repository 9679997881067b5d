"""The AMV1-1 field survey, as lots, shipments and returns."""

from datetime import timedelta

from qc_plugins import Table
from qc_plugins.examples import FOLDER
from qc_plugins.kinds.life import LIFE
from qc_site.catalog.records import LOTS, MOTOR_TYPES
from qc_site.demo.example_data.demo import Demo
from qc_site.field.ages import DAYS_PER_MONTH
from qc_site.field.records import RETURNS, SHIPMENTS
from qc_site.sheets import read_table

NOTE = (
    "Real field data: a survey of AMV1-1 motors in service, from Lucian Moldovan's doctoral thesis on the reliability "
    "of induction-motor windings (Timișoara), examples 4.4 and 4.6. The source gives ages only, so the calendar dates, "
    "the RMA numbers and the warranty are illustrative."
)
DESIGNS = {"I": "the original design", "II": "the first redesign", "III": "the second redesign"}


def load(demo: Demo) -> None:
    for design, description in DESIGNS.items():
        code = f"AMV1-1-{design}"
        facts = {"description": f"AMV1-1, design {design}: {description}", "revision": design, "note": NOTE}
        demo.add(MOTOR_TYPES, [{"motor_type": code, "warranty_months": 36, **facts}])
        for lot, rows in read_table(FOLDER / f"motors_field_design_{design}.csv", LIFE).groups("lot"):
            _load_lot(demo, code, f"AMV-{lot}", rows)


def _months(months: float) -> timedelta:
    return timedelta(days=round(months * DAYS_PER_MONTH))


def _load_lot(demo: Demo, motor_type: str, lot: str, rows: Table) -> None:
    """The survey is placed so that it ends today."""
    failed = rows.where(rows["status"] == "failed")
    shipped = demo.today - _months(rows["time"][rows["status"] == "suspended"].max())
    size = {"lot": lot, "quantity": int(rows["count"].sum())}
    demo.add(LOTS, [{**size, "motor_type": motor_type, "produced_on": shipped, "status": "released"}])
    demo.add(SHIPMENTS, [{**size, "shipped_on": shipped, "observed_until": demo.today, "customer": "Field survey"}])
    returns = [
        {"lot": lot, "last_good_on": shipped + _months(start), "failed_on": shipped + _months(end), "state": "closed"}
        for start, end, count in zip(failed["time_from"], failed["time_to"], failed["count"], strict=True)
        for _ in range(int(count))
    ]
    demo.add(RETURNS, [{"rma": f"{lot}-{number:03}", **row} for number, row in enumerate(returns, 1)])
