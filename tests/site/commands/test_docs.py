import re
from pathlib import Path

import pytest

from qc_plugins import hookspecs
from qc_site.cli import main
from qc_site.commands import CHECKOUT, overview
from tests.plugins.outside import GAPS_CSV, installed

COMMANDS, PLUGINS = ((CHECKOUT / "docs" / name).read_text(encoding="utf-8") for name in ("commands.md", "plugins.md"))


def test_every_command_is_listed_with_its_help():
    listed = dict(re.findall(r"^  (\w+) *(.*)$", overview(), re.MULTILINE))
    assert [name for name, text in listed.items() if not text or f"`{name}" not in COMMANDS] == []


def test_every_flag_of_analyze_and_every_hook_is_described(motorqc):
    flags = set(re.findall(r"--[a-z-]+", motorqc("analyze", "--help").out))
    assert {flag for flag in flags if flag not in COMMANDS} == set()
    assert [name for name in dir(hookspecs) if name.startswith("motorqc_") and f"`{name}(" not in PLUGINS] == []


def test_the_plugin_in_the_manual_works(tmp_path, capsys):
    Path(tmp_path, "gaps.csv").write_text(GAPS_CSV)
    source = re.search("```python\n(.*?)```", PLUGINS, re.DOTALL)[1]
    with installed(tmp_path, {"acme_gaps": source}), pytest.raises(SystemExit):
        main(["analyze", "air-gap", str(tmp_path / "gaps.csv")])
    assert capsys.readouterr().out.startswith("The widest air gap is 0.8 mm.\n\nVerdict: reject")
