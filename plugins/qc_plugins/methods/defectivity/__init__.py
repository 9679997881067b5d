"""`defectivity`: how much of a wire is defective, and how many windings that costs."""

from qc_plugins import Example, Label, Method, Problem, Question, Refusal, Result, SettingsError, Table, hookimpl
from qc_plugins.insulation.settings import missing, superfluous
from qc_plugins.kinds.insulation import SPECIMENS
from qc_plugins.methods.defectivity import questions
from qc_plugins.methods.defectivity.answer import Answer
from qc_plugins.methods.defectivity.settings import DefectivitySettings
from qc_plugins.methods.defectivity.steps import from_steps

PLAN = ("expected_fraction", "relative_error")
PINHOLES = ("pinholes_per_m", "allowed_failure", "turn_length_m", "facing_breakdown", "safe_distance_mm")


def run(settings: DefectivitySettings, table: Table | None) -> Result:
    if problems := _twist_problems(settings, table is not None) + _other_problems(settings):
        raise SettingsError(dict.fromkeys(problems))
    answer, variance = Answer(), None
    if table is not None:
        variance = from_steps(settings, table, settings.working_kv or 0, answer)
    elif settings.twist_fraction or settings.coincidence:
        variance = questions.counted_twists(settings, answer)
    if variance is not None:
        if settings.wire_fraction and not settings.coincidence:
            questions.coincidence(settings, settings.wire_fraction, variance, answer)
        if not settings.pair_problems():
            questions.run_in(settings, answer)
    if _given(settings, *PINHOLES):
        questions.pinholes(settings, answer)
    if settings.expected_fraction and settings.relative_error:
        questions.plan(settings.expected_fraction, settings.relative_error, settings.confidence, answer)
    if not answer.clauses:
        raise Refusal(
            "Nothing was asked. Give expected_fraction and relative_error for a sample size; a table of specimens and "
            "working_kv for the defective fraction; twist_fraction with wire_fraction or pairs for coincidence or "
            "run-in; or pinholes_per_m with the winding."
        )
    text = "; ".join(answer.clauses)
    return Result(
        summary=f"{text[0].upper()}{text[1:]}.",
        values=answer.values,
        bounds=answer.bounds,
        tables=answer.tables,
        charts=answer.charts,
        warnings=answer.warnings,
        labels=LABELS,
    )


def _given(settings: DefectivitySettings, *names: str) -> bool:
    return any(getattr(settings, name) not in (None, []) for name in names)


def _twist_problems(settings: DefectivitySettings, has_table: bool) -> list[Problem]:
    """The twisted pairs' fraction has one source: the table, a count, or the wire's fraction and a known factor."""
    if has_table:
        problems = missing(settings, ["working_kv"], "a table of specimens needs this")
        problems += superfluous(settings, ("twist_fraction", "twist_tested", "coincidence"), "the table gives this")
    else:
        problems = superfluous(settings, ("working_kv", "max_kv", "step_kv"), "this needs a table of specimens")
        if settings.twist_fraction:
            problems += superfluous(settings, ["coincidence"], "give this or twist_fraction, not both")
        elif settings.twist_tested or (_given(settings, "wire_fraction", "exposure") and not settings.coincidence):
            problems += missing(settings, ["twist_fraction"], "give a table of twisted pairs, or a value")
    if _given(settings, "coincidence", "wire_tested"):
        problems += missing(settings, ["wire_fraction"])
    return problems + (settings.pair_problems() if settings.exposure else [])


def _other_problems(settings: DefectivitySettings) -> list[Problem]:
    problems = missing(settings, PLAN, "a sample size needs this too") if _given(settings, *PLAN) else []
    if not _given(settings, *PINHOLES):
        return problems
    problems += settings.pair_problems()
    problems += [Problem("pinholes need this too", name) for name in PINHOLES[2:] if not _given(settings, name)]
    if not _given(settings, *PINHOLES[:2]):
        problems.append(Problem("give this, or allowed_failure", "pinholes_per_m"))
    for name in PINHOLES[3:]:
        size, distances = len(getattr(settings, name)), len(settings.pairs_by_distance)
        if size > 1 and distances and size != distances:
            problems.append(Problem(f"give one value, or {distances} as in pairs_by_distance", name))
        elif size > 1 and not distances and size >= (settings.turns_per_coil or 0):
            problems.append(Problem("several values need a turns_per_coil above their number", name))
    return problems


LABELS = {
    "sample_size": Label("Specimens to test"),
    "defect_fraction": Label("Defective specimens or twisted pairs", percent=True),
    "onset_kv": Label("Where the line reaches zero", "kV"),
    "max_kv": Label("Top of the line", "kV"),
    "breakdowns": Label("Breakdowns on the line"),
    "specimens": Label("Specimens"),
    "steps": Label("Voltage steps"),
    "steps.breakdowns": Label("Breakdowns"),
    "from_kv": Label("Above", "kV"),
    "to_kv": Label("Up to", "kV"),
    "coincidence": Label("Coincidence factor"),
    "coincidence_relative_variance": Label("Its relative variance"),
    "run_in_reliability": Label("Windings that survive run-in", percent=True),
    "pairs": Label("Touching pairs of turns"),
    "pinhole_failure": Label("Windings that break down at pinholes", percent=True),
    "admissible_pinholes_per_m": Label("Admissible pinholes", "per m"),
}

DEFECTIVITY = Method(
    slug="defectivity",
    version="1",
    title="Wire defects",
    description=(
        "How many specimens it takes to measure a defective fraction; a fraction too small to count, from the "
        "breakdowns at each step of a higher voltage; and how many windings defects or pinholes will cost in run-in. "
        "Fill in the settings of the questions you have."
    ),
    question=Question.INSULATION,
    settings=DefectivitySettings,
    data=SPECIMENS,
    data_optional=True,
    run=run,
    formula=(
        "sample_size = ⌈z²·(1 − q)/(ε²·q)⌉. A line is fitted to the breakdowns per step, at the steps' middles, and "
        "reaches zero at u₀; then q = ((working_kv − u₀)/(max_kv − u₀))² × the share broken down by max_kv. "
        "coincidence = q_twist/q_wire², with the relative variance D_twist + 4·D_wire. Run-in reliability is "
        "(1 − exposure·q_twist)^pairs. With d pinholes a metre a winding fails with the chance "
        "1 − exp(−d²·turn length·Σ pairs·facing_breakdown·safe_distance)."
    ),
    example=Example(
        "Of 2,000 simulated twisted pairs, tested in steps of 0.2 kV, most withstood 2 kV. They will work at 0.5 kV.",
        settings={"working_kv": 0.5, "pairs": 400, "exposure": 0.01},
        file="twists_stepped_simulated.csv",
        expect={"defect_fraction": 0.0052158, "run_in_reliability": 0.97935},
        credit="Simulated. The method is Muravlev, Pokholkov and Strelbitsky's. Checked with SciPy's linregress.",
    ),
)


@hookimpl
def motorqc_methods() -> list[Method[DefectivitySettings]]:
    return [DEFECTIVITY]
