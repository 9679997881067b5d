"""Motor types that are revisions of one design: their codes differ only in the revision that ends them."""

from collections import defaultdict

from django.urls import reverse
from django.utils.http import urlencode

from qc_site.field.standing import types_in_the_field
from qc_site.runs.comparing.overlay import MOST_RUNS


def revisions() -> dict[str, list[str]]:
    """The codes of the latest revisions in the field, by the name they share, where there are several."""
    found = defaultdict(list)
    for code, revision in types_in_the_field().exclude(revision="").order_by("pk").values_list("code", "revision"):
        if code.endswith(revision) and (name := code.removesuffix(revision).rstrip(" -_./")):
            found[name].append(code)
    return {name: codes[-MOST_RUNS:] for name, codes in sorted(found.items()) if len(codes) > 1}


def revision_links(code: str | None = None) -> list[dict[str, str]]:
    """A link to the comparison of each design's revisions, or of those that include this code."""
    return [
        {"title": f"Compare the {len(codes)} {name} designs", "url": comparison_url(codes)}
        for name, codes in revisions().items()
        if code is None or code in codes
    ]


def comparison_url(codes: list[str]) -> str:
    return f"{reverse('runs:compare')}?{urlencode({'motor_type': codes}, doseq=True)}"
