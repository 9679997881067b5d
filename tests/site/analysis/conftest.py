"""A small method, a source and a standing analysis of the tests' own, in place of the product's."""

from dataclasses import replace
from types import SimpleNamespace

import pytest
from pydantic import Field

from qc_plugins import Method, Refusal, Result, Settings, default_registry, hookimpl
from qc_plugins.kinds.life import LIFE
from qc_site.analysis.signals import run_ended
from qc_site.analysis.sources import SOURCES, Loaded, Source, register_source
from qc_site.analysis.standing import STANDINGS, Job, Standing, register_standing
from qc_site.catalog.models import MotorType


class TotalSettings(Settings):
    factor: float = Field(1, gt=0)


class TypeParameters(Settings):
    code: str


def total(settings, table):
    if settings.factor == 13:
        raise Refusal("13 is unlucky")
    if settings.factor == 666:
        raise KeyError("<b>oops\0")
    return Result(summary="Added up.", values={"total": table["time"].sum() * settings.factor, "a": 1e300})


def table_of(motor_type):
    return LIFE.table({"time": [motor_type.warranty_months, 1]})


def prepare(motor_type, as_of):
    if motor_type.description == "empty":
        raise Refusal("nothing shipped yet")
    if motor_type.description == "faulty":
        raise ZeroDivisionError("no units")
    return Job("total", {}, table_of(motor_type))


def load(parameters):
    motor_type = MotorType.objects.get(code=parameters.code)
    return Loaded(table_of(motor_type), f"returns of {motor_type}", {"factor": 2, "unknown": 1}, motor_type)


@pytest.fixture
def jobs(db, monkeypatch):
    """The method `total`, the source `types` and the daily standing `total`, whose value is the warranty plus 1."""
    method = Method(
        slug="total", version="1", title="Total", description="", settings=TotalSettings, run=total, data=LIFE
    )
    registry = default_registry()
    monkeypatch.setattr(registry, "_methods", dict(registry._methods))
    monkeypatch.setattr(registry, "faults", [])
    registry.register(SimpleNamespace(motorqc_methods=hookimpl(lambda: [method])), "totals")
    monkeypatch.setattr(run_ended, "receivers", [])
    usual = dict(STANDINGS)
    STANDINGS.update({name: replace(other, subjects=other.model.objects.none) for name, other in usual.items()})
    register_source(Source("types", "Types", LIFE, TypeParameters, load))
    standing = Standing("total", "Total", MotorType, prepare, MotorType.objects.all, lambda kind: kind, daily=True)
    yield SimpleNamespace(method=method, standing=register_standing(standing), registry=registry)
    del SOURCES["types"]
    STANDINGS.clear()
    STANDINGS.update(usual)


@pytest.fixture
def new_type(jobs):
    """Made behind the back of the validated write, so that the product's own analyses are not queued."""

    def unnoticed(code="M1", **values):
        return MotorType._base_manager.bulk_create([MotorType(code=code, key=code, warranty_months=24, **values)])[0]

    return unnoticed


@pytest.fixture
def table():
    return LIFE.table({"time": [1, 2, 4]}, source="ages.csv")
