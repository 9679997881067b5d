"""Switching between normal, tightened and reduced inspection, after MIL-STD-105E, sections 4.7 and 4.8."""

from dataclasses import dataclass, field
from typing import Literal

State = Literal["normal", "tightened", "reduced", "stopped"]
WINDOW, REJECTED_TO_TIGHTEN, ACCEPTED_TO_RELAX, REJECTED_TO_STOP, ACCEPTED_TO_REDUCE = 5, 2, 5, 5, 10


@dataclass(frozen=True)
class LotOutcome:
    """Of a lot's first inspection. A `marginal` lot was accepted with a count between the two numbers."""

    lot: str
    accepted: bool
    marginal: bool = False


@dataclass
class Switching:
    """`lots` are those since the state began."""

    state: State = "normal"
    lots: list[LotOutcome] = field(default_factory=list)

    @property
    def accepted_in_a_row(self) -> int:
        return next((count for count, lot in enumerate(reversed(self.lots)) if not lot.accepted), len(self.lots))

    @property
    def rejected(self) -> list[str]:
        """The rejected lots that count towards the next switch."""
        return [lot.lot for lot in (self.lots[-WINDOW:] if self.state == "normal" else self.lots) if not lot.accepted]

    @property
    def choice(self) -> State | None:
        """The state that a person may switch to now."""
        if self.state == "normal":
            return "reduced" if self.accepted_in_a_row >= ACCEPTED_TO_REDUCE else None
        return "normal" if self.state == "reduced" else "tightened" if self.state == "stopped" else None

    def enter(self, state: State) -> None:
        self.state, self.lots = state, []

    def add(self, lot: LotOutcome) -> list[str]:
        """Count a lot. If that causes a switch, return the lots that are the reason."""
        self.lots.append(lot)
        state: State
        if self.state == "normal" and len(self.rejected) >= REJECTED_TO_TIGHTEN:
            state, reason = "tightened", self.rejected
        elif self.state == "tightened" and len(self.rejected) >= REJECTED_TO_STOP:
            state, reason = "stopped", self.rejected
        elif self.state == "tightened" and self.accepted_in_a_row >= ACCEPTED_TO_RELAX:
            state, reason = "normal", [one.lot for one in self.lots[-ACCEPTED_TO_RELAX:]]
        elif self.state == "reduced" and (lot.marginal or not lot.accepted):
            state, reason = "normal", [lot.lot]
        else:
            return []
        self.enter(state)
        return reason
