"""Every statement that the source makes has its wording, with the same values, and none is worded in vain."""

import ast
import inspect
from pathlib import Path

import curemodel
from curemodel.wording.statements import wordings

TREES = [
    ast.parse(path.read_text(encoding="utf-8"))
    for path in Path(curemodel.__file__).parent.rglob("*.py")
    if "wording" not in path.parts[-3:]
]
NODES = [node for tree in TREES for node in ast.walk(tree)]


def test_each_statement_gives_the_values_that_its_wording_takes():
    calls = [x for x in NODES if isinstance(x, ast.Call) and getattr(x.func, "id", "") == "Statement"]
    plain = [x for x in calls if isinstance(x.args[0], ast.Constant) and all(y.arg for y in x.keywords)]
    assert len(plain) > 50
    for call in plain:
        inspect.signature(wordings()[call.args[0].value]).bind(**{x.arg: None for x in call.keywords})


def test_every_wording_is_of_a_code_that_the_source_uses():
    assert set(wordings()) - {x.value for x in NODES if isinstance(x, ast.Constant)} == set()
