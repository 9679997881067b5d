import io
import json

import openpyxl
import pytest
from PIL import Image
from pypdf import PdfReader

from qc_plugins import Axis, Chart, Series
from qc_plugins.plain import plain
from qc_site.render import layout
from qc_site.render.charts import chart_image
from qc_site.render.pdf import Pdf
from qc_site.render.plotly import plotly_figure
from qc_site.render.reports import result_pdf, result_xlsx
from qc_site.render.text import as_text
from qc_site.render.view import ResultView
from tests.site.render.samples import AWKWARD, DOCUMENT

CHARTS = {chart["name"]: chart for chart in DOCUMENT["charts"]}
ONE_CHART = DOCUMENT | {"charts": [CHARTS["bins"]]}


def pages(pdf):
    return [" ".join(page.extract_text().split()) for page in PdfReader(io.BytesIO(pdf)).pages]


def test_values_have_units_bounds_and_three_digits():
    view = ResultView.of(DOCUMENT)
    assert view.bounds_title == "90% bounds"
    assert [(value.title, value.text, value.bounds) for value in view.values][:6] == [
        ("Scale", "495 months", "301 months or more"),
        ("Reliability", "99.9987%", "91.2% to 99.999912%"),
        ("Failures", "12,345", ""),
        ("Log likelihood", "-1,889.06", ""),
        ("Mean life", "undefined", ""),
        ("Converged", "yes", ""),
    ]


def test_a_table_takes_the_columns_of_all_its_rows_and_counts_those_left_out():
    (table,) = ResultView.of(DOCUMENT).tables
    assert table.header == ["Lot", "Ratio", "Share of returns"]
    assert table.rows == [[AWKWARD, "3.14", "–"], ["2407", "–", "25%"]]
    assert table.numeric == [False, True, True]
    assert ResultView.of(DOCUMENT, max_rows=1).tables[0].left_out == 1


def test_text_puts_warnings_before_numbers_and_gives_no_orders_to_the_terminal():
    text = as_text(DOCUMENT | {"summary": "Lot \x1b[2J"})
    assert "\x1b" not in text
    assert text.index("Lot") < text.index("Warning") < text.index("Scale") < text.index("Share of returns")


@pytest.mark.parametrize("name", [name for name in CHARTS if name != "empty"])
def test_each_kind_of_chart_is_drawn_in_colour(name):
    image = Image.open(io.BytesIO(chart_image(CHARTS[name]))).convert("HSV")
    assert sum(image.getchannel("S").histogram()[150:]) > 300


def test_a_chart_without_points_is_drawn_with_its_title():
    assert b"Nothing" in chart_image(CHARTS["empty"], "svg")


def test_dollar_signs_and_underscores_are_drawn_as_typed():
    svg = chart_image(CHARTS["paper"], "svg").decode()
    assert svg.count(r"_Лот &lt;b&gt;7&lt;/b&gt; &amp; $\frac$") == 2  # in the title and in the legend


def test_an_infinite_end_widens_a_band_and_a_bar():
    band, _, points = CHARTS["paper"]["series"]
    assert layout.band_stretches(band, CHARTS["paper"]["y"])[0][1] == (10, -6, -3)
    assert layout.error_bars(points | {"high": [None, 2]}) == ([0.5, 0.5], [5.5, 3.5])


def test_plotly_gets_no_markup_from_users():
    figures = json.dumps([plotly_figure(chart) for chart in CHARTS.values()], allow_nan=False)
    assert "&lt;b&gt;" in figures
    assert "<" not in figures.replace("<br>", "")


def test_plotly_takes_limits_of_a_log_axis_as_exponents_and_hides_positions_on_paper():
    chart = CHARTS["paper"] | {"x": CHARTS["paper"]["x"] | {"limits": [10, 1000]}}
    figure = plotly_figure(chart)
    assert figure["layout"]["xaxis"]["range"] == [1, 3]
    assert figure["data"][1]["hovertext"][0] == "Fit<br>Age (h): 10"


@pytest.mark.parametrize(
    ("values", "percent", "labels"),
    [
        ([0.03, 30], False, "0.03 0.1 0.3 1 3 10 30"),
        ([0.05, 2], False, "0.05 0.1 0.2 0.5 1 2"),
        ([1000, 2e6], False, "1,000 10,000 100,000 1,000,000"),
        ([1e-12, 1], False, "10⁻¹² 10⁻⁹ 10⁻⁶ 10⁻³ 1"),
        ([1000, 7900], False, "1,000 2,000 3,000 5,000"),
        ([200_000, 900_000], False, "200,000 300,000 500,000 800,000"),
        ([0.001, 0.1], True, "0.1% 0.3% 1% 3% 10%"),
    ],
)
def test_a_log_axis_has_few_and_plain_labels_on_pages_and_on_paper(values, percent, labels):
    chart = plain(Chart("c", "C", Axis("x", "log", percent), Axis("y"), [Series("line", "", values, [1, 2])]))
    axis = plotly_figure(chart)["layout"]["xaxis"]
    assert axis["ticktext"] == labels.split()
    assert axis["tickvals"][0] == values[0]
    assert f"<!-- {labels.split()[-1]} -->" in chart_image(chart, "svg").decode()


def test_pdf_holds_result_settings_and_data_as_typed():
    pdf = result_pdf("Двигун Timișoara", ONE_CHART, {"Hash": "abc"}, {"time": [1.23456789, None]})
    text = " ".join(pages(pdf))
    for part in ("Двигун Timișoara", AWKWARD, "Only <3 failures", "301 months or more", "confidence 0.9", "1.23456789"):
        assert part in text
    assert "font lacks" not in text
    assert sum(len(page.images) for page in PdfReader(io.BytesIO(pdf)).pages) == 1


def test_chinese_japanese_and_korean_are_printed_with_an_embedded_font(caplog, recwarn):
    names = "电机 電機 モーター 전동기"
    pdf = Pdf(f"Lot {names}", footer=names)
    pdf.table([names], [["很长" * 200]])
    pdf.chart(plain(Chart("c", names, Axis(names), Axis("y"), [Series("line", names, [1, 2], [1, 2])])))
    content = pdf.render()
    (text,) = pages(content)
    assert text.count(names) == 3
    assert text.count("很") == 200
    assert "U+" not in text
    assert content.count(b"/FontFile2") == 3
    assert not caplog.records
    assert not [warning for warning in recwarn if "Glyph" in str(warning.message)]


def test_pdf_says_what_it_cannot_print():
    pdf = Pdf("Lot ก אב")
    (text,) = pages(pdf.render())
    for part in ("[U+0E01]", "font lacks", "right-to-left"):
        assert part in text


def test_pdf_tables_run_over_pages_however_long_and_wide():
    pdf = Pdf("Report", footer="Plant 2")
    pdf.table([f"c{n}" for n in range(20)], [[f"r{row}c{n}" for n in range(20)] for row in range(30)])
    pdf.facts({"Note": "word " * 3000})
    texts = pages(pdf.render())
    assert all(f"Plant 2 Page {n} of {len(texts)}" in text for n, text in enumerate(texts, 1))
    assert "r29c19" in " ".join(texts)
    assert " ".join(texts).count("word") == 3000


def test_workbook_keeps_every_digit_and_holds_no_formula():
    book = openpyxl.load_workbook(io.BytesIO(result_xlsx("T", ONE_CHART, {}, {"time": [1.5], "lot": ["=A1"]})))
    assert book.sheetnames == ["Result", "Values", "Settings", "Data", "Table lots", "Charts"]
    assert list(book["Values"].values)[1] == ("scale", "Scale", 495.32757, 301.26, None, "months")
    assert list(book["Data"].values) == [("time", "lot"), (1.5, "=A1")]
    assert not [cell for sheet in book for row in sheet for cell in row if cell.data_type == "f"]
    assert len(book["Charts"]._images) == 1


@pytest.mark.parametrize(
    ("heights", "labels"),
    [([1, 2], "0 1 2"), ([0, 0], "0 1"), ([3, 20], "0 5 10 15 20"), ([0.5, 2], ""), ([1, 400], "")],
)
def test_bars_of_small_counts_are_ruled_in_whole_numbers(heights, labels):
    bars = Series("bars", "Returns", ["bearing", "other"], heights)
    chart = plain(Chart("modes", "Returns", Axis("Mode", "category"), Axis("Returns"), [bars]))
    assert plotly_figure(chart)["layout"]["yaxis"].get("ticktext", []) == labels.split()
