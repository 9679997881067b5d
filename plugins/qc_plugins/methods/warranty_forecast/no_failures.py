"""What can be said of coming returns while nothing has failed: an upper limit, under an assumed shape."""

import math

from qc_plugins import Refusal, Result
from qc_plugins.life import cautions
from qc_plugins.life.sample import Sample
from qc_plugins.life.warranty import NO_FAILURE
from qc_plugins.methods.warranty_forecast import report
from qc_plugins.methods.warranty_forecast.settings import ForecastSettings
from qc_plugins.words import counted, percent
from reliability_core.warranty.in_service import InService, most_without_failure


def upper_limit(settings: ForecastSettings, sample: Sample, service: InService) -> Result:
    """Without a known shape it is a refusal, which still says what a constant failure rate would allow."""
    shape, units = settings.shape or 1.0, round(service.units_covered)
    most = most_without_failure(service, settings.horizon, shape=shape, confidence=settings.confidence)
    followed = sample.age(sample.data.oldest)
    record = f"{NO_FAILURE} among {counted(sample.data.suspensions, 'unit')}, followed up to {followed}"
    limit = (
        f"expect {'at most ' + counted(most, 'return') if most else 'no return'} in the next "
        f"{report.ahead(settings, sample)}, with {percent(settings.confidence)} confidence"
    )
    if settings.shape is None:
        if not service.open.any():
            raise Refusal(f"{record}. All are past their warranty, so no return is to come.")
        outlook = f"If the failure rate stays constant, {limit}; wear would bring more"
        raise Refusal(
            f"{record}. {outlook if most < units else 'They have run too briefly to set a limit on returns'}. "
            "A forecast proper needs failures, or a Weibull shape known from similar units."
        )
    bounds: dict[str, tuple[float, float]] = {"returns": (0, most)}
    if settings.unit_cost is not None:
        bounds["cost"] = (0, most * settings.unit_cost)
    return Result(
        summary=f"{record}: {limit}.",
        values={**dict.fromkeys(bounds, math.nan), "returns_upper": most, "units_at_risk": units, **sample.counts},
        bounds=bounds,
        warnings=[*sample.warnings, *cautions.assumed_shape(settings.shape)],
        labels=report.labels(sample.unit),
    )
