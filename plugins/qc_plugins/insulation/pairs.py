"""The pairs of touching turns in a winding, by how many turns apart they lie."""

from typing import Annotated, Self

import numpy as np
from pydantic import Field, model_validator

from qc_plugins.errors import Problem
from qc_plugins.insulation.settings import Neighbours, TurnsPerCoil, missing
from qc_plugins.settings import Settings
from reliability_core.insulation.surges import distance_shares


class PairSettings(Settings):
    turns_per_coil: TurnsPerCoil = None
    slots: int | None = Field(None, ge=1, le=1000, title="Slots", description="Slots in the stator.")
    layers: int | None = Field(None, ge=1, le=2, title="Layers", description="Coil sides in a slot: 1 or 2.")
    neighbours: Neighbours = 2.7
    pairs: float | None = Field(
        None,
        ge=1,
        le=1e12,
        title="Pairs of turns",
        description="Touching pairs in the winding. Otherwise neighbours × turns per coil × layers × slots.",
    )
    pairs_by_distance: list[Annotated[float, Field(ge=0, le=1e12)]] = Field(
        [],
        max_length=1000,
        title="Pairs by distance",
        description="For a coil wound in order: the winding's touching pairs that lie 1, 2, 3… turns apart.",
    )

    @model_validator(mode="after")
    def _one_count(self) -> Self:
        if self.pairs_by_distance:
            if self.pairs:
                raise ValueError("give pairs or pairs_by_distance, not both")
            if not any(self.pairs_by_distance):
                raise ValueError("pairs_by_distance holds no pair")
            if self.turns_per_coil and len(self.pairs_by_distance) >= self.turns_per_coil:
                raise ValueError("pairs_by_distance can have at most one entry less than turns_per_coil")
        return self

    def pair_problems(self) -> list[Problem]:
        """What is missing for `pair_counts`."""
        if self.pairs or self.pairs_by_distance:
            return []
        return missing(self, ("turns_per_coil", "slots", "layers"), "a value is required, or else pairs")

    def pair_counts(self) -> np.ndarray:
        """The pairs 1, 2, … turns apart; without the turns per coil, their total alone."""
        if self.pairs_by_distance:
            return np.array(self.pairs_by_distance)
        turns = self.turns_per_coil or 2
        return (self.pairs or self.neighbours * turns * (self.layers or 0) * (self.slots or 0)) * distance_shares(turns)
