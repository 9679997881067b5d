"""Settings and shorthand that the tests of acceptance share."""

from qc_plugins import default_registry

WALD, FIXED, EXPONENTIAL, RUN_IN = "wald-sequential", "attribute-plan", "exponential-acceptance", "run-in"
RISKS = {"good": 0.01, "bad": 0.1}


def analyze(slug, table=None, **settings):
    return default_registry().get(slug).analyze(settings, table)
