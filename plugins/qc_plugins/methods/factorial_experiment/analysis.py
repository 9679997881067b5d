"""After an experiment: its terms, their significance and the model's adequacy."""

import math
import re

import numpy as np

from qc_plugins import Axis, Chart, InputError, Label, Refusal, Result, Series, Table
from qc_plugins.kinds.design import EXPERIMENT
from qc_plugins.methods.factorial_experiment.settings import MOST_FACTORS, FactorialSettings
from qc_plugins.words import number, suggestion
from reliability_core.base.arrays import Floats
from reliability_core.design import factorial
from reliability_core.design.factorial import FactorialFit, Term

_MOST_RUNS, _DRAWN, _NAMED = 5000, 15, 8
_LABELS = {
    "r_squared": Label("Variation explained", percent=True),
    "error_sd": Label("Standard deviation of one run"),
    "error_df": Label("Its degrees of freedom"),
    "adequacy_f": Label("Fisher's F for lack of fit"),
    "adequacy_p": Label("p-value for lack of fit"),
    "terms": Label("Terms, in coded factors"),
    "terms.t": Label("Student's t"),
    "terms.p_value": Label("p-value"),
    "coding.low": Label("At −1"),
    "coding.high": Label("At +1"),
}


def _column(wanted: str, table: Table) -> str:
    """The reader may have respelt the header."""
    spelt = {re.sub(r"[\W_]+", "", name.casefold()): name for name in table.columns}
    if (found := wanted if wanted in table else spelt.get(re.sub(r"[\W_]+", "", wanted.casefold()))) is None:
        raise Refusal(f"there is no column {wanted}; {suggestion(wanted, table.columns)}")
    return found


def _numbers(table: Table, name: str) -> Floats:
    values = table.numbers(name)
    if problems := table.problems(~(np.abs(values) < 1e100), name, "every run needs a number here"):
        raise InputError(problems, table.source)
    return values


def _name(term: Term, factors: list[str]) -> str:
    if len(set(term)) < len(term):
        return f"{factors[term[0]]}^2"
    return "*".join(factors[factor] for factor in term) or "intercept"


def _warnings(fit: FactorialFit, factors: list[str], adequate: bool) -> list[str]:
    warnings = []
    if fit.aliases:
        mixed = [
            f"{_name(term, factors)} with {', '.join(_name(other, factors) for other in others[:3]) or 'nothing'}"
            for term, others in list(fit.aliases.items())[:_NAMED]
        ]
        more = f"; and {len(fit.aliases) - _NAMED} more" if len(fit.aliases) > _NAMED else ""
        warnings.append(
            f"These runs confound {'; '.join(mixed)}{more}. The first of each is left out; its effect is in the rest."
        )
    if math.isnan(fit.error_sd):
        warnings.append("The runs leave no scatter to judge by, so nothing is tested. Repeat some runs.")
    elif not fit.pure_error:
        warnings.append("No run is repeated: terms are tested against the residuals, and adequacy is not tested.")
    elif fit.error_df < 3:
        warnings.append("So few runs are repeated that the tests can miss even large effects.")
    if not adequate:
        warnings.append("The significant terms miss the runs by more than their scatter: do not predict from them.")
    return warnings


def analyse(settings: FactorialSettings, table: Table) -> Result:
    others = [name for name in table.columns if EXPERIMENT.column(name) is None]
    if settings.response is None and "response" not in table:
        raise Refusal(f"set response to the column that was measured: one of {', '.join(others)}")
    response = _column(settings.response or "response", table)
    factors = [_column(name, table) for name in settings.factors] or [name for name in others if name != response]
    if response in factors or not 1 <= len(factors) <= MOST_FACTORS or len(table) > _MOST_RUNS:
        raise Refusal(f"give 1 to {MOST_FACTORS} factors besides the response, and up to {_MOST_RUNS:,} runs")
    measured, natural = _numbers(table, response), np.column_stack([_numbers(table, name) for name in factors])
    if fixed := [name for name, column in zip(factors, natural.T, strict=True) if np.ptp(column) == 0]:
        raise Refusal(f"{', '.join(fixed)} is the same in every run; leave it out of factors")
    stated = {_column(name, table): pair for name, pair in settings.levels.items()}
    levels = [stated.get(name, pair) for name, pair in zip(factors, factorial.levels_of(natural), strict=True)]
    coded = np.column_stack([factorial.code(column, *pair) for column, pair in zip(natural.T, levels, strict=True)])
    wanted = factorial.terms_for(coded, settings.interactions, settings.squares)
    fit = factorial.fit_factorial(coded, measured, wanted, settings.confidence)

    names, risk, tested = [_name(term, factors) for term in fit.terms], 1 - settings.confidence, fit.error_sd > 0
    significant, adequate = fit.p_values < risk, not fit.adequacy_p < risk
    rows = [
        {
            "term": name,
            "coefficient": coefficient,
            "lower": coefficient - margin,
            "upper": coefficient + margin,
            "t": coefficient / error,
            "p_value": p_value,
            "significant": bool(p_value < risk) if tested else None,
        }
        for name, coefficient, margin, error, p_value in zip(
            names, fit.coefficients, fit.margins, fit.standard_errors, fit.p_values, strict=True
        )
    ]
    order = [place for place in np.argsort(-np.abs(fit.coefficients), kind="stable") if place]
    summary = f"No term changes {response} by more than chance would."
    if clear := [place for place in order if significant[place] or not tested]:
        summary = f"{names[clear[0]]} changes {response} most (coefficient {number(fit.coefficients[clear[0]])})"
        summary += f"; {len(clear)} of {len(order)} terms stand out from chance." if tested else "."
    drawn = [rows[place] for place in order[:_DRAWN]]
    term, size, low, high = ([row[name] for row in drawn] for name in ("term", "coefficient", "lower", "upper"))
    return Result(
        summary=summary,
        verdict=None if math.isnan(fit.adequacy_p) else "adequate" if adequate else "inadequate",
        values={
            "runs": len(table),
            "r_squared": 1 - np.sum((measured - fit.fitted) ** 2) / np.sum((measured - measured.mean()) ** 2),
            **({"error_sd": fit.error_sd, "error_df": fit.error_df} if tested else {}),
            **({} if math.isnan(fit.adequacy_p) else {"adequacy_f": fit.adequacy_f, "adequacy_p": fit.adequacy_p}),
        },
        tables={
            "terms": rows,
            "coding": [{"factor": name, "low": a, "high": b} for name, (a, b) in zip(factors, levels, strict=True)],
        },
        charts=[
            Chart(
                "terms",
                f"What changes {response}",
                Axis("Term", "category"),
                Axis("Coefficient"),
                [Series("bars", "Coefficient", term, size, low if tested else (), high if tested else ())],
                "From its low to its high level, a factor changes the response by twice its coefficient.",
            ),
            Chart(
                "residuals",
                "What the model misses",
                Axis(f"Fitted {response}"),
                Axis("Measured less fitted"),
                [Series("points", "Runs", fit.fitted, measured - fit.fitted)],
                "A bend or a funnel calls for another scale, such as the logarithm of a life.",
            ),
        ],
        warnings=_warnings(fit, factors, adequate),
        labels=_LABELS,
    )
