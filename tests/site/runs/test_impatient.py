"""A plugin's code that never ends, wherever a request would wait for it."""

import os
import threading

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile

from qc_plugins import InputError, Problem, Refusal, SettingsError
from qc_site.acceptance.models import Plan
from qc_site.analysis.impatient import NoAnswer, answer_of
from qc_site.analysis.models import AnalysisRun
from tests.factories import make_motor_type
from tests.plugins.outside import installed

STALLING = """
from pydantic import field_validator

from qc_plugins import Column, DataKind, Method, Result, Settings, hookimpl


def stall(now):
    return sum(range(10**18)) if now else ()  # never lets go of the GIL


class Where(Settings):
    where: str = "nowhere"

    @field_validator("where")
    @classmethod
    def judged(cls, where):
        stall(where == "validator")
        return where


def run(settings, table):
    stall(settings.where == "run")
    return Result(summary="It went well.", verdict="continue")


GAPS = DataKind("gaps", "Gaps", (Column("gap", required=True),), check=lambda table: stall(True))


@hookimpl
def motorqc_methods():
    return [
        Method(
            slug="stalling", version="1", title="Stalling", description="", settings=Where, run=run, data=GAPS,
            data_optional=True, verdicts=("accept", "reject"),
        )
    ]
"""
STOPPED = "was stopped: no answer within 1 s"


@pytest.fixture
def stalling(tmp_path, monkeypatch):
    with installed(tmp_path, {"acme_stalling": STALLING}):
        monkeypatch.setenv("MOTORQC_PLUGIN_SECONDS", "1")
        yield


def test_the_designer_stops_a_validator_and_a_method(stalling, client_as):
    plan = {
        "name": "Gaps",
        "purpose": "lot",
        "method": "stalling",
        "motor_types": make_motor_type().pk,
        "action": "save",
    }
    admin = client_as("admin")
    for where, what in (("validator", "check of the settings"), ("run", "method stalling")):
        assert f"{what} {STOPPED}" in admin.post("/plans/new/", plan | {"setting-where": where}).text
    assert not Plan.objects.exists()
    assert admin.post("/plans/new/", plan).status_code == 302


def test_the_api_stops_a_validator_and_a_check_of_the_data(stalling, api_as):
    api = api_as("quality")
    answer = api.post("/api/v1/runs/", {"method": "stalling", "settings": {"where": "validator"}}, format="json")
    assert (answer.status_code, f"settings {STOPPED}" in answer.text) == (400, True)
    answer = api.post(
        "/api/v1/runs/", {"method": "stalling", "file": SimpleUploadedFile("gaps.csv", b"gap\n1\n")}, format="multipart"
    )
    assert answer.status_code == 400
    assert f"data {STOPPED}" in answer.text
    assert not AnalysisRun.objects.exists()


def test_built_in_code_is_stopped_too(monkeypatch):
    monkeypatch.setenv("MOTORQC_PLUGIN_SECONDS", "1")
    ended = threading.Event()

    def endless():
        try:
            while True:
                ended.wait(0.01)
        finally:
            ended.set()

    with pytest.raises(NoAnswer, match=STOPPED):
        answer_of("the method", endless, author=Problem)
    assert ended.wait(30)


@pytest.mark.parametrize("kind", [InputError, SettingsError])
def test_an_outside_refusal_keeps_its_places(kind):
    def refuse():
        raise kind([Problem("too wide", "gap", 3)])

    with pytest.raises(kind) as caught:
        answer_of("the method", refuse, author=refuse)
    assert caught.value.problems == [Problem("too wide", "gap", 3)]


def test_an_outside_crash_spares_the_server():
    def crash():
        os._exit(3)

    with pytest.raises(Refusal, match="crashed"):
        answer_of("the method", crash, author=crash)
