"""The spelling of failure modes. A mode that is not on the list is kept as it first came."""

import re

from django.db.models import Sum

from qc_site.core.models import key_of
from qc_site.field.models import FailureMode, Return
from qc_site.field.names import meanings


def mode_key(text: str) -> str:
    """The same for "Turn-insulation." and "turn insulation"."""
    words = re.sub(r"(?<=\w)[-_](?=\w)", " ", text.replace("&", " and "))
    return key_of(words).strip(" .,;:!\"'") or key_of(text)


def spellings() -> dict[str, str]:
    """The list's spelling, by `mode_key` of each name and alias."""
    return {key: mode.code for key, mode in meanings(FailureMode.objects.all(), mode_key).items()}


def listed_modes() -> list[str]:
    return list(FailureMode.objects.order_by("pk").values_list("code", flat=True))


def modes_in_use() -> dict[str, int]:
    """The number of returns by mode, the commonest first."""
    counts = Return.objects.filter(mode__gt="").values_list("mode").annotate(returns=Sum("quantity"))
    return dict(counts.order_by("-returns", "mode"))


def unlisted_modes() -> dict[str, int]:
    listed = set(listed_modes())
    return {mode: count for mode, count in modes_in_use().items() if mode not in listed}


def same_mode(stored: str, given: str) -> bool:
    return mode_key(stored) == mode_key(given) or spellings().get(mode_key(given)) == stored
