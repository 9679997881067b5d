import io

import pytest
from pypdf import PdfReader

from qc_plugins.charts import Axis, Chart, Series
from qc_plugins.plain import plain
from qc_site.render.pdf import Pdf


def drawn(x, y, series):
    """The page's text, and the chart's last `series` as strokes of (x, y, x, y)."""
    pdf, ends = Pdf("Title"), []
    pdf.plain_chart(plain(Chart("chart", "A chart", x, y, [series])))

    def note(operator, operands, *_):
        if operator == b"J":
            ends.clear()
        elif operator in (b"m", b"l"):
            ends.append([float(operand) for operand in operands])

    text = PdfReader(io.BytesIO(pdf.render())).pages[0].extract_text(visitor_operand_before=note)
    return text, [(*start, *end) for start, end in zip(ends[::2], ends[1::2], strict=True)]


def test_bars_are_as_long_as_their_amounts_and_names_stay_text():
    text, bars = drawn(Axis("Returns"), Axis("", "category"), Series("bars", "", [30, 10], ["<b>a", "軸受"]))
    assert "<b>a" in text
    assert "軸受" in text
    assert bars[0][2] - bars[0][0] == pytest.approx(3 * (bars[1][2] - bars[1][0]), rel=1e-4)
    assert bars[0][1] > bars[1][1]


def test_a_line_keeps_the_distance_between_months_and_breaks_where_a_value_is_missing():
    months = ["2025-11-01", "2025-12-01", "2026-03-01", "2026-04-01", "2026-05-01"]
    text, (first, second) = drawn(Axis("", "date"), Axis(""), Series("line", "", months, [0, 1, 3, None, 2]))
    assert "2026-01" in text
    assert second[2] - second[0] == pytest.approx(3 * (first[2] - first[0]), rel=1e-4)
    assert second[3] - second[1] == pytest.approx(2 * (first[3] - first[1]), rel=1e-4)
