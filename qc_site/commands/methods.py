"""`motorqc methods`."""

import json
from argparse import ArgumentParser
from typing import Any

from qc_plugins import Method, Registry
from qc_site.commands import OWN_COMMANDS, PROGRAM
from qc_site.commands.plugins import load_registry
from qc_site.render.declaration import column_notes, setting_notes
from qc_site.render.text import definitions, wrapped


def run(arguments: list[str]) -> int:
    parser = ArgumentParser(prog=f"{PROGRAM} methods", description=OWN_COMMANDS["methods"])
    parser.add_argument("method", nargs="?", metavar="METHOD")
    parser.add_argument("--json", action="store_true", help="print the declarations as JSON")
    options = parser.parse_args(arguments)
    registry = load_registry()
    if options.method:
        method = registry.get(options.method)
        print(json.dumps(method.describe(), indent=2) if options.json else describe(method))
    else:
        print(json.dumps([method.describe() for method in registry], indent=2) if options.json else _listing(registry))
    return 0


def describe(method: Method[Any]) -> str:
    parts = [f"{method.slug}: {method.title} (version {method.version})", wrapped(method.description)]
    if method.data:
        columns = {column.name: column_notes(column) for column in method.data.columns}
        need = "optional" if method.data_optional else "required"
        parts.append(f"Data ({need}): {method.data.title}\n{definitions(columns)}")
    else:
        parts.append("It works from its settings alone.")
    if settings := {info.name: setting_notes(info) for info in method.settings.describe()}:
        parts.append(f"Settings (--set KEY=VALUE)\n{definitions(settings)}")
    if method.verdicts:
        parts.append(f"Verdicts: {', '.join(method.verdicts)}")
    return "\n\n".join(parts)


def _listing(registry: Registry) -> str:
    parts = []
    for question, methods in registry.by_question().items():
        lines = {
            method.slug: f"{method.title}. Settings: {', '.join(method.settings.model_fields) or 'none'}"
            for method in methods
        }
        parts.append(f"{question}\n{definitions(lines)}")
    return "\n\n".join([*parts, f"`{PROGRAM} methods METHOD` describes one, with its columns and settings."])
