"""CPU time of a sequential plan's exact risks, and of its whole design: python -m benchmarks.acceptance"""

from functools import partial
from typing import Any

from benchmarks.timing import duration, print_environment, print_table, timed
from qc_plugins.methods.wald_sequential import WALD_SEQUENTIAL
from qc_plugins.methods.wald_sequential.design import design_of
from qc_plugins.methods.wald_sequential.settings import WaldSettings
from reliability_core.acceptance.exact_risks import risks

PLANS = [
    ("binomial", 0.01, 0.1, 80),
    ("binomial", 0.001, 0.0013, 100_000),
    ("poisson", 0.001, 0.0013, 100_000),
    ("binomial", 0.01, 0.011, 100_000),
    ("binomial", 0.1, 0.103, 100_000),
    ("binomial", 0.5, 0.505, 100_000),
    ("binomial", 0.5, 0.502, 100_000),
    ("exponential", 1200, 1000, None),
]


def design(settings: dict[str, Any]) -> dict[str, Any]:
    design_of.cache_clear()
    return WALD_SEQUENTIAL.analyze(settings)


def main() -> None:
    print_environment()
    design({"good": 0.01, "bad": 0.1})  # SciPy loads its parts on first use
    rows = []
    for model, good, bad, most in PLANS:
        given = {"model": model, "good": good, "bad": bad, "max_tested": most}
        settings = WaldSettings.parse(given)
        exact, _ = timed(partial(risks, settings.plan(), *settings.rates))
        whole, result = timed(partial(design, given))
        offer = "found" if result["tables"]["suggested_settings"] else "none" if result["warnings"] else "not needed"
        rows.append([model, good, bad, f"{most:,}" if most else "no end", duration(exact), duration(whole), offer])
    print_table(["Model", "Good", "Bad", "Most to test", "Exact risks", "With curves and offer", "Offer"], rows)


if __name__ == "__main__":
    main()
