"""Every public name explains itself, with an example that runs."""

import ast
import doctest
import itertools
import math
from pathlib import Path

import numpy as np
import pytest

import reliability_core

PUBLIC = {name: getattr(reliability_core, name) for name in reliability_core.__all__}
ORIGINS = {
    alias.name: node.module
    for node in ast.parse(Path(reliability_core.__file__).read_text(encoding="utf-8")).body
    if isinstance(node, ast.ImportFrom)
    for alias in node.names
}


def docstring(name):
    """From the source, so that none is inherited or generated. That of a constant is the string below it."""
    path = Path(reliability_core.__file__).parents[1] / f"{ORIGINS[name].replace('.', '/')}.py"
    for node, following in itertools.pairwise([*ast.parse(path.read_text(encoding="utf-8")).body, None]):
        match node, following:
            case ast.FunctionDef() | ast.ClassDef(), _ if node.name == name:
                return ast.get_docstring(node) or ""
            case ast.Assign([ast.Name(id=found)]) | ast.AnnAssign(ast.Name(id=found)), ast.Expr(ast.Constant(text)):
                if found == name:
                    return text
    return ""


@pytest.mark.parametrize("name", PUBLIC)
def test_a_public_name_has_an_explanation_and_an_example_that_holds(name):
    text = docstring(name)
    assert text.partition(">>>")[0].strip(), f"{name} has no explanation"
    test = doctest.DocTestParser().get_doctest(text, {**PUBLIC, "math": math, "np": np}, name, None, 0)
    assert any(example.want for example in test.examples), f"{name} has no example with an answer"
    assert not doctest.DocTestRunner(verbose=False, optionflags=doctest.IGNORE_EXCEPTION_DETAIL).run(test).failed
