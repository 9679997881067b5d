"""The chain: a batch's specimens give its breakdown fit, its ageing curve and the life of the windings made from it."""

from collections.abc import Callable
from dataclasses import replace
from datetime import date

from django.db.models import Exists, OuterRef, Q, QuerySet

from qc_plugins import Refusal, default_registry
from qc_plugins.life.stresses import varies
from qc_site.analysis.sources import Loaded
from qc_site.analysis.standing import Job, Standing, register_standing
from qc_site.lab.models import Batch, LifeTest, LifeTestUnit, Specimen, Winding
from qc_site.lab.needs import missing_for
from qc_site.lab.sources import load_batch, load_test

_ONE_STRESS = (
    "All units ran at one stress, so these are lives in the test. Converting them to the conditions in service takes "
    "units at a second temperature or voltage."
)


def _job(slug: str, loaded: Loaded) -> Job:
    return Job(slug, loaded.settings_for(default_registry().get(slug), {}), loaded.table)


def _batches_with(kind: Q) -> Callable[[], QuerySet[Batch]]:
    specimens = Specimen.objects.filter(kind, batch=OuterRef("pk"), excluded=False)
    return lambda: Batch.objects.filter(Exists(specimens))


def _fit_test(test: LifeTest, as_of: date) -> Job:
    """One distribution would blur units that were tested at different stresses."""
    loaded = load_test(test)
    table = loaded.table
    if any(varies(table, name) for name in ("temperature_c", "voltage")):
        return _job("life-stress", loaded)
    if test.known_settings():
        table = replace(table, notes=(*table.notes, _ONE_STRESS))
    return Job("weibull", table=table)


def _predict(winding: Winding, as_of: date) -> Job:
    if missing := missing_for(winding):
        raise Refusal("\n".join(missing))
    return _job("winding-life", load_batch(winding.batch, winding.motor_type))


BREAKDOWN = register_standing(
    Standing(
        "batch-breakdown",
        "Breakdown voltage",
        Batch,
        lambda batch, as_of: _job("breakdown-voltage", load_batch(batch)),
        subjects=_batches_with(Specimen.UNAGED),
        priority=30,
        method="breakdown-voltage",
    )
)
AGEING = register_standing(
    Standing(
        "batch-ageing",
        "Ageing curve",
        Batch,
        lambda batch, as_of: _job("ageing-curve", load_batch(batch)),
        subjects=_batches_with(~Specimen.UNAGED),
        priority=35,
        method="ageing-curve",
    )
)
PREDICTION = register_standing(
    Standing(
        "winding-prediction",
        "Predicted winding life",
        Winding,
        _predict,
        subjects=lambda: Winding.objects.select_related("batch", "motor_type"),
        motor_type_of=lambda winding: winding.motor_type,
        priority=60,
        method="winding-life",
    )
)
TEST_FIT = register_standing(
    Standing(
        "life-test-fit",
        "Life in this test",
        LifeTest,
        _fit_test,
        subjects=lambda: LifeTest.objects.filter(
            Exists(LifeTestUnit.objects.filter(test=OuterRef("pk"), excluded=False))
        ),
        motor_type_of=lambda test: test.motor_type,
        priority=40,
        method="weibull",
    )
)
