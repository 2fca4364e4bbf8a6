import ast
from pathlib import Path

import corrscore
from rbridge._wording import R


def test_r_has_its_own_version_of_each_phrase_of_the_core_and_of_no_other():
    phrases = {
        ast.literal_eval(node.args[0])
        for path in Path(corrscore.__file__).parent.rglob("*.py")
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8")))
        if isinstance(node, ast.Call) and getattr(node.func, "id", None) == "phrase"
    }
    assert phrases == set(R.phrases)
