import inspect
import re
from pathlib import Path

import pytest

import corrscore
from corrscore.report._kinds import _KINDS
from vignettes.build import StalePage, run_page

ROOT = Path(__file__).parents[1]
MANUAL = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]
PAGES = [*MANUAL, *sorted(ROOT.glob("vignettes/*.md"))]


def text(page):
    return page.read_text(encoding="utf-8")


def each(pages):
    return pytest.mark.parametrize("page", pages, ids=lambda page: page.name)


@each([page for page in MANUAL if "```python" in text(page)])
def test_python_blocks_run_and_print_what_is_shown(page):
    before = text(page)
    run_page(page, check=True)
    assert text(page) == before


@each(MANUAL)
def test_every_other_block_is_r_or_output_or_marked_as_a_fragment(page):
    blocks = re.findall(r"^(<!-- fragment -->\n)?```(\w*)\n.*?^```\n", text(page), re.DOTALL | re.MULTILINE)
    assert [
        kind for marked, kind in blocks if not marked and kind not in ("python", "r", "text", "console")
    ] == []


@each(PAGES)
def test_links_lead_somewhere(page):
    prose = re.sub(r"```.*?```|`[^`\n]*`", "", text(page), flags=re.DOTALL)
    for target, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", prose):
        path = page.parent / target if target else page
        assert path.exists(), target
        if anchor:
            headings = re.findall(r"^#+ (.*)", text(path), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w\- ]", "", title.lower()).replace(" ", "-") for title in headings]


def test_the_readme_lists_every_page():
    assert [page.name for page in PAGES[1:] if f"/{page.name})" not in text(MANUAL[0])] == []


@pytest.mark.parametrize("name", corrscore.__all__)
def test_every_public_name_can_be_looked_up(name):
    assert f"`{name}`" in text(ROOT / "docs" / "reference.md").partition("## Environment")[0]
    assert getattr(corrscore, name).__doc__


def public_functions():
    for name in corrscore.__all__:
        value = getattr(corrscore, name)
        members = inspect.getmembers(value) if inspect.isclass(value) else [(name, value)]
        for key, member in members:
            if inspect.isfunction(member) and key[0] != "_" and member.__module__.startswith("corrscore"):
                yield pytest.param(member, id=f"{name}.{key}")


@pytest.mark.parametrize("function", list(public_functions()))
def test_every_public_function_says_what_it_takes_and_returns_and_has_an_example(function):
    sections = re.findall(r"^ *([\w ]+)\n *---", function.__doc__, re.MULTILINE)
    assert {"Returns", "See Also", "Examples"} <= set(sections)
    described = function.__doc__.partition("Parameters")[2]
    arguments = [name for name in inspect.signature(function).parameters if name != "self"]
    assert [name for name in arguments if not re.search(rf"\b{name}\b", described)] == []


def test_the_reference_has_every_export_of_r():
    exports = re.findall(r"^export\((\w+)\)", text(ROOT / "rbridge" / "r" / "NAMESPACE"), re.MULTILINE)
    methods = [each.id.partition(".")[2] for each in public_functions()]
    listed = re.findall(r"`(\w+)`", text(ROOT / "docs" / "reference.md"))
    assert {"compare", "walk_forward"} <= set(exports) <= {*methods, *listed}


def test_the_gallery_has_every_kind_of_plot():
    drawn = re.findall(r'plot\("(\w+)"', text(ROOT / "docs" / "gallery.md"))
    assert sorted(drawn) == sorted([*_KINDS, "horizons"])


def test_every_figure_is_shown():
    shown = "".join(map(text, PAGES))
    assert [path.name for path in ROOT.glob("*/figures/*") if f"/{path.name}" not in shown] == []


def test_a_stale_page_is_caught_and_rebuilt(tmp_path):
    page = tmp_path / "page.md"
    fragment = "<!-- fragment -->\n```python\n1 / 0\n```\n\n"
    page.write_text(fragment + "```python\nprint(1 + 1)\n```\n\n```text\n3\n```\n")
    with pytest.raises(StalePage):
        run_page(page, check=True)
    run_page(page, check=False)
    assert text(page) == fragment + "```python\nprint(1 + 1)\n```\n\n```text\n2\n```\n"
