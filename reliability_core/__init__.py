"""The mathematics of motorqc: NumPy and SciPy only."""

from .adequacy import Misfit, misfit
from .bounds import Bounds, BoundsMethod, Limits
from .data import LifeData
from .distributions import DISTRIBUTIONS, Curve, Distribution, Model
from .errors import DataError, FitError, Refusal
from .fitting import Fit, fit
from .nonparametric import KaplanMeier, Steps, kaplan_meier, turnbull
from .prediction import Fleet, Forecast, forecast
from .regression import Regression, regress
from .weibull import weibayes_bound

__all__ = [
    "DISTRIBUTIONS",
    "Bounds",
    "BoundsMethod",
    "Curve",
    "DataError",
    "Distribution",
    "Fit",
    "FitError",
    "Fleet",
    "Forecast",
    "KaplanMeier",
    "LifeData",
    "Limits",
    "Misfit",
    "Model",
    "Refusal",
    "Regression",
    "Steps",
    "fit",
    "forecast",
    "kaplan_meier",
    "misfit",
    "regress",
    "turnbull",
    "weibayes_bound",
]
