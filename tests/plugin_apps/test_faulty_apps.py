"""A plugin that fails at any stage is reported, and leaves nothing behind."""

import re

import pytest

from tests.plugin_apps.packages import HOOK, install_package
from tests.site.operations.test_backup import contents

pytestmark = pytest.mark.slow
REFUSE_EVERY_LOT = """
from qc_site.extend import Lot, rule

@rule(Lot)
def refuse(batch):
    for change in batch:
        batch.refuse(change, None, "a rule of a faulty plugin")
"""
METHOD = """
from qc_plugins import Method, Settings
@hookimpl
def motorqc_methods():
    yield Method(slug="left-behind", version="1", title="", description="", settings=Settings, run=print)
"""
MODEL = "from django.db import models\nclass Thing(models.Model):\n    lot = models.ForeignKey({!r}, models.PROTECT)\n"
MIGRATION = """
from django.db import migrations, models
class Migration(migrations.Migration):
    operations = [
        migrations.CreateModel("Thing", [("id", models.BigAutoField(primary_key=True))]),
        migrations.RunPython(lambda *_: 1 / 0),
    ]
"""
LABEL = "from django.apps import AppConfig\nclass Config(AppConfig):\n    name, label = 'bad_label', 'catalog'\n"
SLUG = """
import dataclasses
from qc_site.extend import Lot, record_type_of, register_record_type
register_record_type(dataclasses.replace(record_type_of(Lot)))
"""
FAULTY = {
    "bad_import": ({"__init__.py": HOOK.format(app="no_such_app")}, "No module named 'no_such_app'"),
    "bad_early": ({"__init__.py": "import qc_site.extend"}, "import it in models.py"),
    "bad_config": ({"apps.py": "raise SystemExit('no licence')"}, "no licence (bad_config.apps, line 1)"),
    "bad_label": ({"apps.py": LABEL}, "duplicates: catalog"),
    "bad_model": ({"models.py": MODEL.format("catalog.Missing")}, "catalog.Missing"),
    "bad_slug": ({"records.py": SLUG}, "lots is registered already"),
    "bad_crash": ({"rules.py": "import os; os._exit(3)"}, "status 3"),
    "bad_panels": (
        {"__init__.py": HOOK.format(app="bad_panels") + METHOD, "panels.py": "print('noise'); 1 / 0"},
        "ZeroDivisionError",
    ),
    "bad_link": ({"panels.py": "from qc_site.extend import *\nadd_link('Lab', Link('X', 'nowhere'))"}, "nowhere"),
    "bad_route": ({"urls.py": "from django.urls import path\nurlpatterns = [path('lots/', print)]"}, "/lots/ is taken"),
    "bad_command": ({"management/commands/backup.py": ""}, "backup is taken"),
    "bad_migration": ({"migrations/__init__.py": "", "migrations/0001_initial.py": MIGRATION}, "migrations failed"),
    "bad_unmigrated": ({"models.py": MODEL.format("catalog.Lot")}, "table of bad_unmigrated.Thing"),
}


def test_each_is_reported_and_the_site_and_a_sound_plugin_work(site):
    site.token = site.run("token", "tester", "--role", "admin").split()[-1]
    for name, (files, _) in FAULTY.items():
        install_package(site.packages, name, {"rules.py": REFUSE_EVERY_LOT, **files})
    server = site.serve("--no-worker")
    reported = dict(re.findall(r"The plugin (\w+) was not loaded: (.*)", server.output))
    assert set(reported) == set(FAULTY)
    assert {name: reported[name] for name, (_, cause) in FAULTY.items() if cause not in reported[name]} == {}

    lot = {"lot": "L2", "motor_type": "M1", "produced_on": "2024-01-01", "quantity": 5}
    assert site.api("lots/", lot)["lot"] == "L2"
    assert site.api("balances/", {"rotor": "R1", "lot": "L2", "unbalance_gmm": 5})["id"] == 1
    methods = str(site.api("methods/"))
    assert ("'unbalance'" in methods, "left-behind" in methods) == (True, False)
    assert site.sql("SELECT name FROM sqlite_master WHERE name LIKE 'bad_%'") == []


def test_a_database_of_a_newer_plugin_stops_only_that_plugin(site):
    site.sql("INSERT INTO django_migrations (app, name, applied) VALUES ('acme_balance', '0002_later', '2030-01-01')")
    assert "newer version of acme_balance" in site.run("prune_runs")
    site.run("backup", "plant.zip")
    assert "raw/acme_balance_balance.jsonl" in contents(site.folder / "plant.zip")


def test_a_fault_of_the_site_is_not_blamed_on_a_plugin(site):
    (site.folder / "data" / "motorqc.sqlite3").write_text("not a database" * 100)
    output = site.run("count_rotors", status=1)
    assert "cannot open the database" in output
    assert "not loaded" not in output
