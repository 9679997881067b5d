"""`motorqc test`."""

import os
import subprocess
import sys
from importlib.util import find_spec

from qc_site.commands import CHECKOUT
from reliability_core.base.errors import Refusal


def run(arguments: list[str]) -> int:
    if CHECKOUT is None:
        raise Refusal("the tests are not part of the installed package; use ./run test in a checkout")
    if find_spec("pytest") is None:
        raise Refusal("pytest is not installed; ./run test installs it")
    # The variable would win over pyproject.toml, and point the tests at the user's own data.
    environment = {name: value for name, value in os.environ.items() if name != "DJANGO_SETTINGS_MODULE"}
    return subprocess.call([sys.executable, "-m", "pytest", *arguments], cwd=CHECKOUT, env=environment)
