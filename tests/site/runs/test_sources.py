"""Every life-data method takes a file, field records and a life test, on the web, the command line and the API."""

import json

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from scipy import stats

from qc_plugins import Question, default_registry
from qc_plugins.kinds.life import LIFE
from qc_site.analysis.models import AnalysisRun
from qc_site.analysis.queue import run_pending
from qc_site.cli import main
from qc_site.core.changes import Author
from qc_site.core.write import Entry, create, write
from qc_site.field.records import RETURNS
from qc_site.lab.records import LIFE_TESTS, TEST_UNITS
from tests.factories import days_ago, make_lot, make_motor_type, make_shipment

QUESTIONS = (Question.LIFE, Question.PATTERN, Question.MODEL, Question.CAUSES)
SLUGS = [m.slug for m in default_registry() if m.question in QUESTIONS and m.data and m.data.name == LIFE.name]
SLUGS.remove("repeat-failures")  # it needs serials, and field/test_histories.py has its stored records
QUICK = {"best-fit": {"tests": False}}
# Every motor has failed, since vector-moments takes nothing else.
DAYS = [round(day) for day in stats.norm(300, 70).ppf([(n + 0.5) / 48 for n in range(48)])]
UNITS = [{"time": day, "lot": f"L{n % 3}", "mode": ("bearing", "winding")[n % 2]} for n, day in enumerate(DAYS)]
CSV = "time,lot,mode\n" + "".join(f"{unit['time']},{unit['lot']},{unit['mode']}\n" for unit in UNITS)
SHIPPED = {"L0": 700, "L1": 650, "L2": 600}


@pytest.fixture
def ways(client_as, api_as, users, tmp_path, capsys):
    """The units as field records and as a life test, and three ways to run a method, for its result or refusal."""
    make_motor_type()
    for lot, days in SHIPPED.items():
        make_lot(lot)
        make_shipment(lot, shipped_on=days_ago(days), quantity=16)
    author = Author(users["quality"], "test")
    failed = [{"lot": u["lot"], "mode": u["mode"], "failed_on": days_ago(SHIPPED[u["lot"]] - u["time"])} for u in UNITS]
    write(RETURNS, [Entry({"rma": f"R{n}", **row}) for n, row in enumerate(failed)], author)
    create(LIFE_TESTS, {"test": "T1", "time_unit": "days"})
    write(TEST_UNITS, [Entry({"test": "T1", **unit}) for unit in UNITS], author)
    AnalysisRun.objects.all().delete()  # the automatic analyses have tests of their own
    client, api = client_as("quality"), api_as("quality")

    def web(slug, source, parameters):
        form = {f"set-{name}": str(value).lower() for name, value in QUICK.get(slug, {}).items()}
        form |= {f"source-{source}-{name}": value for name, value in parameters.items()}
        form |= {"input": f"source-{source}"} if source else {"input": "file", "file": upload()}
        address = client.post(f"/methods/{slug}/", form).url
        run_pending()
        run = AnalysisRun.objects.get(pk=address.split("/")[2])
        assert run.refused or "result-summary" in client.get(address).text
        return run.result or run.error

    def rest(slug, source, parameters):
        settings = QUICK.get(slug, {})
        if source:
            body = {"method": slug, "settings": settings, "source": source, "parameters": parameters}
            queued = api.post("/api/v1/runs/", body, format="json")
        else:
            body = {"method": slug, "settings": json.dumps(settings), "file": upload()}
            queued = api.post("/api/v1/runs/", body, format="multipart")
        run_pending()
        run = api.get(queued.headers["Location"]).json()
        return run["result"] or run["error"]

    def command(slug, source, parameters):
        (file := tmp_path / "units.csv").write_text(CSV)
        flags = [f"--{name.replace('_', '-')}={value}" for name, value in parameters.items()] if source else [str(file)]
        capsys.readouterr()
        with pytest.raises(SystemExit):
            main(["analyze", slug, *flags, *(f"--set={n}={v}" for n, v in QUICK.get(slug, {}).items()), "--json"])
        printed = capsys.readouterr()
        return json.loads(printed.out) if printed.out else printed.err

    return web, rest, command


def upload():
    return SimpleUploadedFile("units.csv", CSV.encode())


@pytest.mark.parametrize("slug", SLUGS)
def test_every_source_gives_the_same_answer_by_every_way(slug, ways):
    cases = [
        ("", {}, 48),
        ("life-test", {"test": "T1"}, 48),
        ("field", {"motor_type": "M1"}, 48),
        ("field", {"lot": "L1"}, "one group" if slug == "compare-groups" else 16),
        ("field", {"motor_type": "M1", "mode": "bearing"}, "life-table" if slug == "vector-moments" else 24),
        ("field", {"motor_type": "M1", "shipped_from": str(days_ago(660)), "shipped_until": str(days_ago(1))}, 32),
    ]
    for source, parameters, expected in cases:
        answers = [way(slug, source, parameters) for way in ways]
        if isinstance(expected, str):
            assert all(expected in answer for answer in answers), answers
        else:
            assert all(isinstance(answer, dict) for answer in answers), (parameters, answers)
            assert answers[0]["values"] == answers[1]["values"] == answers[2]["values"]
            assert answers[0]["values"]["failures"] == expected
