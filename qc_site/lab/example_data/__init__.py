"""The demo's wire batches and life tests."""

from qc_site.demo.loading import Demo
from qc_site.lab.example_data import published, simulated


def load(demo: Demo) -> None:
    published.load(demo)
    simulated.load(demo)
