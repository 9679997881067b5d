from collections.abc import Sequence

from qc_site.catalog.records import NOTE_SYNONYMS
from qc_site.core.attributes import Attribute
from qc_site.core.database import chunks
from qc_site.core.models import key_of
from qc_site.core.record_types import RecordType, Row, register
from qc_site.design.models import Part
from qc_site.field.modes import listed_modes

_LIFE = ("failure_rate", "shape", "scale_hours", "median_hours", "sigma", "mean_hours", "sd_hours", "run")


def _groups() -> list[str]:
    return sorted(Part.objects.filter(life_model=Part.LifeModel.GROUP).values_list("name", flat=True).distinct()[:200])


def _match(rows: Sequence[Row]) -> list[Part | None]:
    keys = [(key_of(str(row.get("motor_type") or "")), key_of(str(row.get("part") or ""))) for row in rows]
    stored = {
        (part.motor_type.key, part.name_key): part
        for some in chunks(list({motor_type for motor_type, _ in keys}))
        for part in PARTS.queryset().filter(motor_type__key__in=some)
    }
    return [stored.get(key) for key in keys]


def _attribute(name: str, section: str) -> Attribute:
    return Attribute(name, unit="hours" if name.endswith("_hours") else "", section=section)


PARTS = register(
    RecordType(
        slug="parts",
        model=Part,
        purpose="A part has a life model. The parts of a motor type make up its reliability budget.",
        attributes=[
            Attribute("motor_type", synonyms=("type", "motor")),
            Attribute("part", "name", ("name", "component")),
            Attribute("quantity", synonyms=("qty", "count")),
            Attribute("mode", suggest=listed_modes),
            Attribute("life_model", section="Life"),
            *(_attribute(name, "Life") for name in _LIFE),
            Attribute("fitted", section="Life"),
            Attribute("group", suggest=_groups, section="Redundancy"),
            Attribute("needed", section="Redundancy"),
            *(_attribute(name, "Conditions") for name in ("load_factor", "temperature_factor", "repair_hours")),
            Attribute("note", synonyms=NOTE_SYNONYMS, section="Conditions"),
        ],
        listed=["part", "motor_type", "quantity", "life_model", "group", "mode"],
        searched=["name", "motor_type__code", "group", "mode"],
        filters={"motor_type": "motor_type", "life_model": "life_model"},
        related=["motor_type"],
        ordering=["motor_type__code", "name_key"],
        matcher=_match,
    )
)
