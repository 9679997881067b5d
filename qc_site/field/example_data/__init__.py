"""The demo's motor types, lots, shipments and returns."""

from qc_site.demo.loading import Demo
from qc_site.field.example_data import published, simulated


def load(demo: Demo) -> None:
    published.load(demo)
    simulated.load(demo)
