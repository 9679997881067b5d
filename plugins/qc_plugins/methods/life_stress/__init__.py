"""`life-stress`: life in service from tests at higher temperatures, voltages or humidities."""

import math
from collections.abc import Mapping

from qc_plugins import Example, Method, Question, Result, Table, hookimpl
from qc_plugins.kinds.life import LIFE
from qc_plugins.life.wording import between
from qc_plugins.methods.life_stress.charts import life_chart, probability_chart
from qc_plugins.methods.life_stress.doubts import P_VALUE, doubts
from qc_plugins.methods.life_stress.figures import Figure, figures, index_life, labels, level_rows, model_rows
from qc_plugins.methods.life_stress.settings import LifeStressSettings
from qc_plugins.methods.life_stress.study import WORDS, LifeStressStudy, described
from qc_plugins.words import number, percent
from reliability_core.insulation.life_stress import LAWS


def run(settings: LifeStressSettings, table: Table) -> Result:
    study = LifeStressStudy.of(settings, table)
    found, models = figures(study), model_rows(study)
    index, life = found.get("temperature_index_c", [math.nan])[0], index_life(study)
    mark = (index, life) if life and math.isfinite(index) else None
    return Result(
        summary=_summary(study, found),
        values={
            **{name: figure[0] for name, figure in found.items()},
            **({"shape": settings.shape} if settings.shape else {}),
            "law": next(name for name, law in LAWS.items() if law is study.law),
            "log_likelihood": study.fit.log_likelihood,
            "common_shape_p_value": study.checks.shape_p_value,
            "law_p_value": study.checks.law_p_value,
            **study.sample.counts,
        },
        bounds={name: figure[1:] for name, figure in found.items()},
        tables={"levels": level_rows(study), "models": models},
        charts=[*(life_chart(study, name, mark) for name in study.law.stresses), probability_chart(study)],
        warnings=doubts(study, found, models),
        labels=labels(study),
    )


def _summary(study: LifeStressStudy, found: Mapping[str, Figure]) -> str:
    def stated(name: str, unit: str = "") -> str:
        return f"{number(float(found[name][0]), unit)} ({between(found[name][1:], study.settings.confidence)})"

    for term in study.law.terms:
        if study.fit.coefficients[term.coefficient] <= 0:
            return f"Higher {WORDS[term.stress]} did not shorten life in this test, so it predicts nothing for service."
    if study.use:
        where = described(study.law, study.use)
        text = f"At {where} half of the units fail by {stated('median_life', study.sample.unit)}"
        if time := study.settings.mission_time:
            text += f", and {percent(found['reliability'][0])} last {study.time(time)}"
    else:
        slopes = {
            "activation_energy_ev": ("temperature at an activation energy of", "eV"),
            "halvings_per_c": ("temperature, halving every", "°C"),
            "exponent": ("voltage to the power of", ""),
            "humidity_exponent": ("humidity to the power of", ""),
        }
        text = "Life falls with " + " and with ".join(
            f"{slopes[name][0]} {stated(name if name in found else 'halving_c', slopes[name][1])}"
            for name in study.fit.coefficients
        )
    if math.isfinite(index := found.get("temperature_index_c", [math.nan])[0]):
        text += f"; the temperature index is {number(index, '°C')}"
    if "life_used" in found:
        text += f"; the high-voltage test uses up {percent(found['life_used'][0])} of the median life"
    doubtful = study.checks.shape_p_value < P_VALUE or study.checks.law_p_value < P_VALUE
    return text + ("; the levels do not bear the model out, so take this as rough." if doubtful else ".")


LIFE_STRESS = Method(
    slug="life-stress",
    version="2",
    title="Accelerated life test",
    description=(
        "How long units last in service, from a test at several higher temperatures, voltages or humidities. Give each "
        "unit's time with its stresses, and those still working as suspensions. It also gives the "
        "temperature index, each level's acceleration factor and the share of life that a high-voltage test uses up."
    ),
    question=Question.INSULATION,
    settings=LifeStressSettings,
    data=LIFE,
    run=run,
    formula=(
        "Life is Weibull or lognormal, with one shape and a scale proportional to exp(E/kT) (arrhenius), "
        "exp(E/kT)/T (eyring), 2^(−°C/halving_c) (montsinger), voltage^(−exponent) (inverse-power) or the product of "
        "the first and last; T is in kelvin. With use_humidity the scale is also proportional to "
        "humidity^(−humidity_exponent) (Peck). The fit is by maximum likelihood, with likelihood-ratio bounds. "
        "The temperature index is where the median life is 20,000 hours. life_used is test_time over the median life "
        "at test_voltage. Likelihood-ratio tests set the model against a shape, and a scale, for each level."
    ),
    example=Example(
        "Sixty simulated model coils ran at four temperatures for up to 8,000 hours. The winding will run at 155 °C.",
        settings={"use_temperature_c": 155},
        file="coils_thermal_simulated.csv",
        expect={"activation_energy_ev": 1.0593, "shape": 3.009, "median_life": 32896},
        credit="Simulated with 1 eV and shape 3. Checked with SciPy's Weibull distribution and a simplex search.",
        time_unit="hours",
    ),
)


@hookimpl
def motorqc_methods() -> list[Method[LifeStressSettings]]:
    return [LIFE_STRESS]
