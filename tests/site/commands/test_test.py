import pytest

from qc_site.commands.test import workers


@pytest.mark.parametrize("typed", ["", "--quick", "-k weibull", "tests/site", "a.py b.py c.py d.py", "a.py tests/site"])
def test_many_tests_get_every_core(typed):
    assert workers(typed.split()) == ["-n", "logical"]


@pytest.mark.parametrize("typed", ["-n 0", "-n3", "--numprocesses=1", "-s", "-q tests/a.py", "a.py::one b.py"])
def test_the_callers_choice_and_a_few_files_get_no_workers(typed):
    assert workers(typed.split()) == []
