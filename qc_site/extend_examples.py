"""What `qc_site.extend` adds to the docstring of each name it exports: what a plugin needs to know, and an example.

The examples run as doctests, on the app of docs/plugin-apps.md and with a lot L1 of the motor type M1.
"""

from collections.abc import Mapping
from typing import Any

from qc_plugins.documenting import document

EXAMPLES = {
    # Records
    "Record": """
        >>> from django.db import models
        >>> class Remark(Record):
        ...     text = models.TextField()
    """,
    "CodedRecord": """
        >>> from django.db import models
        >>> class Fixture(CodedRecord):
        ...     code = models.CharField("fixture", max_length=64)
    """,
    "MotorType": """
        One design with one warranty: `code`, `description`, `revision`, `warranty_months`.

        >>> named(MotorType, "M1").warranty_months
        24
    """,
    "Lot": """
        Motors of one type made together: `code`, `motor_type`, `produced_on`, `quantity`, `wire_batch`, `status`.

        >>> [lot.code for lot in Lot.objects.filter(motor_type__code="M1")]
        ['L1']
    """,
    "Shipment": """
        Motors that left on one day: `lot` (None if unknown), `shipped_on`, `quantity`.

        >>> Shipment.objects.filter(lot__code="L1", shipped_on__year=2024).count()
        0
    """,
    "Return": """
        A motor that came back: `code` (its RMA), `mode`, and `lot` and `failed_on`, which are None if unknown.

        >>> Return.objects.filter(lot__code="L1", mode="bearing").count()
        0
    """,
    "Attribute": """
        >>> rotor = Attribute("rotor", field="code", synonyms=("rotor no",))
    """,
    "RecordType": """
        >>> from acme_balance.models import Balance
        >>> rotors = RecordType(
        ...     slug="rotors", model=Balance, purpose="Rotors that were balanced.",
        ...     attributes=[Attribute("rotor", "code")], listed=["rotor"], searched=["code"], ordering=["code"],
        ... )
    """,
    "register_record_type": """
        Give a `RecordType` its pages, API routes, import and export, and return it. Call it in `records.py`.

        >>> from acme_balance.records import BALANCES
        >>> register_record_type(BALANCES).list_url
        '/balances/'
    """,
    "record_type_of": """
        The `RecordType` of a model, which the functions that write take.

        >>> record_type_of(Lot).slug
        'lots'
    """,
    "named": """
        >>> named(Lot, "l1").code
        'L1'
    """,
    # Writing
    "Author": """
        >>> erp = Author(reason="Nightly copy from the ERP")
    """,
    "Entry": """
        >>> new = Entry({"motor_type": "M2", "warranty_months": 12}, line=2)
    """,
    "write": """
        >>> entries = [Entry({"motor_type": code, "warranty_months": 12}) for code in ("M2", "M3")]
        >>> [stored.code for stored in write(record_type_of(MotorType), entries)]
        ['M2', 'M3']
    """,
    "create": """
        Write one new record, and return it. A reference is given as its code.

        >>> values = {"lot": "L2", "motor_type": "M1", "produced_on": "2024-03-01", "quantity": 50}
        >>> create(record_type_of(Lot), values).motor_type.code
        'M1'
    """,
    "update": """
        >>> update(record_type_of(Lot), named(Lot, "L1"), {"quantity": 120}, Author(reason="Recount")).quantity
        120
    """,
    "delete": """
        >>> delete(record_type_of(Lot), named(Lot, "L1"))
        >>> Lot.objects.count()
        0
    """,
    "writing": """
        >>> with writing():
        ...     lot = named(Lot, "L1")
        ...     update(record_type_of(Lot), lot, {"quantity": lot.quantity + 1}).quantity
        101
    """,
    "rule": """
        >>> @rule(Lot)
        ... def needs_wire_batch(batch):
        ...     for change in batch:
        ...         if change.before is None and not change.record.wire_batch:
        ...             batch.refuse(change, "wire_batch", "a new lot needs its wire batch")
    """,
    "Change": """
        >>> lot = named(Lot, "L1")
        >>> Change(lot, before=None).touches("quantity"), Change(lot, before=lot).touches("quantity")
        (True, False)
    """,
    "ChangeSet": """
        >>> change = Change(named(Lot, "L1"), before=None)
        >>> batch = ChangeSet([change], Author())
        >>> batch.refuse(change, "quantity", "too many")
        >>> list(batch)
        []
    """,
    "records_changed": """
        Sent in the transaction of every write, with the model as sender, `batch` (a `ChangeSet`) and `deleted`.

        A receiver that raises undoes the write.

        >>> from django.dispatch import receiver
        >>> @receiver(records_changed, sender=Lot)
        ... def show(batch, deleted, **_):
        ...     print([change.record.quantity for change in batch])
        >>> lot = update(record_type_of(Lot), named(Lot, "L1"), {"quantity": 120})
        [120]
    """,
    # Alerts
    "Alert": """
        It has `kind`, `key`, `title`, `evidence`, `facts`, `state`, `raised_at`, `motor_type`, `lot` and `wire_batch`.

        >>> Alert.objects.filter(state=Alert.State.OPEN).count()
        0
    """,
    "raise_alert": """
        >>> raise_alert("unbalance", "L1", "Lot L1 is out of balance", "3 of 5 rotors.", facts={"Rotors": 5}).facts
        {'Rotors': 5}
    """,
    "alert_raised": """
        Sent with `alert`, in the transaction that stores a new alert or brings a closed one back; not on other updates.

        A receiver that raises is logged, and undoes only its own writes. Leave slow work to `add_chore`.

        >>> from django.dispatch import receiver
        >>> @receiver(alert_raised)
        ... def show(alert, **_):
        ...     print(alert.title)
        >>> alert = raise_alert("unbalance", "L1", "Lot L1 is out of balance", "3 of 5 rotors.")
        Lot L1 is out of balance
    """,
    # Analyses
    "Loaded": """
        >>> from qc_plugins import LIFE
        >>> loaded = Loaded(LIFE.table({"time": [120, 340]}), "Bench 1", defaults={"mission_time": 100})
    """,
    "Source": """
        >>> from qc_plugins import LIFE, Settings
        >>> bench = Source("bench", "Bench", LIFE, Settings, lambda _: Loaded(LIFE.table({"time": [120]}), "Bench 1"))
    """,
    "register_source": """
        Offer a `Source` to every method that takes its kind of data, and return it. Call it in `sources.py`.

        >>> from acme_balance.sources import ROTORS
        >>> register_source(ROTORS).name
        'balances'
    """,
    "Job": """
        What an automatic analysis runs: a method's slug, its settings and its table.

        >>> from qc_plugins import LIFE
        >>> job = Job("weibull", {"mission_time": 100}, LIFE.table({"time": [120, 340]}))
    """,
    "Standing": """
        >>> from acme_balance.standing import prepare
        >>> daily = Standing("daily-balance", "Balance", Lot, prepare, subjects=Lot.objects.all, daily=True)
    """,
    "register_standing": """
        Have the workers keep a `Standing` analysis up to date, and return it. Call it in `standing.py`.

        >>> from acme_balance.standing import LOT_BALANCE
        >>> register_standing(LOT_BALANCE).name
        'lot-balance'
    """,
    "refresh": """
        >>> refresh("lot-balance", [named(Lot, "L1").pk])
    """,
    "current": """
        The latest of an automatic analysis for one subject: its `run` and `result`, or None; `outdated`; `pending`.

        >>> latest = current("lot-balance", named(Lot, "L1"))
        >>> latest.result, latest.outdated
        (None, True)
    """,
    "AnalysisRun": """
        It has `method`, `state`, `result` (the JSON document) or `error`, and if automatic `standing` and `subject_id`.

        >>> AnalysisRun.objects.filter(standing="lot-balance", state=AnalysisRun.State.DONE).count()
        0
    """,
    "run_ended": """
        Sent with `run`, done or failed, in the transaction that stores it.

        A receiver that raises undoes only its own writes, and the status page shows its error.

        >>> from django.dispatch import receiver
        >>> @receiver(run_ended)
        ... def show(run, **_):
        ...     print(run.result["summary"] if run.result else run.error)
    """,
    "add_chore": """
        >>> open_alerts = Alert.objects.filter(state=Alert.State.OPEN)
        >>> add_chore(lambda: print(open_alerts.count()), when=open_alerts.exists)
    """,
    # Imports
    "ImportKind": """
        >>> from qc_plugins import Column, DataKind
        >>> layout = DataKind("erp-types", "ERP types", (Column("motor_type", "text"), Column("warranty_months")))
        >>> ImportKind(layout=layout, records=record_type_of(MotorType)).slug
        'erp-types'
    """,
    "register_import_kind": """
        Call it in `import_kinds.py`.

        >>> from acme_balance.import_kinds import MACHINE_FILE
        >>> register_import_kind(MACHINE_FILE).slug
        'balancer-file'
    """,
    "entries_of": """
        >>> table = record_type_of(MotorType).data_kind().table({"motor_type": ["M2"], "warranty_months": [12]})
        >>> entries_of(table, ["motor_type"])[0].values
        {'motor_type': 'M2'}
    """,
    # Pages and commands
    "Link": """
        >>> Link("Lots", "records:lots-list", order=20).url()
        '/lots/'
    """,
    "add_link": """
        >>> add_link("Lab", Link("Balances", "records:balances-list"))
    """,
    "Panel": """
        >>> panel = Panel("acme_balance/lot.html", lambda request, lot: {"count": lot.balances.count()})
    """,
    "add_panel": """
        >>> add_panel("lots", Panel("acme_balance/lot.html", order=60))
    """,
    "Role": """
        `SERVICE`, `QUALITY` or `ADMIN`. Quality users can do everything service users can, and admins everything.

        >>> for_admins = Link("Balances", "records:balances-list", role=Role.ADMIN)
    """,
    "requires": """
        >>> from django.http import HttpResponse
        >>> @requires(Role.QUALITY)
        ... def page(request):
        ...     return HttpResponse("For quality users and admins.")
    """,
    "DatabaseCommand": """
        >>> class Command(DatabaseCommand):
        ...     help = "Count the lots."
        ...     def handle(self, *args, **options):
        ...         self.stdout.write(str(Lot.objects.count()))
    """,
}


def add_examples(exported: Mapping[str, Any]) -> None:
    for name, text in EXAMPLES.items():
        document(exported[name], text)
