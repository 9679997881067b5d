"""The mathematics of motorqc: NumPy and SciPy only."""

from .adequacy import Misfit, misfit
from .bias import bias_corrected
from .bounds import Bounds, BoundsMethod, Limits
from .classical import ClassicalFit, matched_moments, rank_regression, two_quantiles
from .data import LifeData
from .distributions import DISTRIBUTIONS, Curve, Distribution, Model
from .errors import DataError, FitError, Refusal
from .extended import ExtendedFit, fit_subpopulation, fit_threshold, fit_wear_out
from .fitting import Fit, fit
from .goodness import Goodness, goodness_of_fit
from .group_lives import LogRank, log_rank
from .nonparametric import KaplanMeier, Steps, kaplan_meier, turnbull
from .prediction import Fleet, Forecast, forecast
from .regression import Regression, regress
from .total_time import TotalTime, total_time_on_test
from .vector import VectorDensity, vector_density
from .weibull import weibayes_bound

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
