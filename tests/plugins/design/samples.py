"""Inputs for the design methods. Table values are from O. I. Bohdan's course notes."""

from qc_plugins import default_registry

BEARING = {"radial_n": 1000, "dynamic_rating_n": 20_000, "static_rating_n": 10_000, "rpm": 1000, "service_factor": 1}


def analyze(slug, rows=None, **settings):
    method, table = default_registry().get(slug), None
    if rows:
        names = dict.fromkeys(name for row in rows for name in row)
        table = method.data.table({name: [row.get(name) for row in rows] for name in names})
    return method.analyze(settings, table)
