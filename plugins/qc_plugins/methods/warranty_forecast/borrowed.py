"""What a motor type takes from its plant, as the one setting that `plant-forecast` hands to `warranty-forecast`."""

from typing import Annotated

from pydantic import BaseModel, ConfigDict, Field

from reliability_core.warranty.cohort_model.effects import CURVE_AGES, PATH_AGOS, Prior

_Log = Annotated[float, Field(ge=-40, le=40)]
_Size = Annotated[float, Field(ge=0, le=3)]
_Path = Annotated[tuple[_Log, ...], Field(min_length=1, max_length=PATH_AGOS.size)]


class Borrowed(BaseModel):
    """The fields of a `Prior`, in steps of `step` times `time_unit`; the type's `stream` of random numbers; and the
    plant's `delays` and `cost` (mean, standard deviation ÷ mean, and how many returns that counts as), where the type
    has too few of its own.
    """

    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False, defer_build=True)

    level: float = Field(ge=1e-30, le=1e12)
    certainty: float = Field(ge=0.01, le=1e6)
    slope_sd: _Size
    curve: tuple[_Log, ...] = Field(min_length=1, max_length=CURVE_AGES.size)
    cohorts: _Path = (0.0,)
    calendar: _Path = (0.0,)
    season: tuple[_Log, _Log] = (0.0, 0.0)
    ending: _Log = 0.0
    shared: tuple[_Size, _Size, _Size] = (0.0, 0.0, 0.0)
    step: float = Field(1.0, gt=0)
    time_unit: str = Field("months", max_length=40)
    stream: int = Field(0, ge=0, lt=2**32)
    delays: tuple[Annotated[float, Field(ge=0)], ...] = Field((), max_length=50)
    cost: tuple[Annotated[float, Field(ge=0)], Annotated[float, Field(ge=0)], Annotated[float, Field(gt=0)]] | None = (
        None
    )

    @property
    def prior(self) -> Prior:
        return Prior(**{name: getattr(self, name) for name in Prior.__dataclass_fields__})
