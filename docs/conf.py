"""The site: the README, the manual and the vignettes as they are, with a reference from the docstrings."""

from __future__ import annotations

import inspect
import re
from pathlib import Path

from sphinx.application import Sphinx

import corrscore

project = "corrscore"
release = corrscore.__version__
extensions = ["myst_parser", "sphinx.ext.autodoc", "sphinx.ext.napoleon"]
root_doc = "README"
include_patterns = ["README.md", "docs/*.md", "vignettes/*.md"]
default_role = "py:obj"
myst_heading_anchors = 4
autodoc_typehints = "none"
autodoc_member_order = "alphabetical"
napoleon_google_docstring = False
napoleon_use_ivar = True
napoleon_use_rtype = False
add_module_names = False
toc_object_entries_show_parents = "hide"
html_theme = "furo"
html_title = f"corrscore {release}"
html_show_copyright = False
html_copy_source = False


def _contents(readme: str) -> str:
    """The sidebar has the pages that the README's manual lists, under its headings."""
    manual = readme.partition("\n## Manual\n")[2].partition("\n## ")[0]
    trees = []
    for part in manual.split("\n### ")[1:]:
        pages = dict.fromkeys(re.findall(r"\]\(([^)#]+)\.md\)", part))
        caption = part.partition("\n")[0]
        trees.append("\n".join(["```{toctree}", ":hidden:", f":caption: {caption}", "", *pages, "```"]))
    return "\n\n".join(trees)


def _entry(name: str) -> str:
    value = getattr(corrscore, name)
    if not inspect.isclass(value):
        return f".. autofunction:: {name}"
    if issubclass(value, Exception):
        return f".. autoexception:: {name}()"
    # The caller makes none of the results, so their constructors are not shown.
    return f".. autoclass:: {name}()\n   :members:\n   :inherited-members: Mapping, dict, str, object"


def _with_docstrings(reference: str) -> str:
    """Each line of names is replaced by their docstrings."""

    def documented(line: re.Match[str]) -> str:
        entries = "\n\n".join(map(_entry, re.findall(r"`(\w+)`", line[0])))
        return f"```{{eval-rst}}\n.. currentmodule:: corrscore\n\n{entries}\n```\n"

    return re.sub(r"^(`\w+`,?\s)+", documented, reference, flags=re.MULTILINE)


def _complete(app: Sphinx, page: str, source: list[str]) -> None:
    if page == "README":
        source[0] += "\n" + _contents(source[0])
    if page == "docs/reference":
        source[0] = _with_docstrings(source[0])


def _keep_bars(app: Sphinx, what: str, name: str, value: object, options: object, lines: list[str]) -> None:
    """In these docstrings |x| is an absolute value, and not reStructuredText's substitution."""
    lines[:] = [
        line if "``" in line or line.startswith((">>>", "...")) else line.replace("|", r"\|")
        for line in lines
    ]


def _add_front_door(app: Sphinx, error: Exception | None) -> None:
    if error is None:
        Path(app.outdir, "index.html").write_bytes(Path(app.outdir, "README.html").read_bytes())


def setup(app: Sphinx) -> None:
    app.connect("source-read", _complete)
    app.connect("autodoc-process-docstring", _keep_bars)
    app.connect("build-finished", _add_front_door)
