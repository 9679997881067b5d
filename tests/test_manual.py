"""The manual's links, and its generated pages."""

import re

from qc_site.runs.reference.manual import COMMAND, pages
from tests.processes import ROOT

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]


def text_of(page):
    return re.sub(r"```.*?```", "", page.read_text(encoding="utf-8"), flags=re.DOTALL)


def links(page):
    return re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", text_of(page))


def anchors(page):
    titles = re.findall(r"^#+ (.*)", text_of(page), re.MULTILINE)
    return {re.sub(r"[^\w\- ]", "", title.lower()).replace(" ", "-") for title in titles}


def test_every_link_leads_somewhere():
    broken = []
    for page in PAGES:
        for path, anchor in links(page):
            target = page.parent / path if path else page
            if not target.exists() or (anchor and anchor not in anchors(target)):
                broken.append((page.name, path, anchor))
    assert broken == []


def test_the_readme_lists_every_page():
    listed = {ROOT / path for path, _ in links(ROOT / "README.md")}
    assert set((ROOT / "docs").glob("*.md")) - listed == set()


def test_the_reference_pages_match_the_declarations():
    """Up to the worked example, whose last digit may differ between machines."""
    stored = {page.name: page.read_text(encoding="utf-8") for page in (ROOT / "docs" / "methods").iterdir()}
    declared, written = (
        {n: text.split("## Worked example")[0] for n, text in some.items()} for some in (pages(), stored)
    )
    assert written == declared, f"run: {COMMAND}"
