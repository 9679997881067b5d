"""The demo's plans, with inspections accepted, rejected and under way. All results are simulated."""

from dataclasses import replace
from datetime import timedelta

from qc_site.acceptance.disposition import FOLLOWS, sign
from qc_site.acceptance.inspecting import observe, start
from qc_site.acceptance.plans import Draft, save_plan
from qc_site.acceptance.terms import design_of
from qc_site.catalog.models import MotorType
from qc_site.catalog.records import LOTS, MOTOR_TYPES
from qc_site.core.roles import Role
from qc_site.demo import factory
from qc_site.demo.example_data.demo import Demo
from qc_site.lab.models import Batch

PUMP, FAN, COMPRESSOR = factory.DESIGNS
# The motor type, the entries as (tested, failures), and whether the verdict is signed.
INSPECTIONS = [
    (PUMP, [(10, 0), (10, 0), (1, 1), (15, 0), (17, 0)], True),
    (FAN, [(6, 0), (1, 1), (7, 0), (1, 1)], True),
    (COMPRESSOR, [(2400, 0), (1900, 1), (2400, 0)], False),
    (PUMP, [(12, 0), (1, 1), (18, 0)], False),
]
# The major and minor failures in the samples of a gear motor's lots. Two rejections tighten its inspection.
GEAR_LOTS = [(0, 2), (1, 3), (2, 1), (0, 4), (3, 2), (0, 1)]


def load(demo: Demo) -> None:
    admin, inspector = demo.users[Role.ADMIN], demo.users[Role.QUALITY]
    pump, fan, compressor = (MotorType.objects.get(code=design.code) for design in factory.DESIGNS)

    risks = {"good": 0.01, "bad": 0.1, "alpha": 0.05, "beta": 0.1, "max_tested": 80}
    surge = Draft(name="Surge test", method="wald-sequential", settings=risks, motor_types=[pump, fan])
    first = save_plan(surge, admin)
    limits = {row["setting"]: row["value"] for row in first.design["tables"]["suggested_settings"]}
    reason = "Ending at 80 motors had raised the consumer's risk above 10%."
    save_plan(replace(surge, settings=risks | limits), admin, after=first, reason=reason)
    hours = {"model": "exponential", "good": 12_000, "bad": 4000, "alpha": 0.1, "beta": 0.1, "accept_intercept": -2.05}
    save_plan(Draft(name="Endurance run", method="wald-sequential", settings=hours, motor_types=[compressor]), admin)
    guarantee = Draft(name="Pump guarantee", purpose="warranty", method="exponential-acceptance", motor_types=[pump])
    save_plan(replace(guarantee, settings={"reliability": 0.95}), admin)
    weak = {"good": 0.04, "bad": 0.12, "alpha": 0.05, "beta": 0.1}
    save_plan(Draft(name="Incoming wire", purpose="wire", method="attribute-plan", settings=weak, limit_kv=5), admin)

    for number, (design, entries, signed) in enumerate(INSPECTIONS):
        made = {"produced_on": demo.today - timedelta(days=4 - number), "quantity": design.lot_size}
        wire = factory.wire_batch(design, factory.MONTHS - 1)
        code = factory.lot_code(design, factory.MONTHS + number // 3)
        [lot] = demo.add(LOTS, [{"lot": code, "motor_type": design.code, "wire_batch": wire, **made}])
        inspection, _ = start(lot, inspector)
        for step, (tested, failures) in enumerate(entries):
            entry, _ = observe(inspection, inspector, f"simulated-{step}", {"tested": tested, "failures": failures})
        if design is PUMP and not signed:
            mended = {"tested": 13, "failures": 0}
            observe(inspection, inspector, "simulated-correction", mended, corrects=1, note="One was not counted.")
        if signed:
            sign(inspection, inspector, FOLLOWS[entry.verdict])

    for code in (factory.POOR_WIRE, factory.wire_batch(PUMP, factory.MONTHS - 1)):
        inspection, _ = start(Batch.objects.get(code=code), inspector)
        sign(inspection, inspector, FOLLOWS[observe(inspection, inspector, "simulated")[0].verdict])
    _inspect_by_aql(demo)


def _inspect_by_aql(demo: Demo) -> None:
    admin, inspector = demo.users[Role.ADMIN], demo.users[Role.QUALITY]
    new = {"motor_type": "SIM-G71", "description": "Gear motor, 0.37 kW, not shipped yet", "warranty_months": 12}
    [gear] = demo.add(MOTOR_TYPES, [{**new, "simulated": True}])
    aqls = {"aql": 1.0, "critical_aql": 0, "minor_aql": 4.0}
    save_plan(Draft(name="Final inspection", method="aql-plan", settings=aqls, motor_types=[gear]), admin)
    for number, (major, minor) in enumerate(GEAR_LOTS, 1):
        made = {"produced_on": demo.today - timedelta(days=len(GEAR_LOTS) + 1 - number), "quantity": 400}
        [lot] = demo.add(LOTS, [{"lot": f"{gear}-{number:02}", "motor_type": gear.code, **made}])
        inspection, _ = start(lot, inspector)
        tested = (design_of(inspection) or {})["values"]["sample_size"]
        found = {"tested": tested, "failures": major, "critical_failures": 0, "minor_failures": minor}
        sign(inspection, inspector, FOLLOWS[observe(inspection, inspector, "simulated", found)[0].verdict])
