from typing import Any

from qc_site.catalog.families import families, of_family
from qc_site.catalog.models import DesignChange, Lot, MotorType
from qc_site.core.attributes import Attribute
from qc_site.core.display import link_by_name
from qc_site.core.record_types import Lookup, RecordType, register

MOTOR_TYPE_SYNONYMS = ("type", "model", "motor", "product", "part number", "item", "material", "article", "sku")
LOT_SYNONYMS = ("lot no", "lot number", "lot code", "lot id", "production lot")
QUANTITY_SYNONYMS = ("qty", "units", "count", "pcs", "pieces")
NOTE_SYNONYMS = ("notes", "comment", "comments", "remarks")
_UNITS = {"voltage_kv": "kV", "winding_c": "°C", "ambient_c": "°C", "altitude_m": "m"}


def _has_shipments(kind: Any) -> bool:
    return kind is not None and kind.shipments.exists()


MOTOR_TYPES = register(
    RecordType(
        slug="motor-types",
        model=MotorType,
        purpose="A motor type is one design. Reliability and returns are estimated per type.",
        attributes=[
            Attribute("motor_type", "code", (*MOTOR_TYPE_SYNONYMS, "code")),
            Attribute("warranty_months", synonyms=("warranty",), unit="months"),
            Attribute("warranty_from", synonyms=("warranty start",)),
            Attribute("warranty_cap_months", synonyms=("warranty cap",), unit="months"),
            # It says how to apply one change, so a form never offers the last one again.
            Attribute("new_terms_from", get=lambda _: None, applies=_has_shipments, follows=MotorType.TERMS),
            Attribute(
                "family",
                synonyms=("product family", "series"),
                suggest=lambda: list(families().values()),
                show=lambda kind: link_by_name("field:family", kind.family),
            ),
            Attribute("description", synonyms=("name",)),
            Attribute("revision", synonyms=("rev",)),
            Attribute("stock_days", unit="days"),
            Attribute("note", synonyms=NOTE_SYNONYMS),
            Attribute("simulated"),
            *(Attribute(name, unit=_UNITS.get(name, ""), section="Winding design") for name in MotorType.WINDING),
            *(
                Attribute(name, unit=_UNITS.get(name, ""), section="Duty")
                for name in (*MotorType.DUTY, "operating_hours_per_month")
            ),
        ],
        listed=["motor_type", "family", "description", "revision", "warranty_months", "simulated"],
        searched=["code", "family", "description", "revision"],
        filters={"motor_type": "code", "family": Lookup("Family", of_family), "simulated": "simulated"},
        ordering=["code"],
    )
)

LOTS = register(
    RecordType(
        slug="lots",
        model=Lot,
        purpose="A lot is a run of motors of one type, made together from one batch of wire.",
        attributes=[
            Attribute("lot", "code", LOT_SYNONYMS),
            Attribute("motor_type", synonyms=MOTOR_TYPE_SYNONYMS),
            Attribute("produced_on", synonyms=("produced", "production date", "date produced", "build date", "date")),
            Attribute("quantity", synonyms=(*QUANTITY_SYNONYMS, "quantity made")),
            Attribute("wire_batch", synonyms=("wire", "wire lot")),
            Attribute("status"),
            Attribute("note", synonyms=NOTE_SYNONYMS),
        ],
        listed=["lot", "motor_type", "produced_on", "quantity", "wire_batch", "status"],
        searched=["code", "motor_type__code", "wire_batch"],
        filters={
            "lot": "code",
            "motor_type": "motor_type",
            "status": "status",
            "wire_batch": "wire_batch",
            "produced_on": "produced_on",
        },
        related=["motor_type"],
        ordering=["-produced_on"],
    )
)

DESIGN_CHANGES = register(
    RecordType(
        slug="design-changes",
        model=DesignChange,
        purpose="Record when a design or process changed. The forecast uses it, and tells whether it helped.",
        attributes=[Attribute("motor_type"), Attribute("changed_on"), Attribute("description")],
        listed=["description", "motor_type", "changed_on"],
        searched=["description", "motor_type__code"],
        filters={"motor_type": "motor_type", "changed_on": "changed_on"},
        related=["motor_type"],
        ordering=["-changed_on"],
        importable=False,
    )
)
