"""The `motorqc` command. What needs no database runs without Django, so that it starts quickly."""

import errno
import importlib
import io
import os
import sys
from collections.abc import Sequence
from contextlib import nullcontext
from typing import NoReturn

from qc_site.commands import OWN_COMMANDS, PROGRAM, overview, say, use_site_settings

_INTERRUPTED = 130
_PIPE_CLOSED = 141
# These never create a data folder or a database, and nor does any command with one of the flags.
_READERS = {
    *("alive", "backup", "prune_runs"),
    *("help", "version", "check", "diffsettings", "spectacular", "findstatic", "collectstatic", "makemigrations"),
    *("dumpdata", "inspectdb", "showmigrations", "sqlflush", "sqlmigrate", "sqlsequencereset"),
    *("axes_list_attempts", "sendtestemail"),
}
_READING_FLAGS = {"-h", "--help", "--version", "--dry-run"}


def main(arguments: Sequence[str] | None = None) -> NoReturn:
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")
    try:
        status = _guarded(list(sys.argv[1:] if arguments is None else arguments))
        sys.stdout.flush()
    except KeyboardInterrupt:
        say("Interrupted.")
        status = _INTERRUPTED
    except BrokenPipeError:
        # Python flushes stdout once more at exit, and would report the closed pipe then.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        status = _PIPE_CLOSED
    sys.exit(status)


def _guarded(arguments: list[str]) -> int:
    from reliability_core.base.errors import Refusal

    try:
        return _dispatch(arguments)
    except BrokenPipeError:
        raise
    except Exception as error:
        full = _disk_is_full(error)
        if "--traceback" in arguments or not (full or isinstance(error, Refusal | OSError)):
            raise
        say(f"{error.filename}: {error.strerror}" if isinstance(error, OSError) and error.filename else str(error))
        if full:
            say("The disk is full, so the command could not finish. Make room, and run it again.")
        return 1


def _disk_is_full(error: Exception) -> bool:
    if "django.db" not in sys.modules:
        return isinstance(error, OSError) and error.errno == errno.ENOSPC
    from qc_site.core.failures import disk_is_full

    return disk_is_full(error)


def _dispatch(arguments: list[str]) -> int:
    from qc_site.data_dir import creating_nothing

    if arguments in ([], ["help"], ["--help"], ["-h"]):
        with creating_nothing():
            print(overview())
        return 0
    if arguments[0] == "help" and arguments[1] in OWN_COMMANDS:
        arguments = [*arguments[1:], "--help"]
    if arguments[0] in OWN_COMMANDS:
        return importlib.import_module(f"qc_site.commands.{arguments[0]}").run(arguments[1:])
    if arguments == ["--version"]:
        from qc_plugins.version import motorqc_version

        print(PROGRAM, motorqc_version())
        return 0

    use_site_settings(opens_database=_opens_database(arguments))
    from django.core.management import execute_from_command_line

    with creating_nothing() if _only_reads(arguments) else nullcontext():
        execute_from_command_line([PROGRAM, *arguments])
    return 0


def _only_reads(arguments: list[str]) -> bool:
    flags = _READING_FLAGS | ({"--plan", "--check"} if arguments[0] == "migrate" else set())
    return arguments[0] in _READERS or bool(flags & set(arguments))


def _opens_database(arguments: list[str]) -> bool:
    """Django's own commands, `migrate` among them, and some of ours find the database as it is.

    The demo has one of its own.
    """
    from django.core import management

    others = {
        "help",
        "version",
        "demo",
        "alive",
        "backup",
        "spectacular",
        "collectstatic",
        *management.find_commands(management.__path__[0]),
    }
    return arguments[0] not in others and not {"-h", "--help"} & set(arguments)
