"""The fleet as a forecast needs it: with every claim that costs money, not only the first failures of known motors."""

from collections.abc import Mapping, Sequence

from qc_site.field.life.failures import Unplaced, load_fleet
from qc_site.field.life.fleet import Selection, StoredFleet
from qc_site.field.life.second_claims import cost_factor
from qc_site.field.life.unidentified import spread


def costed_fleet(
    selection: Selection, kept: Mapping[str, str] = {}, unplaced: Mapping[int, Sequence[Unplaced]] | None = None
) -> StoredFleet:
    """With its share of the unidentified returns, and with costs that allow for second claims."""
    unplaced = spread(selection.as_of) if unplaced is None else unplaced
    own = unplaced.get(selection.motor_type.pk, ())
    fleet = load_fleet(selection, dated=True, kept=kept, unplaced=own)
    fleet.unidentified, fleet.cost_factor = sum(one.motors for one in own), cost_factor(fleet)
    for failure in fleet.failures if fleet.cost_factor != 1 else ():
        failure.cost = failure.cost and round(failure.cost * fleet.cost_factor, 2)
    return fleet
