import json
import os
import signal
import subprocess
import sys

import pytest

from qc_plugins import Refusal
from qc_site.commands import CHECKOUT
from tests.plugins.outside import GAPS_CSV, GOOD, install


def start(folder, *arguments, python=(), **streams):
    environment = {**os.environ, "PYTHONPATH": str(folder), "MOTORQC_DATA_DIR": str(folder / "data")}
    command = [sys.executable, *python, CHECKOUT / "manage.py", *arguments]
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE} | streams
    return subprocess.Popen(command, cwd=folder, env=environment, text=True, **pipes)


@pytest.mark.parametrize("arguments", [(), ("help",), ("--help",)])
def test_help_lists_the_products_commands(motorqc, arguments):
    done = motorqc(*arguments)
    listed = {line.split()[0] for line in done.out.splitlines() if line.startswith("  ")}
    assert done.status == 0
    assert listed >= {"analyze", "methods", "test"}
    assert "makemigrations" not in listed


def test_methods_shows_an_outside_plugin(motorqc):
    assert "Is it assembled well?\n  air-gap" in motorqc("methods").out
    listed = {item["method"]: item for item in json.loads(motorqc("methods", "--json").out)}
    assert listed["air-gap"] == json.loads(motorqc("methods", "air-gap", "--json").out)
    assert listed["air-gap"]["settings"][0]["name"] == "limit_mm"
    for arguments in (("methods", "air-gap"), ("help", "analyze", "air-gap")):
        text = motorqc(*arguments).out
        assert "Widest gap allowed, in mm. (number; required)" in text
        assert "gap_mm" in text


def test_a_refusal_from_a_django_command_has_no_traceback(motorqc, monkeypatch):
    def refuse(*_, **__):
        raise Refusal("no such lot \x1b[2J")

    monkeypatch.setattr("django.core.management.commands.diffsettings.Command.handle", refuse)
    done = motorqc("diffsettings")
    assert (done.status, done.err) == (1, "no such lot \ufffd[2J\n")


def test_analyzing_a_file_loads_nothing_heavy_and_stores_nothing(tmp_path):
    install(tmp_path)
    (tmp_path / "gaps.csv").write_text(GAPS_CSV)
    process = start(tmp_path, "analyze", "air-gap", "gaps.csv", "--set", "limit_mm=1", python=("-X", "importtime"))
    out, err = process.communicate()
    loaded = {line.rpartition("|")[2].strip() for line in err.splitlines()}
    assert "0.60 mm" in out
    assert "numpy" in loaded
    assert not [name for name in loaded if name.startswith(("django", "celery", "matplotlib", "scipy.stats"))]
    assert not (tmp_path / "data").exists()


def test_a_closed_pipe_is_quiet(tmp_path):
    read, write = os.pipe()
    os.close(read)
    process = start(tmp_path, "help", stdout=write)
    os.close(write)
    assert (process.communicate()[1], process.returncode) == ("", 141)


def test_ctrl_c_is_quiet(tmp_path):
    waiting = GOOD.replace("    watts = ", "    import time; print('started', flush=True); time.sleep(60); watts = ")
    # A shell starts background jobs with the signal ignored, and children inherit that.
    install(tmp_path, {"slow": f"import signal; signal.signal(signal.SIGINT, signal.default_int_handler)\n{waiting}"})
    process = start(tmp_path, "analyze", "shaft-power", "--set", "torque_nm=1")
    assert process.stderr.readline() == "started\n"
    process.send_signal(signal.SIGINT)
    assert (process.communicate(), process.returncode) == (("", "Interrupted.\n"), 130)


def test_test_hands_its_arguments_and_status_to_pytest(tmp_path):
    process = start(tmp_path, "test", "--no-such-flag", "--noconftest")
    assert "unrecognized arguments: --no-such-flag" in process.communicate()[1]
    assert process.returncode == pytest.ExitCode.USAGE_ERROR
