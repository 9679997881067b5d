"""The ways the mathematics declines to give a number."""


class Refusal(ValueError):
    """No trustworthy answer exists. The message names the cause and, where there is one, the way out.

    >>> try:
    ...     fit("weibull", LifeData.right_censored([], [1000]))
    ... except Refusal as refusal:
    ...     print(type(refusal).__name__)
    FitError
    """


class DataError(Refusal):
    """The data are not valid, as when a time is negative or an interval ends before it begins.

    >>> LifeData.exact([-5])
    Traceback (most recent call last):
    DataError: ...
    """


class FitError(Refusal):
    """The data are valid, but the fit does not exist or did not converge.

    >>> fit("weibull", LifeData.exact([100, 100, 100]))  # no scatter, so no shape
    Traceback (most recent call last):
    FitError: ...
    """
