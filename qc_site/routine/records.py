from collections.abc import Sequence
from typing import Any

from qc_site.catalog.records import MOTOR_TYPE_SYNONYMS
from qc_site.core.attributes import Attribute
from qc_site.core.database import chunks
from qc_site.core.models import key_of
from qc_site.core.record_types import RecordType, Row, register
from qc_site.routine.models import Characteristic

CHARACTERISTIC_SYNONYMS = ("parameter", "feature", "test", "measurement")


def _match(rows: Sequence[Row]) -> list[Any]:
    pairs = [(key_of(str(row.get("motor_type", ""))), key_of(str(row.get("characteristic", "")))) for row in rows]
    stored = {
        (one.motor_type.key, one.key): one
        for some in chunks(list({kind for kind, _ in pairs}))
        for one in CHARACTERISTICS.queryset().filter(motor_type__key__in=some)
    }
    return [stored.get(pair) for pair in pairs]


CHARACTERISTICS = register(
    RecordType(
        slug="characteristics",
        model=Characteristic,
        purpose="A characteristic is tested on every motor of a type, such as winding resistance, and has limits.",
        attributes=[
            Attribute("motor_type", synonyms=MOTOR_TYPE_SYNONYMS),
            Attribute("characteristic", "code", (*CHARACTERISTIC_SYNONYMS, "name")),
            Attribute("kind"),
            Attribute("unit"),
            Attribute("lower", synonyms=("lsl", "min", "minimum"), section="Limits"),
            Attribute("upper", synonyms=("usl", "max", "maximum"), section="Limits"),
            Attribute("nominal", synonyms=("target",), section="Limits"),
            Attribute("tolerance_percent", unit="%", section="Limits"),
            Attribute("reference_c", synonyms=("reference temperature",), unit="°C", section="Resistance"),
            Attribute(
                "conductor", section="Resistance", show=lambda of: "" if of.reference_c is None else of.conductor
            ),
        ],
        listed=["characteristic", "motor_type", "kind", "lower", "upper", "unit"],
        searched=["code", "motor_type__code"],
        filters={"motor_type": "motor_type", "characteristic": "code"},
        related=["motor_type"],
        ordering=["motor_type__code", "code"],
        matcher=_match,
    )
)
