import re
import runpy
from pathlib import Path

from corrscore import Evaluation


def test_the_demo_answers_its_three_questions_and_asks_for_its_report(tmp_path, capsys, monkeypatch):
    # Drawing is the slow half of the demo, and the report has tests of its own.
    monkeypatch.setattr(Evaluation, "to_html", lambda self, path, groups: path)
    demo = runpy.run_path(str(Path(__file__).parents[1] / "vignettes" / "demo.py"))
    demo["main"](tmp_path / "report.html")
    printed = " ".join(capsys.readouterr().out.split())
    assert re.search(r"model qlike quarter \S+ \* year \S+ \* month", printed)
    assert "Ruled out: 'month'" in printed
    assert "'quarter' understates the risk" in printed
    assert re.search(r"crisis 36 quarter .* recovery 106 year", printed)
    assert "does not suit" not in printed
    assert printed.endswith("report.html")
