"""`ageing-curve`: how fast insulation loses its strength in an oven, and at the temperature of use."""

from typing import Any, Literal

from pydantic import Field

from qc_plugins import Confidence, Example, Label, Method, Question, Result, Seed, Table, hookimpl
from qc_plugins.insulation.ovens import AgeingStudy, degrees
from qc_plugins.insulation.settings import Celsius, TemperatureLawSettings
from qc_plugins.insulation.specimens import Specimens
from qc_plugins.kinds.insulation import SPECIMENS
from qc_plugins.life.wording import between
from qc_plugins.methods.ageing_curve.charts import MOST_GROUPS, ageing_charts
from qc_plugins.words import number, percent
from reliability_core.insulation.ageing import AgeingCurve, central


class AgeingSettings(TemperatureLawSettings):
    use_temperature_c: Celsius = Field(
        None, title="Temperature of use (°C)", description="Report the rates here; otherwise they are the oven's."
    )
    limit_fraction: float = Field(
        0.5, gt=0, lt=1, title="Limit", description="Life ends when the mean has fallen to this fraction of its start."
    )
    estimator: Literal["mle", "means"] = Field(
        "mle", title="Estimator", description="Maximum likelihood, or straight lines through the groups' logs."
    )
    confidence: Confidence = 0.9
    seed: Seed = 0


def run(settings: AgeingSettings, table: Table) -> Result:
    study = AgeingStudy.of(Specimens.of(table), settings, settings.seed, by_means=settings.estimator == "means")
    temperature = settings.use_temperature_c
    if temperature is None:
        temperature, curve, draws = study.ovens.hottest, study.fit.curve, study.draws
        oven = "the hottest oven's" if len(study.ovens.levels) > 1 else "the oven's"
        said = [f"These rates are {oven}, not those in service. For those, give use_temperature_c."]
    else:
        curve, draws, said = study.at(temperature)

    def figures(curves: AgeingCurve) -> dict[str, Any]:
        named = {**vars(curves), "time_to_limit": curves.time_to(settings.limit_fraction)}
        return {name: value for name, value in named.items() if name != "activation_energy_ev" or study.energy_fitted}

    values = {name: float(value) for name, value in figures(curve).items()}
    bounds = {name: tuple(central(drawn, settings.confidence)) for name, drawn in figures(draws).items()}
    if curve.scatter_rate < 0 and bounds["scatter_rate"][1] < 0:
        said.append(
            "The scatter grows with age (scatter_rate is negative): the weakest spots fall faster than the mean."
        )
    where = "in the oven" if temperature is None else f"at {degrees(temperature)}"
    start = f"Breakdown voltage starts at {number(curve.initial_kv, 'kV')} and"
    return Result(
        summary=(
            f"{start} falls to {percent(settings.limit_fraction)} of that after "
            f"{number(values['time_to_limit'], 'hours')} {where} "
            f"({between(bounds['time_to_limit'], settings.confidence)})."
            if curve.ageing_rate > 0
            else f"{start} shows no fall with age in these specimens."
        ),
        values={
            **values,
            **({} if temperature is None else {"temperature_c": temperature}),
            **({"log_likelihood": study.fit.log_likelihood} if settings.estimator == "mle" else {}),
            "specimens": study.specimens.size,
        },
        bounds=bounds,
        tables={"groups": _groups(study)},
        charts=ageing_charts(study, settings.confidence, settings.use_temperature_c),
        warnings=[
            *said,
            *study.warnings(settings.confidence),
            *study.far_times(curve, {"the time to the limit": values["time_to_limit"]}),
        ],
        labels=LABELS,
    )


def _groups(study: AgeingStudy) -> list[dict[str, float]]:
    groups, curve = study.groups, study.fit.curve
    columns = {
        "temperature_c": study.ovens.temperature_c[groups.row],
        "hours": study.ovens.hours[groups.row],
        "specimens": groups.count.astype(int),
        "mean_kv": groups.mean,
        "fitted_mean_kv": curve.mean(study.equivalent_hours[groups.row]),
        "sd_kv": groups.sd,
        "fitted_sd_kv": curve.sd(study.equivalent_hours[groups.row]),
        "residual": study.residuals,
    }
    return [{name: column[i] for name, column in columns.items()} for i in range(min(groups.row.size, MOST_GROUPS))]


LABELS = {
    "initial_kv": Label("Initial mean breakdown voltage", "kV"),
    "initial_sd_kv": Label("Initial standard deviation", "kV"),
    "ageing_rate": Label("Ageing rate", "per hour"),
    "scatter_rate": Label("Rate at which the scatter shrinks", "per hour"),
    "activation_energy_ev": Label("Activation energy", "eV"),
    "time_to_limit": Label("Time to the limit", "hours"),
    "temperature_c": Label("At a temperature of", "°C"),
    "log_likelihood": Label("Log-likelihood"),
    "specimens": Label("Specimens"),
    "groups": Label("Groups of specimens"),
    "groups.temperature_c": Label("Oven", "°C"),
    "hours": Label("Aged for", "hours"),
    "mean_kv": Label("Mean", "kV"),
    "fitted_mean_kv": Label("Fitted mean", "kV"),
    "sd_kv": Label("Standard deviation", "kV"),
    "fitted_sd_kv": Label("Fitted standard deviation", "kV"),
    "residual": Label("Residual", "standard errors"),
}

AGEING_CURVE = Method(
    slug="ageing-curve",
    version="1",
    title="Ageing curve",
    description=(
        "How fast insulation loses its strength with heat. Give the breakdown voltages of unaged specimens and of "
        "specimens aged in an oven for different times. With several oven temperatures it finds how temperature "
        "matters; with one, give an activation energy or halving interval to reach the temperature of use."
    ),
    question=Question.INSULATION,
    settings=AgeingSettings,
    data=SPECIMENS,
    run=run,
    formula=(
        "After t hours breakdown voltage is normal, with mean initial_kv·exp(−ageing_rate·t) and standard deviation "
        "initial_sd_kv·exp(−scatter_rate·t), fitted by maximum likelihood. Both rates are proportional to "
        "exp(−activation_energy_ev/kT). time_to_limit = −ln(limit_fraction)/ageing_rate."
    ),
    example=Example(
        "351 twisted pairs of enamelled wire were broken down new, and after 720, 1,440 and 2,160 hours at 130 °C.",
        file="twisted_pairs_ageing.csv",
        expect={"initial_kv": 6.0372, "ageing_rate": 9.9862e-5, "initial_sd_kv": 0.76564, "scatter_rate": -1.8569e-4},
        credit="Data: L. Moldovan's doctoral thesis, annex II. Checked by a simplex search with SciPy.",
    ),
)


@hookimpl
def motorqc_methods() -> list[Method[AgeingSettings]]:
    return [AGEING_CURVE]
