from types import SimpleNamespace

import pytest

from qc_site.cli import main
from tests.plugins.outside import GAPS_CSV, installed


@pytest.fixture
def motorqc(tmp_path, capsys, monkeypatch):
    """Run the command in this process, with outside plugins installed and gaps.csv in the working folder."""

    def run(*arguments):
        with pytest.raises(SystemExit) as stop:
            main([str(argument) for argument in arguments])
        captured = capsys.readouterr()
        return SimpleNamespace(status=stop.value.code, out=captured.out, err=captured.err)

    monkeypatch.chdir(tmp_path)
    (tmp_path / "gaps.csv").write_text(GAPS_CSV)
    with installed(tmp_path):
        yield run
