"""Writes docs/methods/ in a checkout: `PYTHONPATH=plugins .venv/bin/python -m qc_site.runs.reference.manual`."""

import re
import sys
from collections.abc import Iterable, Iterator, Sequence

from qc_plugins import default_registry
from qc_site.commands import CHECKOUT
from qc_site.runs.reference.page import Reference

COMMAND = "PYTHONPATH=plugins .venv/bin/python -m qc_site.runs.reference.manual"
_NOTICE = f"<!-- Generated from the methods' declarations by: {COMMAND} -->"


def pages() -> dict[str, str]:
    """The text of the index and of each built-in method's page, by file name."""
    index = ["# Methods", "Each page says when to use a method, what it takes and computes, and works an example."]
    found: dict[str, list[str]] = {}
    for question, methods in default_registry().by_question().items():
        if own := [method for method in methods if Reference(method).built_in]:
            rows = [(f"[`{method.slug}`]({method.slug}.md)", _text(method.title)) for method in own]
            index += [f"## {question}", _table(("Method", "Title"), rows)]
            found |= {f"{method.slug}.md": _page(Reference(method)) for method in own}
    return {name: "\n\n".join([_NOTICE, *parts]) + "\n" for name, parts in {"README.md": index, **found}.items()}


def _page(page: Reference) -> list[str]:
    method = page.method
    parts = [f"# {_text(method.title)}", f"`{method.slug}`, version {method.version}. {method.question}"]
    parts += ["## When to use it", _text(method.description), "## Data", _text(page.data)]
    if page.columns:
        parts.append(_terms("Column", page.columns))
    if method.formula:
        parts += ["## Formula", *map(_text, filter(str.strip, method.formula.split("\n")))]
    if method.verdicts:
        parts.append(f"Verdicts: {', '.join(f'`{verdict}`' for verdict in method.verdicts)}.")
    if page.settings:
        parts += ["## Settings", _terms("Setting", page.settings)]
    return [*parts, *_example(page)]


def _example(page: Reference) -> Iterator[str]:
    example, view = page.method.example, page.view
    if not (example and view):
        return
    yield from ("## Worked example", _text(example.story), f"    {page.command}", f"> {_text(view.summary)}")
    if view.verdict:
        yield f"Verdict: `{view.verdict}`."
    if view.warnings:
        yield "\n".join(f"- Warning: {_text(warning)}" for warning in view.warnings)
    if view.values:
        width = 4 if view.bounds_title else 3
        rows = [(f"`{v.name}`", *map(_text, (v.title, v.text, v.bounds)))[:width] for v in view.values]
        yield _table(("Name", "Quantity", "Value", view.bounds_title)[:width], rows)
    for table in view.tables:
        rest = f", the first {len(table.rows)} of {table.total:,} rows" if table.left_out else ""
        yield f"{_text(table.title)} (`{table.name}`){rest}:"
        yield _table([*map(_text, table.header)], ([*map(_text, row)] for row in table.rows))
    if page.expected:
        yield f"Known values, which a test holds it to within 0.5%: {_text(page.expected)}."
    if example.credit:
        yield _text(example.credit)


def _text(text: str) -> str:
    """Plain text as Markdown that reads the same. An underscore within a word needs no escape."""
    return re.sub(r"([\\`*|$]|<(?=[A-Za-z/])|(?<!\w)_|_(?!\w)|(?<=\])\()", r"\\\1", " ".join(text.split()))


def _terms(title: str, terms: Iterable[tuple[str, str]]) -> str:
    return _table((title, "Meaning"), ((f"`{name}`", _text(text)) for name, text in terms))


def _table(header: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    return "\n".join(f"| {' | '.join(row)} |" for row in (header, ["---"] * len(header), *rows))


def main() -> None:
    if CHECKOUT is None:
        sys.exit("The manual is written in a checkout of the project.")
    if faults := default_registry().faults:
        sys.exit("\n".join(f"{fault.plugin} did not load: {fault.cause}" for fault in faults))
    folder, written = CHECKOUT / "docs" / "methods", pages()
    folder.mkdir(exist_ok=True)
    for old in folder.glob("*.md"):
        if old.name not in written and old.read_text(encoding="utf-8").startswith(_NOTICE):
            old.unlink()
    for name, text in written.items():
        (folder / name).write_text(text, encoding="utf-8")
    print(f"Wrote {len(written)} pages to docs/methods/.")


if __name__ == "__main__":
    main()
