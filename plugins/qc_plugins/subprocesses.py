"""What motorqc's own child processes start with."""

import os
import sys


def child_environment(**defaults: str) -> dict[str, str]:
    """This process's environment over `defaults`, so that the child imports the same code."""
    return {**defaults, **os.environ, "PYTHONPATH": os.pathsep.join(sys.path)}
