import shlex

from django.core.management import call_command

from qc_site.catalog.models import MotorType
from qc_site.field.models import Return, Shipment
from qc_site.imports.models import SetAsideRow
from tests.demo.test_examples import COMMAND, PAGES, SAVED_FILE


def test_the_manuals_commands_run_in_turn_on_an_empty_installation(db, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for name, text in SAVED_FILE.findall(PAGES["importing.md"]):
        (tmp_path / name).write_text(text, encoding="utf-8")
    for line in COMMAND.findall(PAGES["importing.md"]):
        call_command(*shlex.split(line))
    assert [model.objects.count() for model in (MotorType, Shipment, Return, SetAsideRow)] == [2, 3, 2, 1]
