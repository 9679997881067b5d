import re
from pathlib import Path

import reliability_core

PAGE = (Path(__file__).parents[2] / "docs" / "python.md").read_text(encoding="utf-8")


def test_the_examples_run(capsys):
    exec("\n".join(re.findall(r"```python\n(.*?)```", PAGE, re.DOTALL)), {})
    assert not re.search(r"\bnan\b", capsys.readouterr().out)


def test_every_public_name_is_on_the_page():
    assert [name for name in reliability_core.__all__ if not re.search(rf"`{name}\b|import.*\b{name}\b", PAGE)] == []
