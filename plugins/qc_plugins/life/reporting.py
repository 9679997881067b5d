"""The reporting delay, as the warranty methods take it: stated, or learnt from the failures' report dates."""

from typing import Annotated

import numpy as np
from pydantic import Field

from qc_plugins.errors import InputError
from qc_plugins.kinds.life import life_span
from qc_plugins.tables import Table
from qc_plugins.words import counted
from reliability_core.warranty.delay import FEWEST_REPORTS, ReportingDelay

Delays = Annotated[
    list[Annotated[float, Field(ge=0)]] | None,
    Field(
        min_length=1,
        max_length=50,
        title="Reporting delay",
        description="Time from failure to report: one number, or several that are equally likely; 0 for none. "
        "Empty: taken from stored report dates, or from a file's report_delay column.",
    ),
]


def reporting_delays(stated: list[float] | None, table: Table) -> tuple[np.ndarray, list[str]]:
    """Equally likely delays, and warnings. A failure's `current_age` tells how long its report could have taken."""
    if stated is not None:
        return np.array(stated), []
    delay, count = table.numbers("report_delay"), table["count"]
    dated = (table["status"] == "failed") & ~np.isnan(delay)
    elapsed = table.numbers("current_age") - life_span(table)[1]
    if problems := [
        *table.problems(dated & ((delay < 0) | np.isinf(delay)), "report_delay", "this must be 0 or more"),
        *table.problems(dated & (delay > elapsed + 1e-6), "report_delay", "the report would come after current_age"),
    ]:
        raise InputError(problems, table.source)
    if (reports := count[dated].sum()) < FEWEST_REPORTS:
        few = f"{counted(reports, 'report')} cannot tell the reporting delay, so none is allowed for."
        return np.zeros(1), [few] if reports else []
    unknown = np.isnan(elapsed)
    learnt = learnt_delays(delay[dated], np.where(unknown, np.inf, elapsed)[dated], count[dated])
    short = (
        "Some failures have a report_delay but no current_age (the age the unit would have today), so slow reports "
        "still to come are not allowed for, and the delay comes out too short."
    )
    return learnt, [short] if (unknown & dated).any() else []


def learnt_delays(delay: np.ndarray, elapsed: np.ndarray, count: np.ndarray) -> np.ndarray:
    """Equally likely delays, from reports of failures `elapsed` ago. Too few reports give no delay."""
    if count.sum() < FEWEST_REPORTS:
        return np.zeros(1)
    return ReportingDelay.learn(delay, np.maximum(elapsed, delay) + 1e-9, count).typical()


def age_today(table: Table) -> np.ndarray:
    """Of each suspension: its `current_age`, or else the age at which it was last seen."""
    today = table.numbers("current_age")
    return np.where(today < 0, today, np.fmax(today, life_span(table)[0]))
