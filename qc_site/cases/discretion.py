"""Keeps other customers out of what people typed: a sentence that names one, or a record of one, is left out."""

import re
import unicodedata
from collections.abc import Iterable, Iterator

from django.db.models import Q

from qc_site.core.database import chunks
from qc_site.core.models import key_of
from qc_site.field import serials
from qc_site.field.customers import customer_keys
from qc_site.field.models import Customer, Return, Shipment
from qc_site.field.names import names_of
from qc_site.field.serial_index import SerialIndex

_WORD = re.compile(r"[^\W_]+")
# Chinese and Japanese set no spaces, so each of their signs counts as a word, and so does Latin text between them.
_SIGNS = "\u3040-\u30ff\u3400-\u9fff"
_NAME_WORD = re.compile(rf"[{_SIGNS}]|[^\W_{_SIGNS}]+")
# A full stop before a small letter or a digit is taken for that of an abbreviation.
_SENTENCE_END = re.compile(r"(?<=[.!?])\s+(?![\sa-z0-9(])|(?<=。)")
_DATE = re.compile(r"\b\d{4}-\d\d-\d\d\b")
_LEGAL_FORMS = "ab ag as bv co company corp corporation gmbh inc kg limited llc ltd nv oy plc sa sarl sas spa srl"
_CODE_WORDS, _SHORTEST_NUMBER = 5, 4


class Discretion:
    """For the customer with this key, or for none. `withheld` collects the sentences that were left out."""

    def __init__(
        self, customer: str | None, texts: Iterable[str], names: Iterable[str], secrets: Iterable[str]
    ) -> None:
        """`texts` are all that will be asked for. `names` are customers who may be on no list."""
        self.withheld: list[str] = []
        typed = Return.objects.exclude(customer="").values_list("customer", flat=True).distinct()
        keys = customer_keys([*typed, *filter(None, names)])
        keys |= {name: one.key or "" for one in Customer.objects.all() for name in names_of(one)}
        self._own = {_words(name) for name, key in keys.items() if key == customer}
        others = (form for name, key in keys.items() if key != customer for form in _forms(name))
        self._names = {*others, *map(_words, secrets)} - self._own - {()}
        self._lengths = {len(name) for name in self._names}
        self._codes = _codes_of_others({code for text in texts for code in _possible_codes(text)}, customer)

    def __call__(self, text: str) -> str:
        lines = []
        for line in text.splitlines():
            sentences = _SENTENCE_END.split(line)
            kept = [one for one in sentences if not self._betrays(one)]
            if self._betrays(" ".join(kept)):  # a name with a full stop in it
                kept = []
            self.withheld += [one for one in sentences if one not in kept]
            lines.append(" ".join(kept))
        if self._betrays(whole := "\n".join(lines).strip()):  # a name broken over two lines
            self.withheld.append(whole)
            return ""
        return whole

    def _betrays(self, text: str) -> bool:
        words = _words(text)
        own = [
            (at, at + len(name)) for name in self._own for at in range(len(words)) if words[at:][: len(name)] == name
        ]
        return not self._codes.isdisjoint(_possible_codes(text)) or any(
            words[at : at + length] in self._names and not any(a <= at and at + length <= b for a, b in own)
            for length in self._lengths
            for at in range(len(words) - length + 1)
        )


def _words(text: str) -> tuple[str, ...]:
    letters = unicodedata.normalize("NFKD", text.casefold())
    return tuple(_NAME_WORD.findall("".join(one for one in letters if not unicodedata.combining(one))))


def _forms(name: str) -> Iterator[tuple[str, ...]]:
    """People leave out the legal form."""
    words = _words(name)
    while words:
        yield words
        words = words[:-1] if words[-1] in _LEGAL_FORMS.split() else ()


def _possible_codes(text: str) -> Iterator[str]:
    """Runs of a few words that hold a digit. A short plain number is taken for a count."""
    text = _DATE.sub(" ", re.sub(f"[{_SIGNS}]", " ", text))
    words = list(_WORD.finditer(text))
    for at, first in enumerate(words):
        for last in words[at : at + _CODE_WORDS]:
            code = text[first.start() : last.end()]
            counts = code.isdigit() and len(code) < _SHORTEST_NUMBER
            if len(code) <= serials.LONGEST and not counts and any(map(str.isdigit, code)):
                yield code


def _codes_of_others(codes: set[str], customer: str | None) -> set[str]:
    """Those that are an RMA number, delivery note or serial of anyone else, or of nobody known."""
    others = Q() if customer is None else ~Q(customer_key=customer)

    def stored(model: type[Return | Shipment], field: str, values: set[object]) -> set[object]:
        found = (model.objects.filter(others, **{f"{field}__in": some}) for some in chunks(list(values)))
        return {value for some in found for value in some.values_list(field, flat=True)}

    keys: set[object] = {key_of(code) for code in codes}
    numbers = stored(Return, "key", keys) | stored(Shipment, "key", keys)
    returned = stored(Return, "serial_key", {serials.serial_key(code) for code in codes})
    index = SerialIndex.near(codes)
    sales = {code: {held.shipment for held in index.sales(code)} for code in codes}
    sold = stored(Shipment, "pk", {pk for some in sales.values() for pk in some})
    return {
        code for code in codes if key_of(code) in numbers or serials.serial_key(code) in returned or sales[code] & sold
    }
