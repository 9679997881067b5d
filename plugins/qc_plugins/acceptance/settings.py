"""Settings that mean the same in every acceptance method."""

from typing import Annotated

from pydantic import Field

from reliability_core.acceptance.finite_lot import MOST_IN_LOT
from reliability_core.acceptance.fixed import MOST_FAILURES

VERDICTS = ("accept", "reject", "continue")
OBSERVED = ("tested", "failures")
SUPPLIED = ("lot_size",)

Alpha = Annotated[
    float,
    Field(ge=1e-6, lt=1, title="Producer's risk", description="Chance of rejecting a good lot: 0.05 is 5%."),
]
Beta = Annotated[
    float,
    Field(ge=1e-6, lt=1, title="Consumer's risk", description="Chance of accepting a bad lot: 0.1 is 10%."),
]
Tested = Annotated[
    float | None,
    Field(ge=0, le=1e15, title="Tested so far", description="Units, or the running time of all units together."),
]
Failures = Annotated[int | None, Field(ge=0, le=10**15, title="Failures so far", description="Among those tested.")]
LotSize = Annotated[
    int | None,
    Field(ge=1, le=MOST_IN_LOT, title="Lot size", description="For a plan that counts units. Empty: a very large lot."),
]
Risk = Annotated[float | None, Field(ge=1e-6, lt=1)]
Allowance = Annotated[int | None, Field(ge=0, le=MOST_FAILURES)]


def check_risks(alpha: float, beta: float) -> None:
    if alpha + beta > 0.99:
        raise ValueError("alpha and beta must add up to 0.99 at most: tossing a coin would keep such risks")


def check_fractions(good: float, bad: float) -> None:
    if bad >= 1:
        raise ValueError("good and bad are fractions defective, below 1: 2% is 0.02")
    if good >= bad:
        raise ValueError(f"good ({good:g}) must be below bad ({bad:g}): a good lot fails less often")
