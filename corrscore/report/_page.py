"""One HTML page that needs no other file, no script and no network."""

from __future__ import annotations

import base64
import io
import warnings
from collections.abc import Hashable, Mapping, Sequence
from html import escape

from corrscore._wording import counted
from corrscore.inputs import Floats
from corrscore.report import _plots
from corrscore.report._overview import Overview
from corrscore.report._plots import Picture
from corrscore.report._ranking import Ranking

_MOST_ERROR_MAPS = 6
_MOST_SKIPPED = 200
_POLICY = "default-src 'none'; img-src data:; style-src 'unsafe-inline'"
_STYLE = """
body { margin: 0; background: #fff; color: #1c222b; font: 15px/1.5 system-ui, sans-serif; }
main { max-width: 920px; margin: 0 auto; padding: 32px 20px 64px; overflow-wrap: anywhere; }
h1 { font-size: 26px; margin: 0; }
h2 { font-size: 19px; margin: 44px 0 8px; padding-bottom: 4px; border-bottom: 1px solid #d9dde3; }
.muted { color: #5b6575; font-size: 13.5px; margin: 6px 0; }
.verdict { margin: 20px 0; padding: 14px 18px; background: #eef4fc; border-left: 4px solid #1f63b5; }
.verdict strong { display: block; font-size: 17px; font-weight: 600; }
.notes { margin: 20px 0; padding: 10px 18px 10px 36px; background: #fdf6ee; border-left: 4px solid #c9561b; }
.scroll { overflow-x: auto; }
table { border-collapse: collapse; width: 100%; margin: 10px 0; font-size: 14px; }
th, td { padding: 4px 10px; border-bottom: 1px solid #eef0f3; text-align: left; vertical-align: top; }
th { font-weight: 400; min-width: 7em; max-width: 20em; white-space: pre-wrap; }
thead th { color: #5b6575; border-bottom: 1px solid #8a93a0; min-width: 0; overflow-wrap: normal; }
.numbers td, .numbers thead th + th { text-align: right; font-variant-numeric: tabular-nums; }
.numbers td { white-space: nowrap; }
.kept { background: #eef4fc; }
.unseen { visibility: hidden; }
img { display: block; max-width: 100%; margin: 22px 0; }
.maps { display: flex; flex-wrap: wrap; gap: 0 20px; }
.maps img { width: 440px; align-self: flex-start; margin: 12px 0; }
summary { cursor: pointer; color: #1f63b5; margin: 8px 0; }
@media print { img, tr { break-inside: avoid; } h2 { break-after: avoid; } }
"""


def page(
    overview: Overview,
    settings: Mapping[str, str],
    errors: Mapping[Hashable, Floats],
    assets: Sequence[Hashable] | None,
    pictures: bool,
) -> str:
    """The whole report. Every piece of the user's text goes through `escape`."""
    rankings = list(overview.rankings.values())
    verdict, under = next(iter(overview.verdicts.values())), ""
    if rankings:
        verdict, under = rankings[0].comparison._verdict(), f"By the score {rankings[0].score}."
        others = [str(each.score) for each in rankings if each.comparison.best != rankings[0].comparison.best]
        if others:
            under += f" Another model has the lowest mean under {', '.join(others)}."
    body = [
        f"<h1>Forecast evaluation</h1>{_muted(overview.scope())}",
        f'<div class="verdict"><strong>{escape(verdict)}</strong>{escape(under)}</div>',
    ]
    if len(cells := overview.cells()) > 1:
        body += [_table(cells, numbers=True), _muted(overview.key())]
    if overview.notes:
        body.append(
            f'<ul class="notes">{"".join(f"<li>{escape(note)}</li>" for note in overview.notes)}</ul>'
        )
    body += [_score_section(ranking, at > 0, pictures) for at, ranking in enumerate(rankings)]
    if pictures and errors:
        body.append(_error_section(rankings[0].models if rankings else list(errors), errors, assets))
    body.append(_skipped_section([reason for _, reason in overview.first.skipped]))
    body += ["<h2>Settings</h2>", _table([["setting", "value"], *_settings(overview, settings)])]
    return "\n".join(
        [
            '<!DOCTYPE html>\n<html lang="en">\n<head>\n<meta charset="utf-8">',
            f'<meta http-equiv="Content-Security-Policy" content="{_POLICY}">',
            '<meta name="viewport" content="width=device-width, initial-scale=1">',
            '<link rel="icon" href="data:,">',
            f"<title>Forecast evaluation</title>\n<style>{_STYLE}</style>\n</head>\n<body>\n<main>",
            *filter(None, body),
            "</main>\n</body>\n</html>\n",
        ]
    )


def _score_section(ranking: Ranking, folded: bool, pictures: bool) -> str:
    comparison = ranking.comparison
    parts = [
        f"<h2>Score: {escape(str(ranking.score))}</h2>",
        f"<p>{escape(comparison._verdict())}</p>",
    ]
    if len(ranking.models) == 1:
        return "\n".join(parts)
    details = [
        _table(comparison._cells(), numbers=True),
        _muted(
            f"{comparison._caption()} p tests that one difference, Holm p allows for the number of "
            "comparisons, and a model is in the set if its MCS p is at least "
            f"{1 - ranking.set_level:g}."
        ),
    ]
    if not pictures:
        return "\n".join([*parts, *details])
    details += [
        _image(_plots.cumulative(ranking), _plots.titled(ranking, "Cumulative difference")),
        _image(_plots.pairwise(ranking), _plots.titled(ranking, "Pairwise p-values")),
    ]
    if folded:
        details = ["<details><summary>Table, differences over time and pairwise tests</summary>", *details]
        details.append("</details>")
    return "\n".join(
        [*parts, _image(_plots.leaderboard(ranking), _plots.titled(ranking, "Leaderboard")), *details]
    )


def _error_section(
    models: Sequence[Hashable], errors: Mapping[Hashable, Floats], assets: Sequence[Hashable] | None
) -> str:
    shown = models[:_MOST_ERROR_MAPS]
    if not shown:
        return ""
    scale = _plots.error_range([errors[model] for model in shown])
    maps = [
        _image(_plots.errors(model, errors[model], assets, scale), f"Errors of {model}") for model in shown
    ]
    which = "each model" if len(shown) == len(models) else f"the first {len(shown)} models"
    return (
        "<h2>Where the errors lie</h2>"
        + _muted(f"The mean forecast of {which} against the outcome, on one colour scale.")
        + f'<div class="maps">{"".join(maps)}</div>'
    )


def _skipped_section(reasons: Sequence[str]) -> str:
    if not reasons:
        return ""
    items = [f"<li>{escape(reason)}</li>" for reason in reasons[:_MOST_SKIPPED]]
    if len(reasons) > len(items):
        items.append(f"<li>and {len(reasons) - len(items):,} more</li>")
    return (
        f"<h2>Skipped</h2><details><summary>{counted(len(reasons), 'date')}, dropped for all models</summary>"
        f"<ul>{''.join(items)}</ul></details>"
    )


def _settings(overview: Overview, settings: Mapping[str, str]) -> list[list[str]]:
    rows = [[name, value] for name, value in settings.items()]
    for ranking in overview.rankings.values():
        comparison = ranking.comparison
        used = {
            "alpha": comparison._alpha,
            "h": comparison._h,
            "benchmark": comparison._benchmark,
            "block_len": comparison._block_len,
            "n_boot": comparison._n_boot,
            "seed": overview.options.get("seed", 0),
        }
        values = ", ".join(f"{name}={value}" for name, value in used.items() if value is not None)
        rows.append([f"tests of {ranking.score}", values])
    return rows


def _muted(text: str) -> str:
    return f'<p class="muted">{escape(text)}</p>'


def _table(cells: Sequence[Sequence[str]], numbers: bool = False) -> str:
    def cell(text: str) -> str:
        kept = numbers and (text.endswith("*") or text == "yes")
        # An unseen star keeps the digits in line with those that have one.
        spacer = '<span class="unseen"> *</span>' * (numbers and text.endswith("  "))
        return f"""<td{' class="kept"' * kept}>{escape(text.rstrip())}{spacer}</td>"""

    head = "".join(f"<th>{escape(text.rstrip())}</th>" for text in cells[0])
    rows = "\n".join(
        f"<tr><th>{escape(name)}</th>{''.join(map(cell, rest))}</tr>" for name, *rest in cells[1:]
    )
    return (
        f"""<div class="scroll"><table{' class="numbers"' * numbers}>"""
        f"<thead><tr>{head}</tr></thead>\n<tbody>{rows}</tbody></table></div>"
    )


def _image(picture: Picture, description: str) -> str:
    """A picture as embedded SVG, drawn without pyplot and whatever style the caller has set."""
    import matplotlib.style
    from matplotlib.figure import Figure

    buffer = io.BytesIO()
    # The browser draws the text, so it also has the scripts that matplotlib's font lacks.
    look = {"svg.fonttype": "none", "svg.hashsalt": "corrscore"}
    with matplotlib.style.context(["default", look]), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing|Matplotlib currently does not support")
        figure = Figure(figsize=picture.size, layout="constrained")
        picture.draw(figure.add_subplot())
        figure.savefig(buffer, format="svg", metadata={"Date": None}, bbox_inches="tight")
    data = base64.b64encode(buffer.getvalue()).decode()
    return f'<img alt="{escape(description)}" src="data:image/svg+xml;base64,{data}">'
