"""The settings of each of the method's questions. Any of them can be asked alone."""

from typing import Annotated

from pydantic import Field

from qc_plugins import Confidence
from qc_plugins.insulation.pairs import PairSettings
from qc_plugins.insulation.settings import Kilovolts

Fraction = Annotated[float | None, Field(ge=1e-12, lt=1)]
Tested = Annotated[int | None, Field(ge=1, le=10**12)]


class DefectivitySettings(PairSettings):
    expected_fraction: Fraction = Field(
        None, title="Expected fraction defective", description="To find how many specimens to test: 5% is 0.05."
    )
    relative_error: Fraction = Field(
        None, title="Relative error", description="How closely to tell that fraction; usually 0.1 to 0.4 of it."
    )
    working_kv: Kilovolts = Field(
        None, title="Working voltage (kV)", description="A specimen of the table is defective if it fails below this."
    )
    max_kv: Kilovolts = Field(
        None,
        title="Top of the line (kV)",
        description="Up to here the breakdowns per step rise in a straight line. Otherwise the voltage withstood.",
    )
    step_kv: Kilovolts = Field(
        None,
        title="Voltage step (kV)",
        description="Width of the steps. Otherwise the tester's own, or an eighth of the range.",
    )
    twist_fraction: Fraction = Field(
        None, title="Defective twisted pairs", description="The fraction that breaks down, if no table gives it."
    )
    twist_tested: Tested = Field(
        None, title="Twisted pairs tested", description="For bounds on the twisted pairs' fraction."
    )
    wire_fraction: Fraction = Field(
        None, title="Defective wire", description="The fraction of single wires, as long as a twist, that break down."
    )
    wire_tested: Tested = Field(None, title="Wires tested", description="For bounds on the wire's fraction.")
    coincidence: float | None = Field(
        None,
        gt=0,
        le=1e6,
        title="Coincidence factor",
        description="Known from earlier tests: gives the twisted pairs' fraction from the wire's.",
    )
    exposure: float | None = Field(
        None,
        gt=0,
        le=1,
        title="Exposure",
        description="For run-in: the share of weak spots that the machine brings to breakdown. Otherwise all.",
    )
    pinholes_per_m: float | None = Field(
        None, ge=0, le=1e4, title="Pinholes per metre", description="Pinholes in a metre of the wire, as wound."
    )
    turn_length_m: float | None = Field(
        None, ge=1e-3, le=30, title="Length of a turn (m)", description="Mean length of one turn."
    )
    facing_breakdown: list[Annotated[float, Field(ge=0, le=1)]] = Field(
        [],
        max_length=1000,
        title="Breakdown of facing pinholes",
        description="Chance that facing pinholes break down. One value, or several from near turns to far.",
    )
    safe_distance_mm: list[Annotated[float, Field(ge=0, le=100)]] = Field(
        [],
        max_length=1000,
        title="Safe distance (mm)",
        description="Pinholes further apart do not break down. One value, or several as above.",
    )
    allowed_failure: Fraction = Field(
        None, title="Allowed share of failed windings", description="Find the pinholes per metre that keep to this."
    )
    confidence: Confidence = 0.9
