"""The app of docs/plugin-apps.md, as it stands there, and the examples of `qc_site.extend`."""

import re

import pytest

from qc_site import extend
from tests import PASSWORD
from tests.faults.session import Session
from tests.processes import ROOT, wait_until

pytestmark = pytest.mark.slow
DOCTESTS = """
import doctest
from django.db import transaction
from qc_site import extend
from qc_site.core.changes import RULES

names = {name: getattr(extend, name) for name in extend.__all__}
for name in set(names) - {"InputError", "Problem", "Refusal"}:
    scope = {**names, "__name__": "acme_balance.models"}
    test = doctest.DocTestParser().get_doctest(names[name].__doc__ or "", scope, name, None, None)
    rules = list(RULES[extend.Lot, "save"])
    with transaction.atomic():
        failed, tried = doctest.DocTestRunner().run(test)  # which clears the scope, and so its receivers
        transaction.set_rollback(True)
    RULES[extend.Lot, "save"] = rules
    print(name, "passed" if tried and not failed else "FAILED")
"""
SIGN_UP = f"""
from qc_site.accounts.users import ensure_user
user = ensure_user("ann", "admin")
user.set_password({PASSWORD!r})
user.save()
"""


def test_every_part_of_the_app_joins_the_site(site):
    assert re.search(r"count_rotors +Count the balanced rotors", site.run("help"))
    (site.folder / "machine.csv").write_text("rotor,lot,kgmm\nR1,L1,0.02\n")
    site.run("import_data", "balancer-file", "machine.csv")
    site.run("shell", "-v0", "-c", SIGN_UP)
    site.serve()
    assert site.api("worst-unbalance/") == {"worst_gmm": 20}
    refused = site.api("balances/", {"rotor": "R2", "lot": "L1", "unbalance_gmm": -1}, status=400)
    assert refused == {"unbalance_gmm": ["an unbalance cannot be negative"]}
    site.api("balances/", {"rotor": "R2", "lot": "L1", "unbalance_gmm": 55})
    (alert,) = wait_until(lambda: site.api("alerts/")["results"], "the alert")
    assert alert["title"] == "Lot L1 is out of balance"

    pages = Session(site.url, "ann")
    assert 'href="/balances/"' in pages.get("/")
    assert "unbalance of 55 g·mm" in pages.get("/lots/1/")
    assert 'href="/balances/worst/"' in pages.get("/balances/")
    assert "55 g·mm" in pages.get("/balances/worst/")
    assert "R1" in pages.get("/balances/1/")
    assert "App: acme_balance" in pages.get("/status/")
    assert site.run("count_rotors") == "2\n"
    assert "Verdict: poor" in site.run("analyze", "unbalance", "--source", "balances", "--lot", "L1")


def test_analyze_on_a_file_starts_no_django_and_makes_no_database(site):
    (site.folder / "rotors.csv").write_text("unbalance_gmm\n12\n")
    unused = site.folder / "unused"
    output = site.run("analyze", "unbalance", "rotors.csv", MOTORQC_DATA_DIR=str(unused), PYTHONPROFILEIMPORTTIME="1")
    assert "Verdict: good" in output
    assert "django" not in output
    assert not unused.exists()


def test_every_exported_name_has_an_example_that_runs(site):
    output = site.run("shell", "-v0", "-c", DOCTESTS)
    assert output.count(" passed\n") == len(extend.__all__) - 3, output


def test_the_manual_lists_every_exported_name():
    page = (ROOT / "docs" / "plugin-apps.md").read_text(encoding="utf-8")
    assert [name for name in extend.__all__ if f"`{name}`" not in page] == []
