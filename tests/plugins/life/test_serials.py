import pytest

from tests.plugins.life.samples import analyze, warned


def rows(*lines):
    return dict(zip(("serial", "time", "status"), zip(*lines, strict=True), strict=True))


def exposure(columns):
    result = analyze("life-table", columns)
    return *(result["values"][name] for name in ("failures", "suspensions", "total_time")), result


REPAIRED = rows(("a", 70, "F"), ("A ", 20, "F"), ("a", 90, "S"), ("b", 50, "F"), ("b", 80, "S"), ("c", 100, "S"))


def test_a_serial_counts_once_up_to_its_first_failure():
    *figures, result = exposure(REPAIRED)
    assert figures == [2, 1, 20 + 50 + 100]
    assert warned(result, "1 serial failed more than once")
    assert warned(result, "repeat-failures")


@pytest.mark.parametrize(
    ("slug", "settings"), [("weibull", {}), ("warranty-forecast", {"horizon": 10}), ("lot-watch", {})]
)
def test_other_methods_say_so_too(slug, settings):
    result = analyze(slug, REPAIRED | {"lot": list("111222")}, **settings)
    assert result["values"]["failures"] == 2
    assert warned(result, "repeat-failures")


def test_a_unit_that_was_seen_running_several_times_counts_once():
    *figures, result = exposure(rows(("a", 10, "S"), ("a", 20, "S"), ("a", 25, "F"), ("b", 10, "S"), ("b", 20, "S")))
    assert figures == [1, 1, 45]
    assert warned(result, "2 serials have several rows")


def test_a_life_cut_into_spans_stays_whole():
    spans = rows(("a", 10, "S"), ("a", 25, "F"), ("b", 30, "S")) | {"entry_time": [0, 10, 0]}
    failures, _, time, result = exposure(spans)
    assert (failures, time) == (1, 55)
    assert not warned(result, "serial")


def test_placeholders_and_batches_are_no_serials():
    columns = rows(("n/a", 5, "F"), ("n/a", 6, "F"), ("0", 7, "F"), ("0", 8, "F"), ("1-50", 9, "F"), ("1-50", 10, "S"))
    *figures, result = exposure(columns | {"count": [1, 1, 1, 1, 2, 48]})
    assert figures == [6, 48, 26 + 18 + 480]
    assert not warned(result, "serial")


def test_numbers_may_start_anew_in_each_group():
    columns = rows(*((number, 10 * number + extra, "F") for extra in (0, 3) for number in (1, 2, 3)))
    failures, *_, result = exposure(columns | {"lot": list("AAABBB")})
    assert failures == 6
    assert warned(result, "with another lot 3 times")
    compared = analyze("compare-groups", columns | {"design": list("AAABBB")}, column="design")
    assert [row["failures"] for row in compared["tables"]["groups"]] == [3, 3]


def test_repeated_measurements_and_retested_specimens_get_a_warning():
    measured = {"value": [1, 1.1, 2, 2.1, 3, 3.1, 5, 5.2], "lot": list("AAAABBBB"), "serial": list("11223344")}
    assert warned(analyze("compare-groups", measured), "4 names have several rows")
    assert not warned(analyze("compare-groups", measured | {"serial": list("12341234")}), "several rows")
    stepped = {"breakdown_kv": [2, 3, 4, 5, 6.5], "status": list("SFFFF"), "specimen": list("11234")}
    assert warned(analyze("breakdown-voltage", stepped, model="weibull"), "1 name has several rows")
