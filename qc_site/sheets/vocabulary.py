"""Words that tables use, in the languages of their makers.

They let the reader go on where it would otherwise ask. A header or a label that is not here is judged by its cells.
"""

import re


def _set(text: str) -> frozenset[str]:
    return frozenset(text.split())


# What programs write where there is no value, with any brackets and dashes around it.
_NO_VALUE = re.compile(
    r"[-–—<(\[ ]*(?:[-–—#*.?•]|n/?a|n\.a\.|na[nt]|null|nil|none|false|\\n|blank|empty|leer|пусто|vide"
    r"|(?:not |un)(?:assigned|set|specified)|nicht zuge(?:ordnet|wiesen)|non (?:affecté|assegnato)|sin asignar"
    r"|не (?:указано?|задано?|присвоено))[-–—>)\] ]*",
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
# Results of a fit, which no arithmetic on the rows bears out.
ESTIMATE = re.compile(
    r"(?:\w+ )?(?:[bl] ?[15]0|mt[tb]f|life|lebensdauer|shape|scale|slope|beta|eta|β|η)(?: ?[(\[].*)?[:= ]*",
    re.IGNORECASE,
)

YES, NO = _set("1 1.0 yes y true x"), _set("0 0.0 no n false")
_NEGATIONS = _set("not no never without stopped nicht kein ohne не без")
FAILED = _set(
    "fail fails failed failure failures breakdowns ausfall ausfälle ausgefallen défaillance défaillances falla fallas"
    " отказ отказа отказы"
)
# Units that left the test at a row's time, and units that may instead be all those still in it.
SUSPENDED = _set("suspended suspension suspensions censored censoring censor withdrawn removed withstood zensiert")
SURVIVING = _set(
    "survived survivor survivors surviving running working unfailed remaining alive intact intakt überlebende läuft"
    " noch suspendu censuré suspendido censurado работает исправен"
)
CENSORING = _set("cens censor censoring event delta")
OUTCOMES = CENSORING | _set("failed passed censored suspended survived status")
PREPOSITIONS = _set("of on in at per before after since until")
COUNTING = _set("count counts quantity number n units motors frequency freq pieces pcs stück anzahl menge количество")
WEIGHTING = _set("weight weights wt")
AT_RISK = _set("risk tested inspected exposed")
AGES = _set("time times age ages life")
SPANS = _set(
    "entry entered before prior start begin end last since inspection truncation truncated trunc left right lower upper"
)
UNITS = _set("unit units uom measure einheit unité unidad ед единица currency währung")
# Headers that say nothing of what the column holds.
VAGUE = _set("group type class category label gruppe typ groupe grupo tipo группа тип")
# Headers of what names or describes a unit, and so is neither its status, its count nor an age.
LABELS = VAGUE | _set(
    "id serial sn unit motor item part specimen sample row obs index name subset lot batch model order design version"
    " variant revision family supplier vendor manufacturer maker customer site plant factory line cell location region"
    " country bench rig stand station machine tool fixture cavity slot channel chamber oven position phase operator"
    " technician tester inspector team by shift test material grade treatment arm sex year quarter rotor stator frame"
    " color colour price speed rpm load power torque current temperature voltage stress level pressure vibration size"
    " poles kw hp hz nm ticket rma ref reference tag run application bearing"
    " comment comments note notes remark remarks description"
    " linie werk prüfstand prüfplatz platz maschine schicht prüfer prüfling probe charge los lieferant kunde bemerkung"
    " kommentar ligne usine banc poste équipe opérateur fournisseur client remarque commentaire línea linea planta"
    " banco estación turno lote lotto operador operatore proveedor fornitore cliente observaciones linia linka partia"
    " uwagi poznámka линия цех завод стенд смена партия образец оператор поставщик примечание комментарий"
    " 编号 产线 工位 批次 班次 备注 ライン ロット 備考"
)


def means_no_value(text: str) -> bool:
    return len(text) < 20 and bool(_NO_VALUE.fullmatch(text))


def means_survived(remark: str) -> bool:
    """By how it ends: `still running`, `no failure` and `end of test` do, and `not running` does not."""
    said = re.findall(r"\w+", remark)[-3:] or [""]
    if "test" in said and {"end", "ended"}.intersection(said):
        return True
    return said[-1] in (FAILED if _NEGATIONS.intersection(said) else SUSPENDED | SURVIVING)
