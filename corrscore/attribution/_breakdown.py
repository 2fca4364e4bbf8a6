"""A study's errors by asset, by group or by direction, with the answer in words."""

from __future__ import annotations

from collections.abc import Hashable, Iterable, Iterator
from dataclasses import dataclass
from typing import TYPE_CHECKING, TypeAlias

import numpy as np

from corrscore._errors import InputError
from corrscore._notes import Note, by_level
from corrscore._pickling import picklable_result
from corrscore._tables import Tabular
from corrscore._wording import argument, counted, label, listing
from corrscore.attribution._estimates import ModelErrors, asset_dates, mean_of, pair_dates
from corrscore.attribution._groups import AssetGroups, Grouping, as_grouping, each_asset
from corrscore.attribution._words import errors_in_words, gap_in_words
from corrscore.forecasts import CHEAP_SIZE
from corrscore.inference import margin
from corrscore.inputs import as_member, as_option
from corrscore.study import Study

if TYPE_CHECKING:
    import pandas as pd

_Models: TypeAlias = dict[Hashable, ModelErrors]

_LEVEL = 0.95
_MOST_PRINTED = 8


@picklable_result
@dataclass(frozen=True, eq=False, repr=False)
class Breakdown(Tabular):
    """The result of `Evaluation.breakdown`. It prints where each model errs, in words.

    A ratio is realized over forecast variance: 1 is right, and more means that risk is understated.

    Attributes
    ----------
    table : DataFrame
        By model and asset (or group): ``n_dates``; ``ratio``; ``hedged_ratio``, the same for the asset hedged
        by all the others; and ``gap``, its term of ``qlike_volatility`` less the benchmark's. All are means
        over its dates. Or by model and decile of the directions, smallest first: ``ratio``, and its 95%
        interval from ``ci_lo`` to ``ci_hi``.
    notes : list of Note
    benchmark : hashable
        The model to which the gaps are taken.
    parts : DataFrame
        By model: ``gap``, its mean QLIKE less the benchmark's, which is ``volatility`` plus ``correlation``.
    sentences : dict
        For each model, its answer in words.

    See Also
    --------
    Calibration : Whether the risk of whole portfolios is right.

    Examples
    --------
    >>> import numpy as np
    >>> from corrscore import walk_forward
    >>> returns = np.random.default_rng(0).normal(size=(2000, 3))
    >>> model = {"low": lambda past: np.diag([1, 1, 0.25])}
    >>> options = {"window": 20, "target": "covariance", "scores": "qlike", "breakdown": True}
    >>> result = walk_forward(returns, model, 20, **options)
    >>> result.breakdown().table["ratio"].round().tolist()
    [1.0, 1.0, 4.0]
    """

    table: pd.DataFrame
    notes: list[Note]
    benchmark: Hashable
    parts: pd.DataFrame
    sentences: dict[Hashable, str]
    _n: int

    def _verdicts(self) -> list[str]:
        lines = [f"{label(model)}: {text}" for model, text in self.sentences.items()]
        if len(lines) > _MOST_PRINTED:
            lines[_MOST_PRINTED - 1 :] = [
                f"This result's sentences have {len(lines) - _MOST_PRINTED + 1} more models."
            ]
        return lines

    def _caption(self) -> str:
        if "gap" in self.table:
            detail = (
                "hedged_ratio is that of an asset hedged by all the others, and gap its term of the "
                f"volatility part of QLIKE, less that of {label(self.benchmark)}."
            )
        else:
            detail = (
                "Directions are the eigenvectors of the forecast's correlations, smallest first: an "
                f"optimiser seeks out the smallest. Intervals cover {_LEVEL:.0%}."
            )
        return (
            f"{counted(self._n, 'date')}. Ratios are of realized to forecast variance; above 1, risk is "
            f"understated. {detail}"
        )


def has_breakdown(study: Study) -> bool:
    """Whether the study has all that `break_down` needs."""
    return "asset_ratios" in study.record and len(study) > 0


def has_directions(study: Study) -> bool:
    """Whether it has the directions and the maps too."""
    return has_breakdown(study) and "products" in study.record


def break_down(
    study: Study, by: str = "asset", groups: AssetGroups | None = None, benchmark: Hashable = None
) -> Breakdown:
    """See `Evaluation.breakdown`."""
    import pandas as pd

    by = as_option(by, "by", ("asset", "direction"))
    _require(study, by)
    assets, grouping = _groupings(study, groups)
    models = {name: ModelErrors(study, at) for at, name in enumerate(study.models)}
    benchmark = _best(models) if benchmark is None else as_member(benchmark, models, "benchmark")
    base = models[benchmark]
    sentences = {}
    with np.errstate(all="ignore"):
        for name, errors in models.items():
            gap = "" if errors is base else gap_in_words(errors, base, assets, grouping)
            sentences[name] = f"{gap} {errors_in_words(errors, assets, grouping)}".lstrip()
        table = _by_unit(models, base, grouping or assets) if by == "asset" else _by_direction(models)
    means = np.array([(errors.parts - base.parts).mean(axis=0) for errors in models.values()])
    parts = pd.DataFrame(
        {"gap": means.sum(axis=1), "volatility": means[:, 0], "correlation": means[:, 1]},
        pd.Index(study.models, name="model", tupleize_cols=False),
    )
    warnings = [note for note in by_level(study.notes) if note.level == "warning"]
    return Breakdown(table, [*warnings, *_notes(study)], benchmark, parts, sentences, len(study))


def error_map(study: Study, model: Hashable, groups: AssetGroups | None = None) -> pd.DataFrame | None:
    """The mean of (yᵢⱼ − Hᵢⱼ) / √(HᵢᵢHⱼⱼ) by pair of assets or of groups, if the study has it."""
    import pandas as pd

    if not has_directions(study):
        return None
    assets, grouping = _groupings(study, groups)
    units = grouping or assets
    errors = ModelErrors(study, study.models.index(model))
    sums = errors.sums("products") - errors.sums("correlations")
    known = np.isfinite(sums)
    with np.errstate(invalid="ignore"):
        means = units.block_totals(np.where(known, sums, 0)) / units.block_totals(known * pair_dates(study))
    names = pd.Index(units.names, name=units.level, tupleize_cols=False)
    return pd.DataFrame(means, names, names)


def _require(study: Study, by: str) -> None:
    if not study.settings.breakdown:
        raise InputError(f"This evaluation has no breakdown. Run it again with {argument(breakdown=True)}.")
    if not len(study):
        raise InputError("This evaluation has no scored origin. Use a longer sample.")
    if not has_breakdown(study):
        raise InputError(
            "A breakdown is kept as sums over a whole run, and this evaluation was cut by date or joined "
            "with one that has none. Ask the whole run for it, or run only these dates."
        )
    if by == "direction" and not has_directions(study):
        raise InputError(f"Directions are left out above {CHEAP_SIZE:,} assets. Pass {argument(by='asset')}.")


def _groupings(study: Study, groups: AssetGroups | None) -> tuple[Grouping, Grouping | None]:
    names = study.record.labels["asset"]
    scored = asset_dates(study) > 0
    return each_asset(names, scored), None if groups is None else as_grouping(groups, names, scored)


def _best(models: _Models) -> Hashable:
    """By QLIKE. If no model has that at every date, by its volatility part."""
    parts = np.array([errors.parts.mean(axis=0) for errors in models.values()])
    means = parts[:, 0] if np.isnan(parts[:, 1]).all() else parts.sum(axis=1)
    return list(models)[int(np.nan_to_num(means, nan=np.inf).argmin())]


def _index(models: _Models, names: Iterable[Hashable], level: str) -> pd.MultiIndex:
    import pandas as pd

    levels = [pd.Index(list(each), tupleize_cols=False) for each in (models, names)]
    return pd.MultiIndex.from_product(levels, names=["model", level])


def _by_unit(models: _Models, base: ModelErrors, units: Grouping) -> pd.DataFrame:
    import pandas as pd

    dates = units.most(base.sums("asset_dates"))
    blocks = [
        (
            dates,
            errors.ratios("asset_ratios", units).realized,
            errors.ratios("hedged_ratios", units).realized,
            units.total(errors.sums("volatility_terms") - base.sums("volatility_terms")) / dates,
        )
        for errors in models.values()
    ]
    index = _index(models, units.names, units.level)
    table = pd.DataFrame(np.hstack(blocks).T, index, ["n_dates", "ratio", "hedged_ratio", "gap"])
    return table.astype({"n_dates": int})


def _by_direction(models: _Models) -> pd.DataFrame:
    import pandas as pd

    means = [mean_of(series, errors.overlap) for errors in models.values() for series in errors.directions]
    ratio, error, df = np.array(means).T
    # Ratios are skewed, so the interval is that of the mean's logarithm.
    width = np.exp(margin(_LEVEL, df.astype(np.intp)) * error / ratio)
    index = _index(models, range(1, len(ratio) // len(models) + 1), "decile")
    return pd.DataFrame({"ratio": ratio, "ci_lo": ratio / width, "ci_hi": ratio * width}, index)


def _notes(study: Study) -> Iterator[Note]:
    record = study.record
    singular = np.isnan(record["qlike_correlation"]).any(axis=0)
    if singular.any():
        names = listing(study.models[at] for at in np.flatnonzero(singular))
        yield Note(
            f"Some forecasts of {names} have no inverse. The hedged ratios and the directions leave those "
            "dates out, and the correlation part of QLIKE is unknown.",
            "breakdown_singular",
            "caution",
        )
    if record["is_correlation"].any():
        yield Note(
            "The outcomes are sample correlations, which lean towards 0. That raises the hedged ratios and "
            "those of the small directions a little; unlike the calibration's, they are not corrected.",
            "breakdown_of_correlations",
            "caution",
        )
    if not has_directions(study):
        yield Note(
            f"Directions and the correlations of pairs and groups are left out above {CHEAP_SIZE:,} assets.",
            "breakdown_too_large",
            "info",
        )
