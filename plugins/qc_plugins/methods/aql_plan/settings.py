"""The settings of `aql-plan`."""

from dataclasses import dataclass
from typing import Annotated, Any, Self

from pydantic import AfterValidator, Field, model_validator

from qc_plugins import Settings
from qc_plugins.acceptance import settings as shared
from reliability_core.acceptance.aql import AQLS, MOST_PERCENT_DEFECTIVE, Level, Severity
from reliability_core.acceptance.finite_lot import MOST_IN_LOT


def _one_of(aqls: tuple[float, ...]) -> Any:
    def listed(aql: float) -> float:
        if aql not in aqls:
            raise ValueError(f"the tables have no AQL {aql:g}; choose from {', '.join(f'{a:g}' for a in aqls)}")
        return aql

    return Annotated[float, AfterValidator(listed), Field(json_schema_extra={"enum": list(aqls)})]


Aql: Any = _one_of(AQLS)
AqlOrZero: Any = _one_of((0.0, *AQLS))


@dataclass(frozen=True)
class DefectClass:
    """`counted_in` is the setting that holds its count."""

    name: str
    aql: float
    counted_in: str

    @property
    def per_hundred(self) -> bool:
        """Whether it counts defects, and not defective units."""
        return self.aql > MOST_PERCENT_DEFECTIVE


class AqlSettings(Settings):
    aql: Aql = Field(
        title="AQL (%)",
        description="For all defects, or for the major ones. Above 10 it means defects per hundred units.",
    )
    level: Level = Field("II", title="Inspection level", description="II unless the contract names another.")
    critical_aql: AqlOrZero | None = Field(
        None, title="AQL for critical defects (%)", description="If they are counted apart. 0 allows none."
    )
    minor_aql: Aql | None = Field(None, title="AQL for minor defects (%)", description="If they are counted apart.")
    lot_size: int | None = Field(
        None, ge=1, le=MOST_IN_LOT, title="Lot size", description="Empty: the plans for lots of every size."
    )
    severity: Severity = Field("normal", title="Severity", description="It follows from the lots before this one.")
    tested: int | None = Field(None, ge=0, le=MOST_IN_LOT, title="Tested so far", description="Units.")
    failures: shared.Failures = None
    critical_failures: int | None = Field(
        None, ge=0, le=10**15, title="Critical failures so far", description="Units with a critical defect."
    )
    minor_failures: int | None = Field(
        None, ge=0, le=10**15, title="Minor failures so far", description="Units with a minor defect."
    )

    @property
    def classes(self) -> list[DefectClass]:
        """The main one first."""
        aqls = {"major": self.aql, "critical": self.critical_aql, "minor": self.minor_aql}
        return [
            DefectClass(name, aql, "failures" if name == "major" else f"{name}_failures")
            for name, aql in aqls.items()
            if aql is not None
        ]

    def observed(self) -> list[str]:
        return ["tested", *(kind.counted_in for kind in self.classes)]

    @model_validator(mode="after")
    def _possible(self) -> Self:
        if (self.critical_aql or 0) > self.aql or self.aql > (self.minor_aql or self.aql):
            raise ValueError("a graver defect cannot have a larger AQL: critical_aql ≤ aql ≤ minor_aql")
        for name in ("critical", "minor"):
            if getattr(self, f"{name}_failures") is not None and getattr(self, f"{name}_aql") is None:
                raise ValueError(f"{name}_failures needs {name}_aql")
        if len({getattr(self, name) is None for name in self.observed()}) > 1:
            raise ValueError(f"give {' and '.join(self.observed())} together, also when there is no failure")
        if self.tested is None:
            return self
        if self.lot_size is None:
            raise ValueError("give lot_size: the sample follows from it")
        if self.tested > self.lot_size:
            raise ValueError(f"this makes {self.tested:,} tested, and the lot has {self.lot_size:,} units")
        for kind in self.classes:
            if getattr(self, kind.counted_in) > self.tested and not (kind.per_hundred and self.tested):
                raise ValueError(f"{kind.counted_in} cannot be more than tested")
        return self
