"""Random tables, written in random forms, come back the same or are refused with a cause."""

import csv
import io
import re
from contextlib import suppress
from datetime import date, timedelta
from html import escape
from math import inf
from random import Random
from statistics import mean, stdev

import pytest

from qc_plugins.errors import InputError
from qc_plugins.kinds.life import LIFE
from qc_site.sheets import write_xlsx
from tests.site.sheets.reading import DELIVERIES, lives, table

TRIALS = 200
NUMBERS = {"plain": ("", "."), "english": (",", "."), "german": (".", ","), "french": ("\u00a0", ",")}
DATES = {"plain": ["%Y-%m-%d", "%Y%m%d", "%y.%m.%d"], "english": ["%m/%d/%Y", "%d %b %Y"], "german": ["%d.%m.%Y"]}


def number(value, style, decimals=0):
    return f"{value:,.{decimals}f}".translate(dict(zip(b",.", NUMBERS[style], strict=True)))


def saved(random, rows):
    form = random.choice([",", ";", "\t", "list", "html", "xml"] * 8 + ["xlsx"])
    if form == "," and any(re.fullmatch(r"\d+\.\d{3}", cell) for row in rows for cell in row):
        form = ";"  # where a point parts thousands, no comma parts cells
    if random.random() < 0.3:
        rows = [["Report of the plant"], *rows]
    if form == "xlsx":
        return write_xlsx({"a": (rows[0], rows[1:])})
    if form == "list":
        lines = ["|" + "|".join(cell.ljust(14) for cell in row) + "|" for row in rows]
        return "\n".join(["-" * 60, lines[0], "|" + "-" * 58 + "|", *lines[1:], "-" * 60])
    if form in ("html", "xml"):
        row, cell = (
            ("<tr>{}</tr>", "<td>{}</td>") if form == "html" else ("<Row>{}</Row>", "<Cell><Data>{}</Data></Cell>")
        )
        return f"<table>{''.join(row.format(''.join(cell.format(escape(c)) for c in r)) for r in rows)}</table>"
    csv.writer(text := io.StringIO(), delimiter=form).writerows(rows)
    return text.getvalue().encode(random.choice(["utf-8", "utf-8-sig", "utf-16"]))


def life_data(random):
    """The rows as written, the flags that the user would give, and the lives."""
    style, size, flags = random.choice(list(NUMBERS)), random.randint(4, 12), ""
    times = sorted(random.sample(range(20, random.choice([900, 9000])), size))
    failed = random.sample([True, False] * size, size - 2) + random.sample([True, False], 2)
    counts, texts = [random.choice([1, 1, 2, 3, 17]) for _ in times], [number(time, style) for time in times]
    counts[random.randrange(size)], layout = 1, random.choice(["codes", "pairs", "ends", "lists", "summed"])
    starts, tally = times, random.choice(["Freq", "Qty", "Weight", "Lkm"])
    if layout == "codes":
        codes = random.choice([("F", "S"), ("F", "C"), ("1", "0"), ("0", "1"), ("2", "1"), ("rikki", "ehjä")])
        flags = f"--failed-value {codes[0]}" * (random.random() < 0.7)
        header = ["Time (h)", random.choice(["Status", "Censor", "Tila"]), tally]
        rows = [[text, codes[not f], str(n)] for text, f, n in zip(texts, failed, counts, strict=True)]
    elif layout == "pairs":
        header = ["Hours", *random.choice([("Failed", "Running"), ("Failures", "Suspensions"), ("Rikki", "Ehjä")])]
        none = random.choice(["0", "", "-"])
        rows = [
            [t, str(n) if f else none, none if f else str(n)] for t, f, n in zip(texts, failed, counts, strict=True)
        ]
    elif layout == "ends":
        header, none = ["Time from", "Time to", tally], random.choice(["*", "inf", "", "NA"])
        starts = [time - 10 if f else time for time, f in zip(times, failed, strict=True)]
        rows = [
            [number(start, style), text if f else none, str(n)]
            for start, text, f, n in zip(starts, texts, failed, counts, strict=True)
        ]
    elif layout == "lists":
        header, counts = ["Failure time", random.choice(["Suspension time", "Ehjä"])], [1] * size
        rows = [[text, ""] if f else ["", text] for text, f in zip(texts, failed, strict=True)]
    else:
        header, counts, failed = ["Motor", "Time"], [1] * size, [True] * size
        rows = [[f"M{at}", text] for at, text in enumerate(texts)]
        sums = {"*": sum, "Summe": sum, "Yhteensä": sum, "Min": min, "Average": mean, "Std dev": stdev, "Suurin": max}
        rows += [[label, number(sums[label](times), style, 1)] for label in random.sample(list(sums), 2)]
    expected = [(a, b if f else inf, n) for a, b, f, n in zip(starts, times, failed, counts, strict=True)]
    return [header, *rows], flags, expected


def deliveries(random):
    style = random.choice(list(DATES))
    written, decimals = random.choice(DATES[style]), random.choice([0, 0, 3])
    unit, none = random.choice(["", "", " ST", " pcs"]), random.choice(["", "#", "00.00.0000", "1/1/1900", "NULL"])
    totals, captions = random.choice([None, "*", "Total", "Yhteensä"]), random.random() < 0.3
    rows, expected = [["Lot", "Shipped on", "Qty", "Customer", "Closed on"]], []
    for customer in random.sample(["Mill", "Total Mine", "Max", "A & B"], random.randint(2, 3)):
        rows += [[customer]] * captions
        quantities = random.choices([1, 5, 250, 1000, 12000], k=random.randint(2, 4))
        for quantity in quantities:
            lot, day = f"L{random.randrange(99)}", date(2024, 1, 1) + timedelta(random.randrange(700))
            rows.append([lot, day.strftime(written), number(quantity, style, decimals) + unit, customer, none])
            expected.append((lot, str(day), quantity, customer, ""))
        rows += [[totals, "", number(sum(quantities), style, decimals) + unit]] if totals else []
    return rows + [["Page 1 of 1"]] * (random.random() < 0.3), "", expected


def as_rows(found):
    return list(zip(*(found[column.name] for column in DELIVERIES.columns[:5]), strict=True))


@pytest.mark.parametrize(("make", "kind", "rows_of"), [(life_data, LIFE, lives), (deliveries, DELIVERIES, as_rows)])
def test_a_table_comes_back_the_same_or_is_refused(make, kind, rows_of):
    read, causes = 0, []
    for seed in range(TRIALS):
        rows, flags, expected = make(random := Random(seed))
        try:
            found = table(saved(random, rows), kind, flags)
        except InputError as error:
            causes += [problem.cause for problem in error.problems]
        else:
            assert rows_of(found) == expected, (seed, rows, found.notes)
            read += 1
    assert read > TRIALS / 3
    assert [cause for cause in causes if not re.search("'|--|required", cause)] == []


def test_a_damaged_table_never_crashes_the_reader():
    junk = ["", "*", "Total", "1e999", "-1", "nan", "inf", "0", "#REF!", "9" * 400, "F", "h", "1,5", "a b:", "--", "\0"]
    for seed in range(TRIALS):
        random = Random(seed)
        make, kind = random.choice([(life_data, LIFE), (deliveries, DELIVERIES)])
        rows, flags, _ = make(random)
        rows = rows[: random.randint(1, 2 * len(rows))]
        for row in random.choices(rows, k=random.randint(1, 8)):
            row[random.randrange(len(row))] = random.choice([*junk, *random.choice(rows)])
        with suppress(InputError):
            assert len(table(saved(random, rows), kind, flags)) > 0
