import pytest
from hypothesis import given
from hypothesis import strategies as st

from qc_plugins import Refusal
from qc_site.field.serials import pieces, serial_key, spans_of


def keys(text, quantity=None):
    spans = spans_of(pieces(text, quantity))
    return {span.stem + (str(n) if n >= 0 else "") for span in spans for n in range(span.first, span.last + 1)}


@pytest.mark.parametrize(
    ("text", "quantity", "serials"),
    [
        ("A7", None, "A7"),
        ("A7, a009;B1\nFADE", None, "A7 A9 B1 FADE"),
        ("A7 to A9, A12", 4, "A7 A8 A9 A12"),
        ("A7..A9", None, "A7 A8 A9"),
        ("A7-A9", 3, "A7 A8 A9"),
        ("AB-07-AB-09", -3, "AB-07 AB-08 AB-09"),
        ("2024-2026", 1, "2024-2026"),
        ("2024-2026", 3, "2024 2025 2026"),
        ("2024-0017", None, "2024-0017"),
        ("A7 A9", 2, "A7 A9"),
        ("0009/25 to 0011/25", None, "0009/25 0010/25 0011/25"),
        ("M-0099/25 - M-0100/25", 2, "M-0099/25 M-0100/25"),
    ],
)
def test_a_cell_holds_one_serial_a_list_or_ranges(text, quantity, serials):
    assert keys(text, quantity) == set(map(serial_key, serials.split()))


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("A7-A9", "one serial or a range"),
        ("A9 to A7", "backwards"),
        ("1/24 to 9/25", "more than one running number"),
        ("A1 to A5, a3", "A3 stands twice"),
        ("1/25 to 999999/25", "several ranges"),
        ("X" * 65, "too long"),
    ],
)
def test_a_cell_that_is_unclear_is_refused(text, cause):
    with pytest.raises(Refusal, match=cause):
        keys(text)


@given(st.text("A0129-/ ,.to", max_size=14), st.none() | st.integers(-3, 3))
def test_any_text_gives_serials_or_a_refusal(text, quantity):
    try:
        spans = spans_of(pieces(text, quantity))
    except Refusal:
        return
    assert spans == sorted(set(spans))
