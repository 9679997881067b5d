"""What the watches are given, so that the automatic ones and `analyze` agree."""

from collections.abc import Iterable
from datetime import date
from typing import Any

from django.conf import settings

from qc_plugins import Table
from qc_plugins.life.warranty import FALSE_ALARM, FLEET_SHARE
from qc_site.catalog.models import MotorType
from qc_site.field.life.fleet import DETAILS
from qc_site.field.life.groupings import groupings
from qc_site.field.life.plant import plant_table

FLEET_WATCH = "fleet-watch"
WATCHED = (*DETAILS, "customer")


def fleet_watch_settings(as_of: date) -> dict[str, Any]:
    return {"false_alarm": FALSE_ALARM * FLEET_SHARE, "min_ratio": settings.LOT_MIN_RATIO, "today": as_of}


def fleet_watch_table(types: Iterable[MotorType], as_of: date) -> Table:
    """With every column that users keep on lots and shipments."""
    kept = {column: name for column, name in groupings().items() if name}
    return plant_table(types, as_of, (*WATCHED, "shipped_age", *kept), kept)
