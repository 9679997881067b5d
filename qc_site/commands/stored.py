"""Stored records for `analyze`: the one part of it that needs Django and the database."""

import re
from argparse import ArgumentParser, Namespace
from typing import TYPE_CHECKING, Any

from qc_plugins import Method, Refusal, SettingsError
from qc_site.commands import use_site_settings
from qc_site.data_dir import creating_nothing

if TYPE_CHECKING:
    from qc_site.analysis.inputs import Inputs

_DESTINATION = "parameter:"


def add_arguments(parser: ArgumentParser, arguments: list[str]) -> None:
    """Any flag that `analyze` does not know is a parameter of a source, so a new source needs no change here."""
    group = parser.add_argument_group(
        "stored records, in place of FILE",
        "Each parameter of a source is a flag, such as --motor-type CODE --lot CODE.",
    )
    group.add_argument("--source", default="", metavar="NAME", help="default: the first source that takes the flags")
    group.add_argument(
        "--plant",
        dest=_DESTINATION + "plant",
        action="store_const",
        const="yes",
        help="the records of every motor type",
    )
    flags = {
        "--motor-type": ("CODE", "this motor type's records, with ages in months, and the settings it knows"),
        "--as-of": ("DATE", "the records as they stood on this day, as 2026-03-31 (default: today)"),
    }
    for argument in arguments:
        flag = argument.partition("=")[0]
        if re.fullmatch(r"--[a-z][a-z0-9_-]*", flag) and flag not in parser._option_string_actions:
            flags.setdefault(flag, ("VALUE", "a parameter of the source"))
    for flag, (metavar, text) in flags.items():
        destination = _DESTINATION + flag[2:].replace("-", "_")
        optional: dict[str, Any] = (
            {"nargs": "?", "const": ""} if metavar == "VALUE" else {}
        )  # it may be a misspelt switch
        group.add_argument(flag, dest=destination, metavar=metavar, help=text, **optional)


def parameters_of(method: Method[Any], options: Namespace) -> dict[str, str]:
    given = {name: value for name, value in vars(options).items() if name.startswith(_DESTINATION)}
    parameters = {name.removeprefix(_DESTINATION): value for name, value in given.items() if value is not None}
    for name, value in parameters.items():
        if name in method.settings.model_fields and options.file is not None:
            raise Refusal(f"{name} is a setting: write --set {name}={value or 'VALUE'}")
        if not value.strip():
            raise Refusal(f"{_flag(name)} is not an option of analyze, or lacks its value")
        if options.file is not None and not ("motor_type" in parameters and name in ("motor_type", "as_of")):
            raise Refusal(f"{_flag(name)} is no option for a file; give a file or stored records, not both")
    if options.source and options.file is not None:
        raise Refusal("give a file or --source, not both")
    return parameters


def load(method: Method[Any], settings: dict[str, Any], parameters: dict[str, str], options: Namespace) -> "Inputs":
    with creating_nothing():
        return _load(method, settings, parameters, options)


def _load(method: Method[Any], settings: dict[str, Any], parameters: dict[str, str], options: Namespace) -> "Inputs":
    import django

    use_site_settings(opens_database=True)
    django.setup()
    from qc_site.analysis.inputs import gather
    from qc_site.core.opening import ensure_database, require_database
    from qc_site.runs.stored import choose_records

    flags = {"motor_type", "as_of"}
    try:
        records = choose_records(method, options.source, parameters, has_table=options.file is not None)
        if source := records.get("source"):
            flags = set(source.parameters.model_fields)
            source.parameters.parse(records["parameters"])
        require_database()
        ensure_database()
        return gather(method, settings, by=options.by, **records)
    except SettingsError as error:
        if not any(problem.column in flags for problem in error.problems):
            raise
        causes = (f"{_flag(p.column)}: {p.cause}" if p.column else p.cause for p in error.problems)
        raise Refusal("\n".join(causes)) from error


def _flag(parameter: str) -> str:
    return f"--{parameter.replace('_', '-')}"
