"""The strength, the stress and how many elements bear it."""

from typing import Annotated, Literal

from pydantic import Field

from qc_plugins import Confidence, Problem, Settings, SettingsError
from qc_plugins.insulation.settings import missing, superfluous
from qc_plugins.kinds.insulation import HIGHEST_KV, volts_for_kilovolts
from reliability_core import DISTRIBUTIONS, Model
from reliability_core.insulation.interference import FixedLoad, Load, RandomLoad, from_moments
from reliability_core.insulation.mixture import MODELS
from reliability_core.insulation.strength import TRUNCATED, Population, Strength, family_of
from reliability_core.insulation.surges import SurgeLoad

Size = Annotated[float | None, Field(ge=1e-9, le=1e15)]
Centre = Annotated[float | None, Field(ge=-1e15, le=1e15)]
Shape = Annotated[float | None, Field(ge=0.1, le=1000)]
PARAMETERS = ("weight", "shape", "scale", "mean", "sd", "shape_1", "scale_1", "mean_1", "sd_1", "shape_2", "scale_2")
STRESS_PARAMETERS = ("stress_mean", "stress_sd", "stress_shape", "stress_scale", "stress_threshold", "stress_peak")


class StressStrengthSettings(Settings):
    stress: Literal["fixed", "normal", "lognormal", "weibull", "gumbel-min", "gumbel-max", "surge"] | None = Field(
        None,
        title="Distribution of stress",
        description="How the stress is spread. Empty: it follows from the stress settings.",
    )
    stress_mean: Size = Field(None, title="Mean stress", description="Mean stress on one element, or its fixed value.")
    stress_sd: Size = Field(None, title="Scatter of stress", description="Standard deviation of the stress.")
    stress_shape: Shape = Field(
        None, title="Shape of stress", description="Shape of a Weibull stress, in place of mean and scatter."
    )
    stress_scale: Size = Field(None, title="Scale of stress", description="Scale of a Weibull stress.")
    stress_threshold: Size = Field(
        None, title="Least stress", description="Where a Weibull stress begins, if not at 0."
    )
    stress_peak: Size = Field(
        None,
        title="Peak without a surge",
        description="The supply's peak on one element; a switching surge is 1 to 10 times this.",
    )
    elements: float = Field(
        1, ge=1, le=1e15, title="Elements", description="How many must all hold, each the size of one specimen."
    )
    shared_stress: bool = Field(
        True, title="One stress for all", description="All elements bear the same stress; otherwise each has its own."
    )
    model: Literal[
        "best",
        "weibull",
        "normal",
        "weibull+weibull",
        "normal+weibull",
        "truncated-normal+weibull",
        "lognormal",
        "gumbel-min",
        "gumbel-max",
    ] = Field(
        "best",
        title="Model of strength",
        description="best chooses by BIC for a table, and otherwise from the parameters given.",
    )
    mean: Size = Field(None, title="Mean strength", description="Mean strength of one element, if no table gives it.")
    sd: Size = Field(None, title="Scatter of strength", description="Standard deviation of the strength.")
    shape: Shape = Field(
        None, title="Shape of strength", description="Shape of a Weibull strength, in place of mean and scatter."
    )
    scale: Size = Field(None, title="Scale of strength", description="Scale of a Weibull strength.")
    weight: float | None = Field(
        None, gt=0, lt=1, title="Weak population", description="Share of the weak population, where there are two."
    )
    shape_1: Shape = Field(
        None, title="Shape, weak population", description="Shape of a weak population that is Weibull."
    )
    scale_1: Size = Field(
        None, title="Scale, weak population", description="Scale of a weak population that is Weibull."
    )
    mean_1: Centre = Field(
        None,
        title="Mean, weak population",
        description="Mean of a weak population that is normal, before any truncation.",
    )
    sd_1: Size = Field(
        None,
        title="Scatter, weak population",
        description="Standard deviation of a weak population that is normal, before any truncation.",
    )
    shape_2: Shape = Field(None, title="Shape, sound population", description="Weibull shape of the sound population.")
    scale_2: Size = Field(None, title="Scale, sound population", description="Weibull scale of the sound population.")
    unit: str = Field(
        "kV", max_length=16, title="Unit", description="Of stress and strength alike, such as MPa. Specimens are in kV."
    )
    confidence: Confidence = 0.9

    @property
    def load_name(self) -> str:
        weibull = self.stress_shape or self.stress_scale
        usual = "surge" if self.stress_peak else "weibull" if weibull else "normal" if self.stress_sd else "fixed"
        return self.stress or usual

    @property
    def given_model(self) -> str:
        if self.model != "best":
            return self.model
        if self.weight or self.shape_2 or self.scale_2:
            return "normal+weibull" if self.sd_1 else "weibull+weibull"
        return "normal" if self.mean or self.sd else "weibull"

    def _names(self, family: str, pattern: str) -> list[str]:
        """The two settings that give one distribution."""
        own = [pattern.format(name) for name in ("shape", "scale")]
        moments = [pattern.format(name) for name in ("mean", "sd")]
        by_moments = any(getattr(self, name, None) for name in moments) and not any(getattr(self, n) for n in own)
        return own if family == "weibull" and not by_moments else moments

    def _model(self, family: str, pattern: str) -> Model:
        names = self._names(family, pattern)
        first, second = (getattr(self, name) for name in names)
        if "shape" in names[0]:
            return Model(DISTRIBUTIONS["weibull"], float(family_of(family).paper_x(second)), 1 / first)
        return from_moments(family_of(family).name, first, second)

    def _populations(self) -> list[tuple[str, str]]:
        families = self.given_model.split("+")
        return list(zip(families, ("{}",) if len(families) == 1 else ("{}_1", "{}_2"), strict=True))

    def require(self, *, fitted: bool) -> None:
        """Refuse with everything that is missing, would be ignored, or seems to be in volts."""
        name = self.load_name
        needed = {"fixed": ["stress_mean"], "surge": ["stress_peak"]}.get(name) or self._names(name, "stress_{}")
        allowed = [*needed, "stress_threshold"] if "stress_shape" in needed else needed
        problems = missing(self, needed, f"a {name} stress needs this")
        problems += superfluous(
            self, [n for n in STRESS_PARAMETERS if n not in allowed], f"a {name} stress ignores this"
        )
        if fitted:
            problems += superfluous(self, PARAMETERS, "this is fitted to the specimens; leave it out, or give no table")
            if self.model not in ("best", *MODELS):
                problems.append(Problem(f"specimens are fitted by {', '.join(MODELS)} or best", "model"))
            if self.unit.casefold() != "kv":
                problems.append(Problem("the specimens are in kV, so give the stress in kV too", "unit"))
        else:
            populations = self._populations()
            needed = ["weight"] * (len(populations) - 1) + [
                n for population in populations for n in self._names(*population)
            ]
            problems += missing(self, needed, f"give a table of specimens, or this for a {self.given_model} strength")
            unused = [n for n in PARAMETERS if n not in needed]
            problems += superfluous(self, unused, f"a {self.given_model} strength ignores this")
            if self.mean_1 is not None and self.mean_1 <= 0 and populations[0][0] != TRUNCATED:
                problems.append(Problem("only a truncated-normal population can have this at or below 0", "mean_1"))
        if self.unit.casefold() == "kv":
            problems += [
                Problem(f"{volts_for_kilovolts(value)}; for another quantity, set unit", name)
                for name in (*PARAMETERS, *STRESS_PARAMETERS)
                if "shape" not in name and (value := getattr(self, name) or 0) > HIGHEST_KV
            ]
        if problems:
            raise SettingsError(problems)

    def load(self) -> Load:
        if self.load_name == "surge":
            return SurgeLoad(self.stress_peak or 0)
        if self.load_name == "fixed":
            return FixedLoad(self.stress_mean or 0)
        return RandomLoad(self._model(self.load_name, "stress_{}"), self.stress_threshold or 0)

    def strength(self) -> Strength:
        weights = (self.weight, 1 - self.weight) if self.weight else (1.0,)
        populations = zip(self._populations(), weights, strict=True)
        return Strength(
            tuple(
                Population(self._model(*population), weight, population[0] == TRUNCATED)
                for population, weight in populations
            )
        )
