"""Settings that mean the same in every life-data method."""

from typing import Annotated

from pydantic import Field

from reliability_core import BoundsMethod, LifeData, Refusal

MissionTime = Annotated[
    float | None,
    Field(gt=0, title="Mission time", description="Age at which to report the reliability, in the data's unit."),
]
Shape = Annotated[
    float | None,
    Field(
        ge=0.01,
        le=1000,
        title="Known shape",
        description="Weibull shape known from similar units (Weibayes). Use it with few failures, or none.",
    ),
]
BoundsKind = Annotated[
    BoundsMethod,
    Field(title="Kind of bounds", description="Likelihood-ratio bounds hold better than Fisher's with few failures."),
]


def require_suitable(bounds: BoundsMethod, data: LifeData) -> None:
    if bounds == "fisher" and data.right_truncation is not None:
        raise Refusal("With a right_truncation, Fisher bounds can be far too narrow. Use bounds=likelihood-ratio.")
