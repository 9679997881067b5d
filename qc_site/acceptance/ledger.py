"""An inspection's entries and a plan's settings, as pages and certificates show them."""

from dataclasses import dataclass

from qc_plugins import default_registry
from qc_site.acceptance.inspecting import standing_entries
from qc_site.acceptance.judging import title_of
from qc_site.acceptance.models import Inspection, Observation, PlanVersion
from qc_site.render.declaration import setting_text


@dataclass(frozen=True)
class Line:
    """`remark` says what it corrects and what became of it."""

    observation: Observation
    cells: list[str]
    stands: bool
    remark: str


def ledger(inspection: Inspection, *, with_notes: bool = True) -> tuple[list[str], list[Line]]:
    """The headings of the values, and a line for every entry and correction."""
    observations = list(inspection.observations.select_related("user").defer("specimens"))
    names = list(dict.fromkeys(name for observation in observations for name in observation.values))
    standing, lines = standing_entries(observations), []
    for observation in observations:
        latest = standing[observation.corrects or observation.number]
        remarks = []
        if observation.motors:
            remarks.append(f"From the first readings of {', '.join(name for _, name in observation.characteristics)}.")
        if observation.corrects:
            recount = inspection.batch_id or observation.motors
            verb = "Recounts" if recount else "Corrects" if observation.values else "Withdraws"
            remarks.append(f"{verb} entry {observation.corrects}.")
        if latest is not observation:
            remarks.append(f"{'Replaced' if latest.values else 'Withdrawn'} by entry {latest.number}.")
        remarks += [observation.note] if with_notes else []
        cells = [setting_text(observation.values.get(name)) for name in names]
        lines.append(Line(observation, cells, latest is observation, " ".join(remarks).strip()))
    return [title_of(inspection.version, name) for name in names], lines


def stated_settings(version: PlanVersion) -> dict[str, str]:
    """By title, those that have a value."""
    known = default_registry().get(version.method).settings.describe() if version.installed else []
    titles = {info.name: info.title for info in known}
    return {
        titles.get(name, name): "yes" if value is True else setting_text(value)
        for name, value in version.settings.items()
        if value is not None and value is not False
    }
