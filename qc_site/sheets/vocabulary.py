"""Words that tables use, in the languages of their makers.

They let the reader go on where it would otherwise ask. A header or a label that is not here is judged by its cells.
"""

import re


def _set(text: str) -> frozenset[str]:
    return frozenset(text.split())


# What programs write where there is no value, with any brackets and dashes around it.
_NO_VALUE = re.compile(
    r"[-–—<(\[ ]*(?:[-–—#*.?]|n/?a|n\.a\.|na[nt]|null|nil|none|\\n|blank|empty|leer|пусто|vide"
    r"|(?:not |un)(?:assigned|set|specified)|nicht zugeordnet|не (?:указано?|задано?))[-–—>)\] ]*",
    re.IGNORECASE,
)
_TOTAL = (
    r"(?:grand |sub-? ?|sous-|overall )?total(?:s|e|es|t)?|sum|suma|somma|somme|totaal|overall result"
    r"|(?:gesamt|zwischen|end)?summe|(?:gesamt|teil)ergebnis|(?:ins)?gesamt|razem|celkem|toplam|összesen"
    r"|(?:общий )?итого?|всего|разом|всього|[合总總小総][计計]"
)
_STATISTIC = (
    r"min(?:imum)?|max(?:imum)?|mean|average|avg|median|count|range|variance|sd|sigma|ergebnis|result"
    r"|st(?:d|andard)?[. ]*(?:dev(?:iation)?|abw(?:eichung)?)|std|mittelwert|anzahl|moyenne|среднее|平均"
)
TOTAL = re.compile(rf"(?:{_TOTAL})\b.{{0,60}}|.{{1,60}} (?:total|summe|ergebnis|итог):?", re.IGNORECASE)
SUMMARY = re.compile(rf"(?:(?P<group>.{{1,60}}) )??(?:{_TOTAL}|{_STATISTIC})[.:\s]*", re.IGNORECASE)

FAILED = _set("fail fails failed failure failures breakdowns ausfall ausfälle ausgefallen défaillances fallas отказы")
# Units that left the test at a row's time, and units that may instead be all those still in it.
SUSPENDED = _set("suspended suspension suspensions censored censoring censor withdrawn removed withstood zensiert")
SURVIVING = _set("survived survivor survivors surviving running working unfailed remaining intact intakt überlebende")
CENSORING = _set("cens censor censoring event delta")
COUNTING = _set("count counts quantity number n units motors frequency freq pieces pcs stück anzahl menge количество")
WEIGHTING = _set("weight weights wt")
AT_RISK = _set("risk tested inspected exposed")
AGES = _set("time times age ages life")
SPANS = _set("entry entered start begin end last since inspection truncation truncated trunc left right lower upper")
UNITS = _set("unit units uom measure einheit unité unidad ед единица currency währung")
# Headers of what names or describes a unit, and so is neither its status, its count nor an age.
LABELS = _set(
    "id serial sn unit motor item part specimen sample row obs index name label group subset lot batch type model"
    " design version variant revision family supplier vendor maker customer site plant line location region country"
    " bench rig station position phase operator technician shift oven test material grade treatment arm sex year"
    " price speed rpm load power torque current temperature voltage stress level pressure vibration size poles"
    " comment comments note notes remark remarks description"
)


def means_no_value(text: str) -> bool:
    return len(text) < 20 and bool(_NO_VALUE.fullmatch(text))
