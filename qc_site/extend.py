"""All that a plugin's app may import from the site. These names keep working in every later release.

docs/plugin-apps.md has a whole app. `help(name)` shows an example, which `qc_site.extend_examples` adds.
"""

from django.apps import apps as _apps

if not _apps.apps_ready:
    raise ImportError(
        "qc_site.extend needs Django's apps: import it in models.py or a later module, "
        "not in the module with the hooks, nor at the top of the app's __init__.py or apps.py"
    )

from qc_plugins import InputError, Problem, Refusal
from qc_site.alerts.models import Alert
from qc_site.alerts.raising import raise_alert
from qc_site.alerts.signals import alert_raised
from qc_site.analysis.chores import add_chore
from qc_site.analysis.models import AnalysisRun
from qc_site.analysis.signals import run_ended
from qc_site.analysis.sources import Loaded, Source, register_source
from qc_site.analysis.standing import Job, Standing, current, refresh, register_standing
from qc_site.catalog.models import Lot, MotorType
from qc_site.core.attributes import Attribute
from qc_site.core.changes import Author, Change, ChangeSet, rule
from qc_site.core.database import writing
from qc_site.core.models import CodedRecord, Record
from qc_site.core.opening import DatabaseCommand
from qc_site.core.pages import Link, Panel, add_link, add_panel
from qc_site.core.record_types import RecordType, named, record_type_of
from qc_site.core.record_types import register as register_record_type
from qc_site.core.roles import Role, requires
from qc_site.core.write import Entry, create, delete, records_changed, update, write
from qc_site.extend_examples import add_examples
from qc_site.field.models import Return, Shipment
from qc_site.imports.kinds import ImportKind, entries_of
from qc_site.imports.kinds import register as register_import_kind

__all__ = [
    "Alert",
    "AnalysisRun",
    "Attribute",
    "Author",
    "Change",
    "ChangeSet",
    "CodedRecord",
    "DatabaseCommand",
    "Entry",
    "ImportKind",
    "InputError",
    "Job",
    "Link",
    "Loaded",
    "Lot",
    "MotorType",
    "Panel",
    "Problem",
    "Record",
    "RecordType",
    "Refusal",
    "Return",
    "Role",
    "Shipment",
    "Source",
    "Standing",
    "add_chore",
    "add_link",
    "add_panel",
    "alert_raised",
    "create",
    "current",
    "delete",
    "entries_of",
    "named",
    "raise_alert",
    "record_type_of",
    "records_changed",
    "refresh",
    "register_import_kind",
    "register_record_type",
    "register_source",
    "register_standing",
    "requires",
    "rule",
    "run_ended",
    "update",
    "write",
    "writing",
]

add_examples(globals())
