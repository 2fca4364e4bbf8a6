"""What the pages say about R, whose code needs packages that the runner of other pages may lack."""

import re
import subprocess
from pathlib import Path

import pytest

from r_oracle._table import cases

DOCS = Path(__file__).parents[2] / "docs"


@pytest.mark.usefixtures("forecast", "scoring_rules")
def test_the_conversions_print_in_r_what_they_print_in_python(r):
    page = (DOCS / "r-conventions.md").read_text(encoding="utf-8")
    script = "".join(re.findall(r"```r\n(.*?)```", page, re.DOTALL))
    done = subprocess.run([r, "--no-echo", "--no-save"], input=script, capture_output=True, text=True)
    in_python = "".join(re.findall(r"```text\n(.*?)```", page, re.DOTALL)).split()
    assert done.stdout.splitlines() == re.findall("#> (.*)", script) == [f"[1] {x}" for x in in_python] != []


def test_the_page_counts_the_cases():
    page = (DOCS / "validation.md").read_text(encoding="utf-8")
    assert f"a table of {len(cases())} cases" in page
    assert sum(map(int, re.findall(r"^\| `\S+\*` \| (\d+)", page, re.MULTILINE))) == len(cases())
