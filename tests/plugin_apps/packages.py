"""Plugin packages in a folder of their own, laid out as pip leaves them."""

import re

from tests.processes import ROOT

HOOK = "from qc_plugins import hookimpl\n@hookimpl\ndef motorqc_apps():\n    yield {app!r}\n"
FILL = """
from qc_site.core.opening import ensure_database
from qc_site.extend import Lot, MotorType, create, record_type_of

ensure_database()
create(record_type_of(MotorType), {"motor_type": "M1", "warranty_months": 24})
create(record_type_of(Lot), {"lot": "L1", "motor_type": "M1", "produced_on": "2024-01-01", "quantity": 100})
"""


def files_in(page):
    """The code blocks of a page of the manual that stand under a file's name."""
    text = (ROOT / "docs" / page).read_text(encoding="utf-8")
    return dict(re.findall(r"^`([\w/.]+)`:\n\n```\w+\n(.*?)```", text, re.DOTALL | re.MULTILINE))


def install_package(folder, name, files):
    """`files` are by their path in the package. Without an `__init__.py` it offers itself as an app."""
    for path, text in {"__init__.py": HOOK.format(app=name), **files}.items():
        (folder / name / path).parent.mkdir(parents=True, exist_ok=True)
        (folder / name / path).write_text(text, encoding="utf-8")
    info = folder / f"{name}-1.0.dist-info"
    info.mkdir()
    (info / "METADATA").write_text(f"Metadata-Version: 2.1\nName: {name}\nVersion: 1.0\n")
    (info / "entry_points.txt").write_text(f"[motorqc]\n{name} = {name}\n")
