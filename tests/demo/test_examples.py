"""The manual's examples, run as typed against the demo."""

import re
import shlex
import subprocess
from urllib.parse import urlsplit

import pytest

from qc_site.acceptance.models import Inspection
from qc_site.catalog.models import Lot
from qc_site.cli import main
from tests.processes import ROOT

PAGES = {page.name: page.read_text(encoding="utf-8") for page in (ROOT / "README.md", *(ROOT / "docs").glob("*.md"))}
# These pages' commands need an empty installation (tests/site/imports/test_manual.py), or the reader's own plugin.
OWN_FILES = ("importing.md", "plugins.md")
COMMAND = re.compile(r"^ *\./run ((?:analyze|methods|import_\w+) (?:.*\\\n)*.*)", re.MULTILINE)
SAVED_FILE = re.compile(r"Save\s+this\s+as\s+`(.+?)`:\s+```csv\n(.*?)```", re.DOTALL)
SHELL_BLOCK = re.compile(r"^```sh\n((?:.*\n)*?)```|((?:^    .*\n)+)", re.MULTILINE)
# In place of curl and the token command, so that the shell only quotes and expands.
RECORDER = "curl() { printf '%s\\t' \"$@\"; echo; }\n"

COMMANDS = [(name, line) for name in sorted(PAGES) if name not in OWN_FILES for line in COMMAND.findall(PAGES[name])]


@pytest.mark.parametrize(("page", "line"), COMMANDS, ids=[f"{page}:{line.split()[1]}" for page, line in COMMANDS])
def test_a_command_runs_as_typed(users, page, line, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    # The command would close the connection as it ends, and with it the transaction that holds the demo.
    monkeypatch.setattr("django.db.connections.close_all", lambda: None)
    (tmp_path / "plugins").symlink_to(ROOT / "plugins")
    for name, text in SAVED_FILE.findall(PAGES[page]):
        (tmp_path / name).write_text(text, encoding="utf-8")
    with pytest.raises(SystemExit) as stop:
        main(shlex.split(line.replace("\\\n", " ")))
    printed = capsys.readouterr()
    assert (stop.value.code, bool(printed.out)) == (0, True), printed.err


def requests_of(page):
    """The address and the JSON body, if any, of each call of curl."""
    blocks = ["".join(block) for block in SHELL_BLOCK.findall(PAGES[page])]
    script = re.sub(r"^TOKEN=.*", "", "".join(block for block in blocks if "curl " in block), flags=re.MULTILINE)
    calls = subprocess.run(["sh", "-ec", RECORDER + script], capture_output=True, text=True, check=True).stdout
    for call in calls.splitlines():
        words = call.split("\t")
        address = urlsplit(next(word for word in words if word.startswith("http")))
        yield f"{address.path}?{address.query}", words[words.index("-d") + 1] if "-d" in words else None


@pytest.mark.parametrize(
    ("page", "statuses"), [("api.md", [201, 200]), ("runs.md", [201]), ("routine-tests.md", [201])]
)
def test_the_requests_succeed(users, client_as, page, statuses):
    client = client_as("quality")
    answers = [
        client.post(address, body, content_type="application/json") if body else client.get(address)
        for address, body in requests_of(page)
    ]
    assert [answer.status_code for answer in answers] == statuses, [answer.text for answer in answers]
    assert all(answer.json().get("count", 1) for answer in answers)


def test_the_test_stand_releases_its_lot(users, client_as):
    """The page's inspection 4 is the demo's fourth; PostgreSQL does not reuse the ids of earlier tests."""
    client, fourth = client_as("quality"), Inspection.objects.order_by("pk")[3]
    for address, body in requests_of("acceptance.md"):
        answer = client.post(address.replace("/4/", f"/{fourth.pk}/"), body, content_type="application/json")
        assert answer.status_code in (200, 201), answer.text
    assert Lot.objects.get(code="SIM-P90-38").status == Lot.Status.RELEASED
