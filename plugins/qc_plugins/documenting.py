"""Docstrings for public names that cannot carry their own: constants, signals, and names from another layer."""

import inspect
from typing import Any


def document(thing: Any, text: str) -> None:
    """Add `text` to what `help(thing)` shows. An instance loses the docstring of its class."""
    own = thing.__doc__ if inspect.isclass(thing) or inspect.isfunction(thing) else None
    joined = "\n\n".join(inspect.cleandoc(part) for part in (own, text) if part)
    if inspect.isclass(thing):
        thing.__doc__ = joined
    else:
        object.__setattr__(thing, "__doc__", joined)  # it may be frozen
