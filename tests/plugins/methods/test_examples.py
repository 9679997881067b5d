import pytest

from qc_plugins.methods.warranty_forecast import WARRANTY_FORECAST
from qc_plugins.methods.weibull import WEIBULL
from tests.plugins.life.published import example


@pytest.mark.parametrize("method", [WEIBULL, WARRANTY_FORECAST], ids=lambda method: method.slug)
def test_the_worked_example_holds(method):
    values = method.analyze(method.example.settings, example(method.example.file))["values"]
    assert {name: values[name] for name in method.example.expect} == pytest.approx(method.example.expect, rel=1e-4)
