"""Run the Python blocks of Markdown pages, and write their output and pictures back into them.

Usage: build.py [--check] [PAGE ...]; by default, the Python vignettes.

A page's blocks share one namespace and run in a temporary folder. What a block prints goes in the ``text``
block right after it, where ``...`` stands for anything. A figure that it leaves open goes to the image linked
next. A block after the line ``<!-- fragment -->`` is not run. With ``--check``, nothing is written, and
output that differs from the page is an error.
"""

from __future__ import annotations

import argparse
import contextlib
import doctest
import io
import os
import re
import sys
import tempfile
import warnings
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import corrscore

BLOCK = re.compile(
    r"(?P<fragment><!-- fragment -->\n)?"
    r"(?P<block>^```python\n(?P<code>.*?)^```\n)"
    r"(?P<output>\n?```text\n(?P<text>.*?)^```\n)?"
    r"(?P<image>\n?!\[[^\n]*?\]\((?P<target>[^)\n]+)\)\n)?",
    re.DOTALL | re.MULTILINE,
)


class StalePage(AssertionError):
    """A page that does not show what its code does."""


@contextlib.contextmanager
def _scratch_folder() -> Iterator[None]:
    before = os.getcwd()
    with tempfile.TemporaryDirectory() as folder:
        os.chdir(folder)
        try:
            yield
        finally:
            os.chdir(before)


def _matches(shown: str, printed: str) -> bool:
    return doctest.OutputChecker().check_output(
        shown, printed, doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE
    )


def _take_figure() -> Any:
    pyplot = sys.modules.get("matplotlib.pyplot")
    if pyplot is None or not pyplot.get_fignums():
        return None
    figure = pyplot.gcf()
    pyplot.close("all")
    return figure


def run_page(page: Path, check: bool) -> None:
    """Run a page's blocks, then check its output or rewrite it."""
    page, namespace = page.resolve(), {"__name__": "__main__"}
    source = page.read_text(encoding="utf-8")
    os.environ["MPLBACKEND"] = "Agg"
    _take_figure()

    def run(found: re.Match[str]) -> str:
        if found["fragment"]:
            return found[0]
        line = source.count("\n", 0, found.start("code"))
        with contextlib.redirect_stdout(io.StringIO()) as stream, warnings.catch_warnings():
            warnings.simplefilter("error", corrscore.CorrscoreWarning)
            exec(compile("\n" * line + found["code"], str(page), "exec"), namespace)
        printed = "".join(text.rstrip() + "\n" for text in stream.getvalue().splitlines())
        output, image = found["output"] or "", found["image"] or ""
        if not _matches(found["text"] or "", printed) or (not check and found["text"] == "...\n"):
            if check and (output or page.parent.name == "vignettes"):
                raise StalePage(f"{page.name}:{line} shows\n{found['text']}\nbut prints\n{printed}")
            output = f"\n```text\n{printed}```\n" if printed else ""
        figure = _take_figure()
        if figure is not None and image:
            target = page.parent / found["target"]
            if not check:
                target.parent.mkdir(exist_ok=True)
                figure.savefig(target, dpi=110, bbox_inches="tight", metadata={"Software": None})
            elif not target.exists():
                raise StalePage(f"{page.name}:{line} links to {found['target']}, which has not been built")
        elif figure is not None and page.parent.name == "vignettes":
            raise StalePage(f"{page.name}:{line} draws a figure: add ![caption](figures/NAME.png) after it")
        return found["block"] + output + image

    with _scratch_folder():
        rebuilt = BLOCK.sub(run, source)
    if not check and rebuilt != source:
        page.write_text(rebuilt, encoding="utf-8")


def main() -> None:
    parser = argparse.ArgumentParser(description="Run Markdown pages and refresh their output.")
    parser.add_argument("--check", action="store_true", help="write nothing; fail if a page is out of date")
    parser.add_argument("pages", nargs="*", type=Path)
    arguments = parser.parse_args()
    vignettes = sorted(Path(__file__).parent.glob("[0-9]*.md"))
    for page in arguments.pages or [page for page in vignettes if not page.with_suffix(".Rmd").exists()]:
        run_page(page, arguments.check)
        print(f"{page.name}: {'up to date' if arguments.check else 'built'}")


if __name__ == "__main__":
    main()
