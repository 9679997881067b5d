"""`motorqc test`."""

import os
import subprocess
import sys
from importlib.util import find_spec

from qc_site.commands import CHECKOUT
from reliability_core.base.errors import Refusal

_FEW_FILES = 3
_OWN_CHOICE = ("-n", "--numprocesses", "-s", "--capture=no")


def workers(arguments: list[str]) -> list[str]:
    """The options for one worker on each core, unless the caller has chosen, or names too few files to gain by it."""
    named = {one.partition("::")[0] for one in arguments if one[:1] != "-" and ("/" in one or ".py" in one)}
    few = 0 < len(named) <= _FEW_FILES and all(name.endswith(".py") for name in named)
    return [] if few or any(one.startswith(_OWN_CHOICE) for one in arguments) else ["-n", "logical"]


def run(arguments: list[str]) -> int:
    if CHECKOUT is None:
        raise Refusal("the tests are not part of the installed package; use ./run test in a checkout")
    if find_spec("pytest") is None:
        raise Refusal("pytest is not installed; ./run test installs it")
    # The variable would win over pyproject.toml, and point the tests at the user's own data.
    environment = {name: value for name, value in os.environ.items() if name != "DJANGO_SETTINGS_MODULE"}
    # Each worker has a core, so threads within NumPy would only compete.
    environment = {"OMP_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1", **environment}
    return subprocess.call(
        [sys.executable, "-m", "pytest", *workers(arguments), *arguments], cwd=CHECKOUT, env=environment
    )
