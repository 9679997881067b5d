"""One case: a simulated complaint about the fan motor whose bearings were then changed."""

from datetime import timedelta

from qc_site.cases import actions, handling
from qc_site.cases.models import Action
from qc_site.catalog.models import DesignChange
from qc_site.demo.example_data.demo import Demo
from qc_site.demo.example_data.field_from_erp import IMPROVED

STEPS = {
    "team": "Quality, the service desk and purchasing.",
    "problem": "Fan motors grow noisy and seize in dusty halls.",
    "containment": "Motors in stock got a dust cap before shipment.",
    "root_cause": "Dust enters the open bearings. The life test ran in clean air, so it did not show this.",
    "correction": "Sealed bearings on both ends.",
    "prevention": "The life test of every fan motor now includes dust.",
}
# The role of the owner, the days until it is due, and whether it is done.
ACTIONS = {
    "Release the drawing with sealed bearings": ("quality", -480, True),
    "Open the next five returns and photograph their bearings": ("service", 14, False),
    "Review the other fan motors for open bearings": ("quality", -3, False),
}


def load(demo: Demo) -> None:
    change = DesignChange.objects.get(motor_type__code=IMPROVED)
    earlier = change.motor_type.returns.filter(failure_day__lt=change.changed_on).exclude(shipment=None)
    subject = {"title": "Noisy bearings in fan motors (simulated)", "motor_type": IMPROVED}
    subject["returns"] = [earlier.latest("failure_day").code]  # type: ignore[assignment]
    case = handling.save(None, {**subject, **STEPS, "corrected_on": change.changed_on}, demo.author())
    for description, (role, days, done) in ACTIONS.items():
        due = demo.today + timedelta(days)
        values = {
            "description": description,
            "owner": demo.users[role],
            "due_on": due,
            "done_on": due if done else None,
        }
        actions.save(Action(case=case), values, demo.author())
