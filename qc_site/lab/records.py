from qc_site.catalog.records import MOTOR_TYPE_SYNONYMS, NOTE_SYNONYMS
from qc_site.core.attributes import Attribute
from qc_site.core.record_types import RecordType, register
from qc_site.core.roles import Role
from qc_site.lab.models import Batch, LifeTest, LifeTestUnit, Specimen
from qc_site.lab.repeats import matcher

BATCH_SYNONYMS = ("wire batch", "batch no", "batch number", "batch code", "wire lot")
TEST_SYNONYMS = ("life test", "test no", "test number", "test code")
TEST_KINDS = ["twisted pair", "cylinder", "shot bath", "foil electrode"]
_EXCLUSION = ("excluded", "exclusion_reason")
_UNITS = {"working_kv": "kV", "halving_c": "°C", "test_c": "°C", "activation_energy_ev": "eV"}


def _suppliers() -> list[str]:
    return list(Batch.objects.exclude(supplier="").order_by("supplier").values_list("supplier", flat=True).distinct())


BATCHES = register(
    RecordType(
        slug="batches",
        model=Batch,
        purpose="A batch is one delivery of wire. Its specimens predict the winding life of every lot wound from it.",
        attributes=[
            Attribute("batch", "code", (*BATCH_SYNONYMS, "code")),
            Attribute("wire", synonyms=("wire type", "grade")),
            Attribute("supplier", synonyms=("vendor", "manufacturer"), suggest=_suppliers),
            Attribute("test_kind", suggest=lambda: TEST_KINDS),
            Attribute("received_on", synonyms=("received", "date received", "delivery date", "date")),
            Attribute("working_kv", unit="kV"),
            Attribute("note", synonyms=NOTE_SYNONYMS),
            Attribute("simulated"),
            *(
                Attribute(name, unit=_UNITS.get(name, ""), section="For the prediction of winding life")
                for name in Batch.SETTINGS
                if name != "working_kv"
            ),
        ],
        listed=["batch", "supplier", "wire", "test_kind", "received_on", "simulated"],
        searched=["code", "supplier", "wire"],
        filters={"batch": "code", "supplier": "supplier", "wire": "wire", "received_on": "received_on"},
        ordering=["-received_on"],
    )
)

SPECIMEN_RECORDS = register(
    RecordType(
        slug="specimens",
        model=Specimen,
        purpose="A specimen is a piece of wire tested to breakdown. Paste specimens on their batch's page.",
        attributes=[Attribute("batch"), *(Attribute(name) for name in (*Specimen.MEASURED, *_EXCLUSION))],
        listed=["batch", *Specimen.MEASURED, "excluded"],
        searched=["batch__code", "exclusion_reason"],
        filters={"batch": "batch", "status": "status", "excluded": "excluded"},
        related=["batch"],
        ordering=[],
        delete_role=Role.ADMIN,
        importable=False,
        matcher=matcher(Specimen),
    )
)

LIFE_TESTS = register(
    RecordType(
        slug="life-tests",
        model=LifeTest,
        purpose="A life test runs motors or models of them to failure, on a bench or under raised stress.",
        attributes=[
            Attribute("test", "code", TEST_SYNONYMS),
            Attribute("description"),
            Attribute("kind"),
            Attribute("time_unit"),
            Attribute("motor_type", synonyms=MOTOR_TYPE_SYNONYMS),
            Attribute("batch", synonyms=BATCH_SYNONYMS),
            Attribute("note", synonyms=NOTE_SYNONYMS),
            Attribute("simulated"),
            *(Attribute(name, section="From the test to service") for name in (*LifeTest.SETTINGS, "acceleration")),
        ],
        listed=["test", "description", "kind", "motor_type", "batch", "simulated"],
        searched=["code", "description"],
        filters={"test": "code", "kind": "kind", "motor_type": "motor_type", "batch": "batch"},
        related=["motor_type", "batch"],
        ordering=[],
        importable=False,
    )
)

TEST_UNITS = register(
    RecordType(
        slug="test-units",
        model=LifeTestUnit,
        purpose="A test unit is one motor or model in a life test. Paste units on their test's page.",
        attributes=[Attribute("test"), *(Attribute(name) for name in (*LifeTestUnit.MEASURED, *_EXCLUSION))],
        listed=["test", "time", "time_from", "time_to", "status", "count", "temperature_c", "voltage", "excluded"],
        searched=["test__code", "mode", "exclusion_reason"],
        filters={"test": "test", "status": "status", "excluded": "excluded"},
        related=["test"],
        ordering=[],
        delete_role=Role.ADMIN,
        importable=False,
        matcher=matcher(LifeTestUnit),
    )
)
