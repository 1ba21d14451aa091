"""How each class and each policy year stands against the whole book, as seen and as fitted."""

from dataclasses import dataclass, replace

import numpy as np
import polars as pl

from experience.analysis.expected import Expectation, expect
from experience.arrays import Floats, floats
from experience.exposure.cells import Cells
from experience.graduation.fit import log_interval
from experience.graduation.options import Weight
from experience.graduation.strata.effects import places_of
from experience.graduation.strata.layout import level_of, years_of
from experience.graduation.strata.tables import Strata
from experience.tables.references import Reference

# Policy years shown past the select period, and those of them that test whether it has ended.
_YEARS_AFTER, _YEARS_TESTED = 10, 5
# Selection has worn off once mortality is this close to the ultimate.
WORN_OFF = 0.05
_SEEN = ("deaths", "years", "ratio", "low", "high")


@dataclass(frozen=True, eq=False)
class Selection:
    """`by_year` has `policy_year` from 1, and mortality over the ultimate as seen and as fitted."""

    by_year: pl.DataFrame
    # The policy years in which the fitted rates are not yet near the ultimate, and those in which
    # even the near end of their interval is not.
    lasts: int
    lasts_at_least: int
    # The share of the deaths that came after the select period.
    ultimate_share: float
    # Mortality just after the period over that of later years, where chance cannot explain it.
    lingering: tuple[int, float] | None
    # Each class's first policy year over its ultimate, where the classes clearly differ in that.
    first_year: dict[str, dict[str, float]]


@dataclass(frozen=True, eq=False)
class _Rows:
    """Cells against the whole book's ultimate table, with the log effects that each should have."""

    on_whole: Expectation
    of_class: Floats
    of_year: Floats

    def allowing_for(self, logs: Floats) -> Expectation:
        """Each sex and calendar year has its own level, so that no trend passes for an effect."""
        keys, sums = self.on_whole.keys, self.on_whole.sums
        fitted = pl.col("expected") * pl.Series(np.exp(self.of_class + self.of_year))
        groups = [keys[name] for name in ("sex", "year") if name in keys.columns]
        frame = sums.with_columns(fitted.alias("fitted"), *groups)
        level = (pl.sum("actual") / pl.sum("fitted")).over([own.name for own in groups])
        factors = frame.select(level).to_series() * np.exp(logs)
        return replace(self.on_whole, sums=sums.with_columns(pl.col("expected") * factors))


def _rows(strata: Strata, cells: Cells, weight: Weight) -> _Rows:
    whole = Reference("", "", {sex: own.best_estimate for sex, own in strata.whole.items()})
    on_whole = expect(cells.where(pl.col("sex").is_in(list(strata.whole))), whole.rates_in, weight)
    kept = replace(cells, frame=on_whole.keys)
    return _Rows(on_whole, strata.class_logs(kept), strata.effects.select_logs(kept))


def class_ratios(strata: Strata, cells: Cells, weight: Weight) -> pl.DataFrame:
    """By `sex` and `level`: mortality over the whole book's, for lives like the class's own."""
    rows, effects = _rows(strata, cells, weight), strata.effects
    expected = rows.allowing_for(rows.of_year)
    levels = level_of(expected.keys, strata.column).alias("level")
    seen = expected.ratios("sex", pl.lit(levels)).select("sex", "level", *_SEEN)
    all_ages = places_of(replace(cells, frame=expected.keys), effects.sexes)[1]
    found = []
    for sex in strata.whole:
        of_sex = (
            rows.on_whole.sums["expected"].to_numpy() * (expected.keys["sex"] == sex).to_numpy()
        )
        for place, level in enumerate(strata.classes):
            own = of_sex * np.exp(rows.of_year) * (levels == level).to_numpy()
            weights = floats(np.bincount(all_ages, own if own.any() else of_sex))
            ages = np.arange(len(weights))
            errors = effects.classes.errors[place, effects.sexes.index(sex), ages]
            fitted = _mean(weights, strata.relative(sex, level, ages, None), errors)
            found.append({"sex": sex, "level": level, **fitted})
    joined = pl.DataFrame(found).join(seen, ["sex", "level"], "left", maintain_order="left")
    return joined.with_columns(pl.col("deaths", "years").fill_null(0))


def selection(strata: Strata, cells: Cells, weight: Weight) -> Selection:
    """Both sexes together."""
    rows, effects, last = _rows(strata, cells, weight), strata.effects, strata.select_years
    expected = rows.allowing_for(rows.of_class)
    years = years_of(expected.keys, last + _YEARS_AFTER)
    kept = replace(cells, frame=expected.keys)
    sexes, ages = places_of(kept, effects.sexes)
    levels, at_issue = effects.level_places(kept), np.maximum(ages - years, 0)
    at_ultimate = rows.on_whole.sums["expected"].to_numpy() * np.exp(rows.of_class)

    def fitted(year: int, among: np.ndarray | bool = True) -> dict[str, float]:
        """For the lives seen in that policy year, or failing them for any like them."""
        choices = (among & own for own in (years == year, years < last, years >= 0))
        chosen, year = next((own for own in choices if own.any()), years >= 0), min(year, last)
        keys = np.column_stack([levels, sexes, at_issue])[chosen]
        lives, places = np.unique(keys, axis=0, return_inverse=True)
        level, sex, age = lives.T
        shared, own, left = effects.selection, effects.own_selection, effects.left[age]
        logs = shared.logs[year, sex, age] + own.logs[level, year] * left
        errors = shared.errors[year, sex, age] + own.errors[level, year] * left[:, None]
        return _mean(floats(np.bincount(places, at_ultimate[chosen])), logs, errors)

    found = [{"policy_year": year + 1, **fitted(year)} for year in range(last + _YEARS_AFTER + 1)]
    apart = effects.levels if effects.own_selection.logs.any() else []
    first_year = {level: fitted(0, levels == place) for place, level in enumerate(apart)}
    seen = expected.ratios(pl.lit(pl.Series("policy_year", years + 1))).select(
        "policy_year", *_SEEN
    )
    by_year = pl.DataFrame(found).join(seen, "policy_year", "left", maintain_order="left")
    by_year = by_year.filter((pl.col("policy_year") <= last + 1) | (pl.col("years") > 0))
    gap = (pl.col("fitted") - 1).abs()
    least = pl.max_horizontal(1 - pl.col("fitted_high"), pl.col("fitted_low") - 1)
    lasts, at_least = (
        by_year.filter(own > WORN_OFF)["policy_year"].to_numpy().max(initial=0)
        for own in (gap, least)
    )
    deaths = expected.sums["deaths"].to_numpy()
    share = float(deaths[years >= last].sum() / deaths.sum())
    lingering = _lingering(expected, years, last)
    return Selection(by_year, int(lasts), int(at_least), share, lingering, first_year)


def _lingering(expected: Expectation, years: np.ndarray, last: int) -> tuple[int, float] | None:
    """The last policy year tested, and the ratio."""
    stage = np.digitize(years, (last, last + _YEARS_TESTED))
    ratios = expected.ratios(pl.lit(pl.Series("stage", stage))).filter(pl.col("stage") > 0)
    if ratios.height < 2 or ratios["high"][0] >= ratios["low"][1]:
        return None
    return last + _YEARS_TESTED, ratios["ratio"][0] / ratios["ratio"][1]


def _mean(weights: Floats, logs: Floats, errors: Floats) -> dict[str, float]:
    """The weighted mean of exp(logs), with its 95% interval."""
    fitted = weights * np.exp(logs)
    mean = fitted.sum() / weights.sum()
    low, high = log_interval(mean, np.linalg.norm(fitted @ errors) / fitted.sum())
    return {"fitted": float(mean), "fitted_low": float(low), "fitted_high": float(high)}
