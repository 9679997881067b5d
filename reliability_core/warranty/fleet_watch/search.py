"""From suspects to findings, one for each cause.

The suspect that explains the failures best is taken first. Its motors are then compared only with each other, so that
no second suspect is blamed for the same failures, and the search begins again.
"""

import math
from dataclasses import dataclass
from functools import cache

import numpy as np

from reliability_core.warranty.fleet_watch import lone_cohort
from reliability_core.warranty.fleet_watch.borrowing import MOST_GAIN, PlantCurve
from reliability_core.warranty.fleet_watch.evidence import Contrast, Suspect
from reliability_core.warranty.fleet_watch.record import Record
from reliability_core.warranty.fleet_watch.scan import FEWEST_FAILURES, Lead, Scan
from reliability_core.warranty.fleet_watch.scatter import Scatter

MOST_ROUNDS = 8
# Suspects overlap, and Ville's bound is far from tight, so their shares may add up to more than 1. This factor was set
# on healthy simulated plants; benchmarks/fleet_watch.py measures the false alarms that result.
OVERLAP = 1.5
# Suspects of several types take long to weigh. If this many of the likeliest fail, so would the others.
_MOST_WIDE = 12


@dataclass(frozen=True, eq=False)
class Finding:
    """`evidence` is the logarithm of the evidence, divided by the logarithm that a finding needs: 1 or more."""

    suspect: Suspect
    contrast: Contrast
    evidence: float


class _Weighing:
    """The evidence for a lead, as a multiple of what it needs."""

    def __init__(self, record: Record, needed: float, min_ratio: float) -> None:
        self.record, self.needed, self.min_ratio = record, needed, min_ratio
        self.curve = cache(lambda mode: PlantCurve.of(record, mode))
        # The plant's curve knows nothing of the causes found so far, so their types do without it.
        self.touched = np.zeros(record.motors.types, bool)

    def __call__(self, lead: Lead, variance: float = 0) -> float:
        suspect, contrast = lead
        evidence, needed = contrast.log_evidence(self.min_ratio, variance), self.needed - suspect.log_share
        may_borrow = evidence < needed and suspect.may_borrow and not (self.touched & suspect.types).any()
        if may_borrow and (borrowed := self.curve(suspect.mode).contrast(self.record, suspect)):
            evidence = min(borrowed.log_evidence(self.min_ratio, variance), evidence + MOST_GAIN)
        return evidence / needed


def search(record: Record, *, false_alarm: float, min_ratio: float) -> list[Finding]:
    if record.failures.sum() < FEWEST_FAILURES:
        return []
    weigh, found = _Weighing(record, -math.log(OVERLAP * false_alarm), min_ratio), list[Finding]()
    lone = [lead for lead in lone_cohort.lone_leads(record) if lead[1].ratio >= min_ratio]
    for _ in range(MOST_ROUNDS):
        if not (new := _round(record, [lead for lead in lone if not (lead[0].types & weigh.touched).any()], weigh)):
            break
        for finding in new:
            record = record.apart(finding.suspect.pieces(record))
            weigh.touched |= finding.suspect.types
            if not finding.suspect.over and not any(_echoes(finding.suspect, other.suspect) for other in found):
                found.append(finding)
    return found


def _round(record: Record, lone: list[Lead], weigh: _Weighing) -> list[Finding]:
    """The best findings that have no type in common."""
    leads = [lead for lead in (*Scan(record, weigh.min_ratio, weigh.needed).leads(), *lone) if weigh(lead) >= 1]
    if not leads:
        return []
    leads = _best_first(leads)
    scatter = Scatter.learn(_without_likeliest(record, leads))
    taken, wide, found = np.zeros(record.motors.types, bool), 0, []
    for lead in leads:
        suspect, contrast = lead
        if (taken & suspect.types).any() or (suspect.types.sum() > 1 and (wide := wide + 1) > _MOST_WIDE):
            continue
        variance = lone_cohort.VARIANCE if lead in lone else scatter.variance(record.informative, suspect)
        if (evidence := weigh(lead, variance)) >= 1:
            found.append(Finding(suspect, contrast, evidence))
            taken |= suspect.types
    return found


def _without_likeliest(record: Record, leads: list[Lead]) -> Record:
    """A cause would hide in the scatter that it adds. So that is learnt with the likeliest of each type set apart."""
    taken, pieces = np.zeros(record.motors.types, bool), np.zeros(record.row.size, bool)
    for suspect, _ in leads:
        if not (taken & suspect.types).any():
            taken, pieces = taken | suspect.types, pieces | suspect.pieces(record)
    return record.apart(pieces)


def _best_first(leads: list[Lead]) -> list[Lead]:
    """A suspect of several types goes last if those of its single types together explain more."""
    scores = np.array([contrast.log_likelihood.max() + suspect.log_share for suspect, contrast in leads])
    singly = np.zeros(leads[0][0].types.size)
    for (suspect, _), score in zip(leads, scores, strict=True):
        if suspect.types.sum() == 1:
            singly[suspect.types] = np.maximum(singly[suspect.types], score)
    outdone = [
        suspect.types.sum() > 1 and suspect.trait < 0 and singly[suspect.types].sum() > score
        for (suspect, _), score in zip(leads, scores, strict=True)
    ]
    return [leads[at] for at in np.lexsort((-scores, np.array(outdone)))]


def _echoes(later: Suspect, earlier: Suspect) -> bool:
    """Whether it is more of the same, as when a fault grew step by step."""
    if later.kind != earlier.kind:
        return False
    if later.trait >= 0 and (later.trait, later.value) == (earlier.trait, earlier.value):
        return True
    if not (later.months and earlier.months) or (later.types != earlier.types).any():
        return False
    touching = later.months[0] <= earlier.months[1] + 1 and earlier.months[0] <= later.months[1] + 1
    return touching and (later.mode == earlier.mode or min(later.mode, earlier.mode) < 0)
