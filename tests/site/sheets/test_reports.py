"""Exports of ERP systems and spreadsheets."""

import quopri

import pytest

from tests.site.sheets.reading import DELIVERIES, advice, refusal, table

SHIPPED = {
    "lot": ["K7", "K7", "K8"],
    "shipped_on": ["2025-02-17", "2025-03-24", "2025-03-28"],
    "quantity": [3000, 1000, 2000],
    "customer": ["Mühle", "Mühle", "Total Mine"],
}
HTML = """<html><meta charset="windows-1252"><table><tr><td>Deliveries</table><table>
<tr><th>Lot<th>Shipped on<th>Qty<th>Customer<tr><td rowspan=2>K7<td>2025-02-17<td>3000<td rowspan="2">M&uuml;hle
<tr><td>2025-03-24<td>1&nbsp;000<tr><td><b>K8</b><td>2025-03-28<td>2000<td>Total<br>Mine
<tr><td colspan=2>Summe<td>6000<td></table>"""
SPREADSHEET_ML = """<?xml version="1.0"?><Workbook><Worksheet ss:Name="A"><Table>
<Row><Cell ss:Index="2"><Data>Lot</Data></Cell><Cell><Data>Shipped on</Data></Cell><Cell><Data>Qty</Data></Cell>
<Cell><Data>Customer</Data></Cell></Row>{}</Table></Worksheet></Workbook>""".format(
    "".join(
        f'<Row><Cell/><Cell><Data>{lot}</Data><Comment><Data>x</Data></Comment></Cell><Cell><Data ss:Type="DateTime">'
        f'{day}T00:00:00.000</Data></Cell><Cell><Data ss:Type="Number">{quantity}.000</Data></Cell>'
        f"<Cell><Data>{customer}</Data></Cell></Row>"
        for lot, day, quantity, customer in zip(*SHIPPED.values(), strict=True)
    )
)
REPORTS = {
    "tabs": "Lot\tShipped on\tQty\tCustomer\nK7\t17.02.2025\t3.000\tMühle\nK7\t24.03.2025\t1.000\tMühle\n"
    "K8\t28.03.2025\t2.000\tTotal Mine\nGesamtergebnis\t\t6.000\t\n",
    "commas": "Lot,Shipped on,Qty,Customer\nK7,17.02.2025,3.000,Mühle\nK7,24.03.2025,1000,Mühle\n"
    "K8,28.03.2025,2.000,Total Mine\n",
    "pages": """01.04.2025  Lieferungen  1
------------------------------------------
|  |Lot|Shipped on|Qty       |Customer  |
|----------------------------------------|
|  |K7 |17.02.2025|3.000 Stk.|Mühle     |
|  |K7 |24.03.2025|1.000 Stk.|Mühle     |
|* |   |          |4.000 Stk.|Mühle     |
01.04.2025  Lieferungen  2
|  |Lot|Shipped on|Qty       |Customer  |
|  |K8 |28.03.2025|2.000 Stk.|Total Mine|
|* |   |          |2.000 Stk.|Total Mine|
|**|   |          |6.000 Stk.|          |
------------------------------------------
3 Sätze gelesen
""",
    "groups": "Lot,Shipped on,Qty,Customer\nMühle\nK7,2/17/2025,3000,Mühle\nK7,3/24/2025,1000,Mühle\n"
    "Total for Mühle,,4000\nK8,3/28/2025,2000,Total Mine\nPrinted by: admin,,,Page 1 of 1\n",
    "sized groups": "Lot,Shipped on,Qty,Customer\nK7 (2),,4000,\nK7,17FEB2025:00:00:00,3000,Mühle\n"
    "K7,24MAR2025:00:00:00,1000,Mühle\nK8 (1),,2000,\nK8,28MAR2025:00:00:00,2000,Total Mine\n",
    "unknown words": "Lot;Shipped on;Qty;Customer\nK7;2025/02/17(月);3000;Mühle\nK7;2025/03/24(月);1000;Mühle\n"
    "Välisumma;;4000;\nK8;2025/03/28(金);2000;Total Mine\nYhteensä;;6000;\n",
    "printed": """Deliveries by lot                     Page 1

Lot  Shipped on      Qty  Customer
---- ---------- --------  ----------
K7   17.02.2025    3 000  Mühle
K7   24.03.2025    1 000  Mühle
K8   28.03.2025    2 000  Total Mine
                --------
sum                6 000

3 rows selected.
""",
    "html": HTML,
    "html in utf-16": HTML.encode("utf-16"),
    "mhtml": b'MIME-Version: 1.0\nContent-Type: multipart/related; boundary="b"\n\n--b\nContent-Type: text/html\n'
    b"Content-Transfer-Encoding: quoted-printable\n\n%b\n--b--\n" % quopri.encodestring(HTML.encode()),
    "spreadsheetml": SPREADSHEET_ML,
}


@pytest.mark.parametrize("report", REPORTS.values(), ids=REPORTS)
def test_a_report_gives_its_rows_of_data(report):
    assert table(report, DELIVERIES).as_json()["columns"] == SHIPPED


@pytest.mark.parametrize(
    "below",
    [
        "M3 Average,800\nGrand Average,533",
        "\n,1600",
        "Min,300\nMax,800\nStd. dev.,252",
        "*,1600",
        "Gesamtergebnis,1600",
        "Yhteensä,1600\nKeskiarvo,533.3",
    ],
)
def test_summaries_are_no_failures(below):
    found = table(f"Motor,time\nM1,300\nM2,500\nM3,800\n{below}\n")
    assert found["time"].tolist() == [300, 500, 800]
    assert "line" in found.notes[0]


@pytest.mark.parametrize("last", ["M4,1600", "M4,800", "*,700", "spare,950"])
def test_a_unit_is_no_summary_by_coincidence(last):
    assert len(table(f"Motor,time\nM1,300\nM2,500\nM3,800\n{last}\n")) == 4


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("Motor,time\nM1,300\nM2,500\nM3,800\nSuurin,800\n", "'Suurin' looks like a total"),
        ("Motor,time\nM1,300\nM2,500\nM3,800\n\nB-life,210\n", "'B-life' looks like a total"),
        *(
            (f"Motor,time\nM1,300\nM2,500\nM3,800\n{name},210\n", f"{name!r} looks like a total")
            for name in ("B10 life", "L10", "MTTF (h)", "Weibull shape")
        ),
        ("Motor,time\nM1,300\nM2,500\nM3,800\n,533.3\n", "'533.3' looks like a total"),
        ("time,lot\n300,A\n500,A\n12 still running,\n", "'12 still running' is not a number"),
        ("time,lot\n300,A\n5OO,\n", "'5OO' is not a number"),
        ("<table><tr><td>time<tr><td>300", "rows may be missing"),
        ("<html>Please sign in</html>", "without a table"),
    ],
)
def test_a_row_that_may_be_data_is_not_skipped(text, cause):
    assert cause in refusal(text)


@pytest.mark.parametrize(
    ("column", "cells", "values"),
    [
        *(
            ("closed_on", ["03.04.2025", "13.04.2025", none], ["2025-04-03", "2025-04-13", ""])
            for none in ("00.00.0000", "1/1/1900", "#", "0001-01-01T00:00:00", "31.12.9999", "00000000", "  .  .")
        ),
        ("customer", ["NULL", "- None -", "Not assigned", "Nullmeier"], ["", "", "", "Nullmeier"]),
        ("cost", ["1 040,50 zł", "- zł", "0"], [1040.5, 0, 0]),
        ("customer", ["False", "Non affecté", "Falser"], ["", "", "Falser"]),
        ("cost", ["CHF 45.–", "CHF 12.50", "CHF 3.50-"], [45, 12.5, -3.5]),
        ("cost", ["R$ 12,50", "R$ 3,00"], [12.5, 3]),
        ("warranty", ["3Y", "18M", "730 days", "90 d"], [36, 18, 24, 3]),
        ("warranty;UoM", ["3;Years", "18;Months", "3;M"], [36, 18, 3]),
        ("Warranty unit;cost;Warranty", ["Jahre;1;2", "Tage;1;365"], [24, 12]),
    ],
)
def test_values_as_other_programs_write_them(column, cells, values):
    found = table("\n".join([f"shipped_on;{column}", *(f"2025-01-31;{cell}" for cell in cells)]), DELIVERIES)
    assert found["warranty_months" if "arranty" in column else column].tolist() == values


@pytest.mark.parametrize(
    ("text", "about", "name", "values"),
    [
        ("shipped_on\n24.11.05\n24.12.19", "ymd", "shipped_on", ["2024-11-05", "2024-12-19"]),
        ("shipped_on\tquantity\n2025-01-31\t4.000", "comma", "quantity", [4000]),
    ],
)
def test_what_has_two_readings_is_asked_about(text, about, name, values):
    flags = advice(refusal(text, DELIVERIES), about).split(" or ")[-1]
    assert table(text, DELIVERIES, flags)[name].tolist() == values


def test_short_years_are_read_day_first_where_that_is_plainly_likelier():
    assert table("shipped_on\n05.11.24\n19.12.24", DELIVERIES)["shipped_on"].tolist() == ["2024-11-05", "2024-12-19"]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("shipped_on,warranty\n2025-01-31,45 days", "'45 days' in days is 1.48 months"),
        ("shipped_on,cost,Currency\n2025-01-31,5,EUR\n2025-01-31,5,USD", "'5' is in $"),
        ("shipped_on,closed_on\n2025-01-31,14.03.1025", "'14.03.1025' is not a date"),
        ("shipped_on\n17/3/2568", "'17/3/2568' is not a date"),
        ("shipped_on\n23817", "'23817' is not a date"),
        ("shipped_on,quantity,UoM\n2025-01-31,40,PC\n2025-01-31,2,PAL", "holds 'PC', 'PAL'"),
        ("shipped_on,lot\n00.00.0000,K7", "'00.00.0000' is not a date"),
    ],
)
def test_a_value_that_cannot_be_stored_is_quoted(text, cause):
    assert cause in refusal(text, DELIVERIES)


def test_a_name_that_sounds_like_a_summary_is_data():
    assert len(table("Motor,time\nB8,300\nB9,500\nB10,500\n")) == 3
    assert len(table("time,Operator\n300,Ann\n300,Bo\n500,Max\n")) == 3
    assert len(table("lot,time\nEast,300\nWest,300\nLong range,500\n")) == 3
    assert len(table("lot,shipped_on,quantity,customer\nK7,2025-01-31,5,A\n,2025-02-03,5,Total\n", DELIVERIES)) == 2
