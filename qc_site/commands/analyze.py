"""`motorqc analyze`."""

import json
import re
import sys
from argparse import ArgumentParser, Namespace
from collections.abc import Iterator, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

from qc_plugins import Method, Refusal, Table
from qc_plugins.words import counted
from qc_site.commands import OWN_COMMANDS, PROGRAM, say, stored
from qc_site.commands.methods import describe
from qc_site.commands.plugins import PluginCrash, load_registry, run_method
from qc_site.render.text import as_text, wrapped
from qc_site.sheets import ReadOptions, read_table


def run(arguments: list[str]) -> int:
    parser = _parser()
    stored.add_arguments(parser, arguments)
    options = parser.parse_intermixed_args(arguments)
    if options.help:
        print(parser.format_help())
        if options.method:
            print(describe(load_registry().get(options.method)))
        return 0
    if not options.method:
        parser.error(f"name a method; `{PROGRAM} methods` lists them")
    method = load_registry().get(options.method)
    settings: dict[str, Any] = _pairs(options.set)
    table = None
    if (parameters := stored.parameters_of(method, options)) or options.source:
        inputs = stored.load(method, settings, parameters, options)
        table, settings = inputs.table, inputs.settings
        if table is not None:
            say(f"Records: {inputs.label}")
        if inputs.supplied:
            say(inputs.origin)
    if table is None:
        table = _read(method, options, settings)
    if table is not None:
        table = table.with_time_unit(options.time_unit)
    if options.by is not None:
        return _run_groups(method, settings, table, options)
    document = run_method(method, settings, table)
    _save_charts(document, method.slug, options)
    print(_json(document) if options.json else as_text(document))
    return 0


def _parser() -> ArgumentParser:
    parser = ArgumentParser(
        prog=f"{PROGRAM} analyze",
        usage="%(prog)s METHOD [FILE] [--set KEY=VALUE]... [--json] [options]",
        description=OWN_COMMANDS["analyze"],
        add_help=False,
        allow_abbrev=False,
    )
    add = parser.add_argument
    add("method", nargs="?", metavar="METHOD", help=f"one of those that `{PROGRAM} methods` lists")
    add("file", nargs="?", metavar="FILE", help="a CSV or Excel file, or - for standard input")
    add("-h", "--help", action="store_true", help="show this, and the settings of METHOD")
    add("--set", action="append", default=[], metavar="KEY=VALUE", help="a setting of the method; may be repeated")
    add("--json", action="store_true", help="print the result as JSON")
    add("--by", metavar="COLUMN", help="give one result for each value of this column")
    add("--charts", type=Path, metavar="DIR", help="save the charts in this folder")
    add("--chart-format", choices=("png", "svg"), default="png", help="the format of saved charts (default: png)")
    add("--traceback", action="store_true", help="show where in the code a refusal or fault arose")
    add("--time-unit", default="", metavar="UNIT", help="the unit of a file's times, if its headers state none")
    ReadOptions.add_arguments(parser)
    return parser


def _pairs(given: list[str]) -> dict[str, str]:
    settings = {}
    for pair in given:
        name, equals, value = pair.partition("=")
        if not (equals and name.strip()):
            raise Refusal(f"--set takes KEY=VALUE, not {pair!r}")
        settings[name.strip()] = value
    return settings


def _read(method: Method[Any], options: Namespace, settings: Mapping[str, Any]) -> Table | None:
    if options.file is None:
        return None
    if method.data is None:
        raise Refusal(f"{method.slug} works from its settings alone and takes no file")
    reading = ReadOptions.from_arguments(vars(options)).naming(options.by, *settings.values())
    if options.file == "-":
        return read_table(sys.stdin.buffer.read(), method.data, name="standard input", options=reading)
    return read_table(Path(options.file), method.data, options=reading)


def _run_groups(method: Method[Any], settings: Mapping[str, Any], table: Table | None, options: Namespace) -> int:
    """Fails if no group has an answer, or a plugin crashed; a refused group among answered ones is an answer."""
    if table is None:
        raise Refusal("--by needs data to divide into groups")
    method.settings.parse(settings)
    items, crashed = [], False
    stems: set[str] = set()
    for group, rows in _groups(table, _column_named(options.by, table)):
        try:
            document = run_method(method, settings, rows)
        except Refusal as refusal:
            crashed |= isinstance(refusal, PluginCrash)
            items.append({"group": group, "error": str(refusal)})
        else:
            items.append({"group": group, **document})
            _save_charts(document, _unique(f"{method.slug}-{group}", stems), options)
    print(_json(items) if options.json else "\n\n".join(_groups_as_text(items, options.by)))
    refused = [item for item in items if "error" in item]
    failed = crashed or len(refused) == len(items)
    if failed or options.json:
        for item in refused:
            say(f"{options.by} {item['group']}: {item['error']}")
    return int(failed)


def _groups(table: Table, column: str) -> list[tuple[Any, Table]]:
    """Dividing by what only failures have, such as the mode, would take the survivors out of every fit."""
    others = {header: name for header, name in table.headers.items() if name != column}
    groups = dict(replace(table, headers=others).groups(column))
    survivors = {group for group, rows in groups.items() if "status" in rows and "suspended" in rows["status"]}
    if len(groups) > 1 and (survivors == {""} or (survivors and column == "status")):
        raise Refusal(
            f"--by {column} would separate the failures from the suspensions, and every result would be far too "
            "pessimistic; divide by a column that the suspensions have too"
        )
    if "" in groups and len(groups) > 1:
        note = f"This group leaves out {counted(len(groups['']), 'row')} with no {column}."
        groups |= {group: replace(rows, notes=(*rows.notes, note)) for group, rows in groups.items() if group != ""}
    return list(groups.items())


def _column_named(wanted: str, table: Table) -> str:
    """The user names a column as the file's header does; the reader may have respelt it."""

    def folded(name: str) -> str:
        return re.sub(r"[\W_]+", "", name.casefold())

    return wanted if wanted in table else next((n for n in table.columns if folded(n) == folded(wanted)), wanted)


def _groups_as_text(items: list[dict[str, Any]], column: str) -> Iterator[str]:
    for item in items:
        yield wrapped(f"== {column}: {'(empty)' if item['group'] == '' else item['group']} ==")
        yield wrapped(f"No answer: {item['error']}") if "error" in item else as_text(item)


def _json(answer: Any) -> str:
    return json.dumps(answer, allow_nan=False)


def _unique(text: str, taken: set[str]) -> str:
    """Part of a file name that no other chart has, also where file names ignore case."""
    stem = name = re.sub(r"[^\w-]+", "_", text)[:60]
    copy = 1
    while name.casefold() in taken:
        copy += 1
        name = f"{stem}-{copy}"
    taken.add(name.casefold())
    return name


def _save_charts(document: Mapping[str, Any], stem: str, options: Namespace) -> None:
    if options.charts is None:
        return
    from qc_site.render.charts import chart_image

    if not document["charts"]:
        say("This result has no charts.")
    options.charts.mkdir(parents=True, exist_ok=True)
    names: set[str] = set()
    for chart in document["charts"]:
        path = options.charts / f"{stem}-{_unique(chart['name'], names)}.{options.chart_format}"
        path.write_bytes(chart_image(chart, options.chart_format))
        say(f"Saved {path}")
