"""Any result's table, in a printout, LaTeX and Markdown."""

import json
import shutil
import subprocess
from dataclasses import dataclass, field

import numpy as np
import pandas as pd
import pytest

from corrscore import InputError, Note
from corrscore._tables import Tabular, number_texts, p_text

GREEK = "".join(map(chr, [*range(0x3B1, 0x3CA), *range(0x391, 0x3A2), *range(0x3A3, 0x3AA)]))
NAMES = ["ewma[60]", r"a\(b\)", r"\[c\]", "[d](e)", "$f$ *g* _h_", "i--j...", "<b>&amp;", "@k ^l^ ~m~ `n`|"]


@dataclass(repr=False)
class Result(Tabular):
    table: pd.DataFrame
    notes: list = field(default_factory=list)

    def _verdicts(self):
        return ["The answer."]

    def _caption(self):
        return "The key."


def named(names):
    return Result(pd.DataFrame({"x": 1.5}, pd.Index(names, name="model")))


@pytest.fixture
def result():
    index = pd.MultiIndex.from_tuples([("a", 1), ("b", 22)], names=["model", "horizon"])
    columns = {
        "n": [250, 3],
        "ratio": [1.23456, np.nan],
        "dq_p": [0.03126, 1e-9],
        "kept": [True, False],
        "alarm": pd.to_datetime(["2008-09-15", None]),
    }
    return Result(pd.DataFrame(columns, index))


def test_each_kind_of_column_is_shown_in_its_own_way(result):
    assert result.to_markdown().splitlines()[:4] == [
        r"| model | horizon | n | ratio | dq\_p | kept | alarm |",
        "|:--|:--|--:|--:|--:|--:|--:|",
        "| a | 1 | 250 | 1.235 | 0.0313 | yes | 2008-09-15 |",
        r"| b | 22 | 3 |  | \<0.0001 | no |  |",
    ]
    assert r"a & 1 & $250$ & $1.23$ & $0.03$ & yes & 2008-09-15 \\" in result.to_latex(digits=2)


def test_decimals_never_turn_a_column_or_a_p_value_into_zeros():
    assert number_texts([1.234e-8, -5e-9], 2) == ["1.23e-08", "-5.00e-09"]
    assert number_texts([1.234, 5e-9], 2) == ["1.23", "0.00"]
    assert [p_text(p, digits=0) for p in (0.004, 0.04)] == ["<0.01", "0.04"]


@pytest.mark.parametrize("digits", [-1, 2.5, "3", True, 99])
def test_digits_are_a_count(result, digits):
    with pytest.raises(InputError, match="decimal places"):
        result.to_latex(digits=digits)


def test_digits_are_refused_where_nothing_has_decimals(result):
    with pytest.raises(InputError, match="would change nothing"):
        Result(result.table[["n", "kept"]]).to_markdown(digits=2)


def test_notes_are_placed_by_level_and_many_small_ones_are_counted(result):
    info = [Note(f"Filled {n}.", "filled", "info") for n in range(4)]
    result.notes = [*info[:3], "Limited.", Note("Reversed.", "leak", "warning")]
    lines = repr(result).splitlines()
    doubt = "The verdict below is in doubt, for the reason above."
    assert lines[:4] == ["Warning: Reversed.", doubt, "The answer.", "Note: Limited."]
    assert lines[-4:] == ["The key.", "Note: Filled 0.", "Note: Filled 1.", "Note: Filled 2."]
    result.notes = info
    assert "Filled" not in repr(result)
    assert repr(result).splitlines()[-1].startswith("4 more notes")


@pytest.mark.skipif(not shutil.which("pandoc"), reason="needs pandoc")
@pytest.mark.parametrize("dialect", ["markdown+autolink_bare_uris+tex_math_single_backslash", "gfm"])
def test_pandoc_reads_names_as_text(dialect):
    def texts(node):
        if isinstance(node, dict) and node.get("t") == "Plain":
            yield "".join({"Str": part.get("c"), "Space": " "}.get(part["t"], "?") for part in node["c"])
        elif isinstance(node, dict | list):
            for child in node.values() if isinstance(node, dict) else node:
                yield from texts(child)

    command = ["pandoc", "-f", dialect, "-t", "json"]
    read = subprocess.run(
        command, input=named(NAMES).to_markdown(), text=True, capture_output=True, check=True
    )
    assert list(texts(json.loads(read.stdout)))[2::2] == NAMES


@pytest.mark.skipif(not shutil.which("pdflatex"), reason="needs pdfLaTeX")
def test_greek_letters_and_symbols_compile(tmp_path):
    table = named([*NAMES, GREEK, "σ²ₜ₋₁ ≤ λ₁₂ − µ′′ ≠ ά", "Bâle é ß"]).to_latex()
    document = rf"\documentclass{{article}}\usepackage{{booktabs}}\begin{{document}}{table}\end{{document}}"
    (tmp_path / "table.tex").write_text(document, encoding="utf-8")
    command = ["pdflatex", "-interaction=nonstopmode", "table.tex"]
    run = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, errors="replace", check=False)
    assert run.returncode == 0, run.stdout
