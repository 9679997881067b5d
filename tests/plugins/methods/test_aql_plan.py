import pytest
from scipy.stats import binom, hypergeom, poisson

from qc_plugins import Refusal
from tests.plugins.acceptance.samples import EXPONENTIAL, FIXED, RISKS, RUN_IN, WALD, analyze

AQL = "aql-plan"


def test_risks_and_outgoing_quality_match_scipy():
    values = analyze(AQL, lot_size=1000, aql="1")["values"]
    limiting = next(count for count in range(1000) if hypergeom.cdf(2, 1000, count, 80) <= 0.1)
    assert values["code_letter"] == "J"
    assert values["true_alpha"] == pytest.approx(hypergeom.sf(2, 1000, 10, 80))
    assert values["limiting_quality"] == limiting / 1000
    assert values["outgoing_quality"] == pytest.approx(0.01 * 0.92 * binom.cdf(2, 80, 0.01))
    assert analyze(AQL, lot_size=1000, aql=15)["values"]["true_alpha"] == pytest.approx(poisson.sf(21, 12))


def test_a_count_between_the_reduced_numbers_accepts_and_is_marked():
    found = [analyze(AQL, lot_size=1000, aql=1, severity="reduced", tested=32, failures=n) for n in (1, 2, 3)]
    assert [(one["verdict"], "marginal" in one["values"]) for one in found] == [
        ("accept", False),
        ("accept", True),
        ("reject", False),
    ]


def test_classes_share_the_largest_sample_and_each_can_reject():
    plan = {"lot_size": 400, "aql": 0.65, "critical_aql": 0, "minor_aql": 4}  # letter H; 0.65 points to J
    rows = analyze(AQL, **plan)["tables"]["classes"]
    assert [(row["sample_size"], row["allowed_failures"]) for row in rows] == [(80, 1), (80, 0), (80, 7)]
    passing = {"tested": 80, "failures": 1, "critical_failures": 0, "minor_failures": 7}
    assert analyze(AQL, **plan, **passing)["verdict"] == "accept"
    for name in ("failures", "critical_failures", "minor_failures"):
        assert analyze(AQL, **plan, **passing | {name: passing[name] + 1})["verdict"] == "reject"


@pytest.mark.parametrize(
    ("settings", "cause"),
    [
        ({"aql": 1.2}, "no AQL 1.2"),
        ({"aql": 1, "critical_aql": 2.5}, "graver"),
        ({"aql": 1, "tested": 5, "failures": 0}, "give lot_size"),
        ({"aql": 1, "lot_size": 4, "tested": 5, "failures": 0}, "the lot has 4"),
        ({"aql": 1, "minor_aql": 4, "lot_size": 40, "tested": 5, "failures": 0}, "minor_failures together"),
    ],
)
def test_impossible_settings_are_refused(settings, cause):
    with pytest.raises(Refusal, match=cause):
        analyze(AQL, **settings)


@pytest.mark.parametrize(
    ("slug", "settings"),
    [
        (AQL, {"aql": 0.25}),
        (AQL, {"aql": 10, "severity": "reduced"}),
        (FIXED, RISKS),
        (FIXED, {"sample_size": 80, "allowed_failures": 2}),
        (WALD, {"good": 0.001, "bad": 0.02}),
        (WALD, RISKS | {"max_tested": 80}),
        (EXPONENTIAL, {"reliability": 0.99, "allowed_failures": 2, "mission_time": 100}),
        (RUN_IN, {"test_kv": 2, "run_in_kv": 2, "max_run_in_failure": 0.01, "sample_size": 300}),
    ],
)
def test_a_lot_tested_whole_gets_a_verdict(slug, settings):
    for lot in (1, 2, 13, 40):
        assert analyze(slug, lot_size=lot, **settings)["values"].get("sample_size", 0) <= lot
        counts = sorted({0, 1, lot // 4, lot})
        verdicts = [analyze(slug, lot_size=lot, tested=lot, failures=n, **settings)["verdict"] for n in counts]
        assert (verdicts[0], verdicts[-1]) == ("accept", "reject")
        assert verdicts == sorted(verdicts)
        assert "continue" not in verdicts


def test_a_given_plan_needs_no_good_and_bad_lot():
    values = analyze(FIXED, sample_size=80, allowed_failures=2)["values"]
    assert binom.cdf(2, 80, [values["good"], values["bad"]]) == pytest.approx([0.95, 0.1])
    with pytest.raises(Refusal, match="give good and bad, or else"):
        analyze(FIXED)
