from types import SimpleNamespace

import pytest

from qc_plugins import Method, Question, Refusal, Registry, Result, Settings, default_registry, hookimpl
from tests.plugins.outside import GOOD, installed


def method(slug, **more):
    return Method(
        slug=slug, version="1", title=slug, description="", settings=Settings, run=lambda *_: Result(summary=""), **more
    )


def offering(*methods):
    return SimpleNamespace(motorqc_methods=hookimpl(lambda: methods))


def with_hook(name, answer):
    return SimpleNamespace(**vars(offering(method("new"))), **{name: hookimpl(lambda: answer)})


def test_a_plugin_loads_under_a_version_it_asks_for_and_may_name_one_app():
    registry = Registry()
    registry.register(with_hook("motorqc_requires", ">=0.1,<999"), "methods")
    registry.register(SimpleNamespace(motorqc_apps=hookimpl(lambda: "acme.erp")), "app")
    assert ("new" in registry, registry.apps, registry.faults) == (True, {"app": ["acme.erp"]}, [])


def test_built_in_plugins_all_load():
    assert default_registry().faults == []


def test_entry_points_are_found_and_faulty_ones_harm_no_other(tmp_path):
    built_in = {method.slug for method in default_registry()}
    with installed(tmp_path) as registry:
        assert {method.slug for method in registry} == built_in | {"air-gap", "shaft-power"}
        assert registry.plugin_of["air-gap"] == "acme_gaps"
        faults = {fault.plugin: fault.cause for fault in registry.faults}
    assert set(faults) == {"acme_broken", "acme_misspelt"}
    assert "a_module_that_is_not_installed" in faults["acme_broken"]
    assert "motorqc_method" in faults["acme_misspelt"]


@pytest.mark.parametrize(
    ("plugin", "cause"),
    [
        (offering(method("new"), method("first")), "taken by earlier"),
        (offering(method("new"), method("new")), "twice"),
        (offering(method("new"), "text"), "str in place of a Method"),
        (SimpleNamespace(motorqc_methods=lambda: [method("new")]), "@hookimpl"),
        (SimpleNamespace(motorqc_methods=hookimpl(lambda: 1 / 0)), "ZeroDivisionError"),
        (with_hook("motorqc_requires", ">=999"), "needs motorqc >=999"),
        (with_hook("motorqc_requires", "soon"), "soon"),
        (with_hook("motorqc_apps", [3]), "in place of an app's dotted name"),
    ],
)
def test_a_faulty_plugin_adds_none_of_its_methods(plugin, cause):
    registry = Registry()
    registry.register(offering(method("first")), "earlier")
    registry.register(plugin, "later")
    assert [method.slug for method in registry] == ["first"]
    assert [(fault.plugin, cause in fault.cause) for fault in registry.faults] == [("later", True)]


def test_an_unknown_slug_is_answered_with_the_nearest():
    registry = Registry()
    registry.register(offering(method("air-gap")), "acme")
    with pytest.raises(Refusal, match="did you mean air-gap"):
        registry.get("airgap")


def test_questions_keep_their_order_and_a_plugin_may_bring_its_own():
    registry = Registry()
    registry.register(offering(method("a", question="Mine?"), method("b"), method("c", question=Question.LIFE)), "p")
    assert list(registry.by_question()) == [Question.LIFE, "Mine?", Question.OTHER]


@pytest.mark.slow
def test_a_plugin_that_hangs_or_crashes_on_import_harms_no_other(tmp_path, monkeypatch):
    monkeypatch.setenv("MOTORQC_PLUGIN_SECONDS", "2")
    plugins = {"acme_crash": "import os; os._exit(0)", "acme_endless": "sum(range(10**18))", "acme_gaps": GOOD}
    with installed(tmp_path, plugins) as registry:
        assert "air-gap" in registry
        assert {fault.plugin: fault.cause for fault in registry.faults} == {
            "acme_crash": "it ended the process that loaded it (status 0)",
            "acme_endless": "it did not finish loading within 2 s (MOTORQC_PLUGIN_SECONDS)",
        }
