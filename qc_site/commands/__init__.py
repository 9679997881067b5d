"""Commands that run without Django. Each module has `run(arguments)`, which returns the exit status."""

import ast
import os
import sys
from pathlib import Path

from qc_site.render.safe import printable

PROGRAM = "motorqc"
OWN_COMMANDS = {
    "analyze": "Run a method on a file, on stored records or on settings alone.",
    "methods": "List the methods, or describe one with its settings.",
    "test": "Run the tests, or with --quick a sample; arguments go to pytest.",
}
_SITE = Path(__file__).resolve().parent.parent
CHECKOUT = _SITE.parent if (_SITE.parent / "run").is_file() and (_SITE.parent / "tests").is_dir() else None


def say(message: str) -> None:
    """Tell the user something on stderr, which leaves stdout to the answer."""
    print(printable(message), file=sys.stderr)


def use_site_settings(*, opens_database: bool = False) -> None:
    """With `opens_database`, a plugin is loaded only if its migrations succeed."""
    from qc_site.plugin_apps import choosing

    os.environ.setdefault("DJANGO_SETTINGS_MODULE", "qc_site.settings")
    choosing.trial_migrates = opens_database


def overview() -> str:
    """motorqc's commands and its plugins'. Their help is read from the source, so faulty settings do not hide it."""
    from qc_site.plugin_apps.choosing import choose_apps

    folders = [*_SITE.iterdir(), *map(Path, choose_apps().folders)]
    files = (path for folder in folders for path in folder.glob("management/commands/[!_]*.py"))
    commands = {path.stem: _help_of(path) for path in files} | OWN_COMMANDS
    width = max(map(len, commands))
    return "\n".join(
        [
            f"usage: {PROGRAM} COMMAND [ARGUMENTS]",
            "",
            *(f"  {name:{width}}  {text}" for name, text in sorted(commands.items())),
            "",
            f"`{PROGRAM} help COMMAND` describes one. Django's own commands work too: `{PROGRAM} help --commands`.",
        ]
    )


def _help_of(path: Path) -> str:
    for node in ast.walk(ast.parse(path.read_bytes())):
        match node:
            case ast.Assign(targets=[ast.Name(id="help")], value=ast.Constant(value=str(text))):
                sentence, stop, _ = " ".join(text.split()).partition(". ")
                return sentence + stop.strip()
    return ""
