from types import SimpleNamespace

import pytest

from qc_plugins import Method, Question, Refusal, Registry, Result, Settings, default_registry, hookimpl
from tests.plugins.outside import installed


def method(slug, **more):
    return Method(
        slug=slug, version="1", title=slug, description="", settings=Settings, run=lambda *_: Result(summary=""), **more
    )


def offering(*methods):
    return SimpleNamespace(motorqc_methods=hookimpl(lambda: methods))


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
