import re
import runpy
from pathlib import Path


def test_the_demo_reaches_a_verdict_and_writes_its_report(tmp_path, capsys):
    demo = runpy.run_path(str(Path(__file__).parents[1] / "vignettes" / "demo.py"))
    demo["main"](tmp_path / "out" / "report.html")
    printed = capsys.readouterr().out
    assert re.search(r"model +squared_frobenius +energy +variogram\n +ewma .*\*.*\*", printed)
    assert "Note:" not in printed
    assert "<img" in (tmp_path / "out" / "report.html").read_text(encoding="utf-8")
