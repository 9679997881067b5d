"""The mathematics of motorqc: NumPy and SciPy only."""

from reliability_core.base.data import LifeData
from reliability_core.base.errors import DataError, FitError, Refusal
from reliability_core.bounds.limits import Bounds, BoundsMethod, Limits
from reliability_core.distributions.location_scale import DISTRIBUTIONS, Curve, Distribution, Model
from reliability_core.fitting.bias import bias_corrected
from reliability_core.fitting.classical import ClassicalFit, matched_moments, rank_regression, two_quantiles
from reliability_core.fitting.mle import Fit, fit
from reliability_core.fitting.regression import Regression, regress
from reliability_core.fitting.three_parameter import ExtendedFit, fit_subpopulation, fit_threshold, fit_wear_out
from reliability_core.fitting.weibull import weibayes_bound
from reliability_core.hypothesis.goodness import Goodness, goodness_of_fit
from reliability_core.hypothesis.group_lives import LogRank, log_rank
from reliability_core.hypothesis.misfit import Misfit, misfit
from reliability_core.hypothesis.total_time import TotalTime, total_time_on_test
from reliability_core.nonparametric.kaplan_meier import KaplanMeier, Steps, kaplan_meier, turnbull
from reliability_core.nonparametric.vector_moments import VectorDensity, vector_density
from reliability_core.warranty.forecast import Fleet, Forecast, forecast

__all__ = [
    "DISTRIBUTIONS",
    "Bounds",
    "BoundsMethod",
    "ClassicalFit",
    "Curve",
    "DataError",
    "Distribution",
    "ExtendedFit",
    "Fit",
    "FitError",
    "Fleet",
    "Forecast",
    "Goodness",
    "KaplanMeier",
    "LifeData",
    "Limits",
    "LogRank",
    "Misfit",
    "Model",
    "Refusal",
    "Regression",
    "Steps",
    "TotalTime",
    "VectorDensity",
    "bias_corrected",
    "fit",
    "fit_subpopulation",
    "fit_threshold",
    "fit_wear_out",
    "forecast",
    "goodness_of_fit",
    "kaplan_meier",
    "log_rank",
    "matched_moments",
    "misfit",
    "rank_regression",
    "regress",
    "total_time_on_test",
    "turnbull",
    "two_quantiles",
    "vector_density",
    "weibayes_bound",
]
