import re
import runpy
from pathlib import Path

from corrscore import Evaluation


def test_the_demo_reaches_a_verdict_and_asks_for_its_report(tmp_path, capsys, monkeypatch):
    # Drawing is the slow half of the demo, and the report has tests of its own.
    monkeypatch.setattr(Evaluation, "to_html", lambda self, path: path)
    demo = runpy.run_path(str(Path(__file__).parents[1] / "vignettes" / "demo.py"))
    demo["main"](tmp_path / "report.html")
    printed = capsys.readouterr().out
    assert re.search(r"model +squared_frobenius +energy +variogram\n +ewma .*\*.*\*", printed)
    assert "Ruled out: 'last month'" in printed
    assert "Note:" not in printed
    assert printed.rstrip().endswith("report.html")
