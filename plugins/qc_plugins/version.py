"""The version of motorqc, against which a plugin states what it needs."""

import functools
import tomllib
from importlib.metadata import version
from pathlib import Path


@functools.cache
def motorqc_version() -> str:
    """A checkout is not installed, so there the version is read from its `pyproject.toml`."""
    plugins = Path(__file__).resolve().parent.parent
    if plugins.name == "plugins" and (project := plugins.with_name("pyproject.toml")).is_file():
        return tomllib.loads(project.read_text(encoding="utf-8"))["project"]["version"]
    return version("motorqc")


def check_version(needed: str) -> None:
    from packaging.specifiers import SpecifierSet

    if not SpecifierSet(needed).contains(motorqc_version(), prereleases=True):
        raise ValueError(f"it needs motorqc {needed}, and this is {motorqc_version()}")
