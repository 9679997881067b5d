"""From suspects to findings, one for each cause.

The suspect that explains the failures best is taken first. Its motors are then compared only with each other, so that
no second suspect is blamed for the same failures, and the search begins again.
"""

import math
from dataclasses import dataclass

import numpy as np

from reliability_core.warranty.fleet_watch import lone_cohort
from reliability_core.warranty.fleet_watch.evidence import Contrast, Suspect
from reliability_core.warranty.fleet_watch.record import Record
from reliability_core.warranty.fleet_watch.scan import FEWEST_FAILURES, Lead, Scan
from reliability_core.warranty.fleet_watch.scatter import Scatter

MOST_ROUNDS = 8
# Suspects overlap, and Ville's bound is far from tight, so their shares may add up to more than 1. This factor was set
# on healthy simulated plants; benchmarks/fleet_watch.py measures the false alarms that result.
OVERLAP = 4
# Suspects of several types take long to weigh. If this many of the likeliest fail, so would the others.
_MOST_WIDE = 12


@dataclass(frozen=True, eq=False)
class Finding:
    """`evidence` is the logarithm of the evidence, divided by the logarithm that a finding needs: 1 or more."""

    suspect: Suspect
    contrast: Contrast
    evidence: float


def search(record: Record, *, false_alarm: float, min_ratio: float) -> list[Finding]:
    if record.failures.sum() < FEWEST_FAILURES:
        return []
    needed, found = -math.log(OVERLAP * false_alarm), list[Finding]()
    lone = [lead for lead in lone_cohort.lone_leads(record) if lead[1].ratio >= min_ratio]
    for _ in range(MOST_ROUNDS):
        if not (new := _round(record, lone, needed, min_ratio)):
            break
        for finding in new:
            record = record.apart(finding.suspect.pieces(record))
            lone = [lead for lead in lone if not (lead[0].types & finding.suspect.types).any()]
            if not finding.suspect.over and not any(_echoes(finding.suspect, other.suspect) for other in found):
                found.append(finding)
    return found


def _round(record: Record, lone: list[Lead], needed: float, min_ratio: float) -> list[Finding]:
    """The best findings that have no type in common."""
    leads = list(Scan(record, min_ratio, needed).leads())
    leads += [lead for lead in lone if lead[1].log_evidence(min_ratio) + lead[0].log_share >= needed]
    if not leads:
        return []
    leads = _best_first(leads)
    # The scatter is learnt without the likeliest cause, which would otherwise hide in it.
    scatter = Scatter.learn(record.apart(leads[0][0].pieces(record)))
    taken, wide, found = np.zeros(record.motors.types, bool), 0, []
    for lead in leads:
        suspect, contrast = lead
        if (taken & suspect.types).any() or (suspect.types.sum() > 1 and (wide := wide + 1) > _MOST_WIDE):
            continue
        variance = lone_cohort.VARIANCE if lead in lone else scatter.variance(record.informative, suspect)
        evidence = contrast.log_evidence(min_ratio, variance) / (needed - suspect.log_share)
        if evidence >= 1:
            found.append(Finding(suspect, contrast, evidence))
            taken |= suspect.types
    return found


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
    return [leads[at] for at in np.lexsort((-scores, outdone))]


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
