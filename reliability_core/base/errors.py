"""The ways the mathematics declines to give a number."""


class Refusal(ValueError):
    """No trustworthy answer exists. The message names the cause and, where there is one, the way out."""


class DataError(Refusal):
    """The data are not valid."""


class FitError(Refusal):
    """The data are valid, but the fit does not exist or did not converge."""
