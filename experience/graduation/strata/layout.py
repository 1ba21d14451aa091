"""The experience as strata: a sex, a class and a policy year, each a row of ages."""

from dataclasses import dataclass, replace

import numpy as np
import polars as pl

from experience.arrays import Floats, Integers, floats
from experience.exposure.cells import Cells
from experience.graduation.bayesian.courses import trend_terms
from experience.graduation.bayesian.grid import Grid
from experience.graduation.bayesian.posterior import Course, Posterior, solve
from experience.graduation.bayesian.prior import AGES, Shape, published, shapes
from experience.graduation.data import rescaled
from experience.graduation.dating import Timeline, central_date, moved
from experience.graduation.options import Weight
from experience.graduation.strata.terms import (
    class_terms,
    level_order,
    own_select_terms,
    select_terms,
    share_left,
)

# The level of every cell, where no column gives classes.
WHOLE = ""
# The trend and each year's own shock are left loose, so that neither passes for an effect.
_TREND_FREEDOM, _YEAR_SHOCK = 2.0, 0.03
# The share of the deaths at each end that is too thin to shape an effect.
_THIN_END = 0.01


@dataclass(frozen=True, eq=False)
class Terms:
    """`classes[level, sex, age]` and `selection[year, sex, issue age]` load on the normals.

    So does `own_selection[level, year]`, of which `left[issue age]` applies.
    """

    classes: Floats
    selection: Floats
    own_selection: Floats
    left: Floats
    kinds: np.ndarray

    def scaled(self, sizes: Floats) -> "Terms":
        loadings = (own * sizes for own in (self.classes, self.selection, self.own_selection))
        classes, selection, own = loadings
        return Terms(classes, selection, own, self.left, self.kinds)


@dataclass(frozen=True, eq=False)
class Layout:
    """`keys[stratum]` places its sex and level, and counts its completed years up to `years`."""

    sexes: list[str]
    levels: list[str]
    years: int
    keys: Integers
    grid: Grid
    base: Shape
    course: Course

    @classmethod
    def of(
        cls, cells: Cells, column: str | None, years: int, weight: Weight, timeline: Timeline | None
    ) -> "Layout":
        sexes, centre = cells.sexes, 0.0
        if timeline:
            centre = central_date(cells, timeline) or timeline.end
            cells = moved(cells, timeline, timeline.expected, timeline.end)
        named = level_of(cells.frame, column)
        levels = sorted(named.unique(), key=level_order)
        places = [
            own.replace_strict(names, range(len(names))).to_numpy()
            for own, names in ((cells.frame["sex"], sexes), (named, levels))
        ]
        rows = np.column_stack([*places, years_of(cells.frame, years)])
        cells = replace(cells, frame=cells.frame.with_columns(sex=_codes(rows)))
        cells = _as_equal_lives(cells) if weight == "amounts" else cells
        cells = cells.where(pl.col("exposure").sum().over("sex", "age") > 0)
        keys = np.unique(rows, axis=0)
        keys = keys[_codes(keys).is_in(cells.frame["sex"].unique().to_list()).to_numpy()]
        grid = Grid.of(cells, _codes(keys).to_list(), "lives", timeline, centre)
        base = next(own for own in shapes(published(), sexes, ()) if own.name == "unlike")
        trend = _TREND_FREEDOM * trend_terms(len(sexes))
        course = Course(1.0, trend, _YEAR_SHOCK * np.eye(len(grid.years)))
        return cls(sexes, levels, years, keys, grid, base, course)

    def terms(self, gaps: Floats | None = None, *, classes: bool = True) -> Terms:
        grid, count = self.grid, len(self.sexes)
        deaths, (_, levels, years) = grid.deaths.sum(axis=1), self.keys[grid.sexes].T
        shares = np.bincount(levels, deaths, len(self.levels)) / deaths.sum()
        middles = grid.ages + grid.widths // 2
        by_class, by_year, by_both, left = {}, {}, {}, np.ones(len(AGES))
        if classes and len(self.levels) > 1:
            by_class = class_terms(self.levels, floats(shares), count, _seen(middles, deaths), gaps)
        if self.years:
            early = deaths * (years < self.years) + 1e-9
            at_issue = _seen(middles - years, early)
            by_year, left = select_terms(self.years, count, at_issue), share_left(at_issue)
            by_both = own_select_terms(self.years, floats(shares)) if by_class else {}
        every = by_class | by_year | by_both
        kinds = np.repeat(list(every), [own.shape[-1] for own in every.values()])

        def placed(own: dict[str, Floats], *shape: int) -> Floats:
            found = np.zeros((*shape, len(kinds)))
            for kind, terms in own.items():
                found[..., kinds == kind] = terms
            return found

        return Terms(
            placed(by_class, len(self.levels), count, len(AGES)),
            placed(by_year, self.years + 1, count, len(AGES)),
            placed(by_both, len(self.levels), self.years + 1),
            left,
            kinds,
        )

    def solve(self, terms: Terms, start: Posterior | None = None) -> Posterior:
        """The effects' normals come first."""
        sexes, levels, years = self.keys.T
        at_issue = np.maximum(AGES - years[:, None], 0)
        effects = terms.classes[levels, sexes]
        effects = effects + terms.selection[years[:, None], sexes[:, None], at_issue]
        used = terms.own_selection.any(axis=(0, 1))
        own = terms.own_selection[levels, years][:, None, used]
        effects[..., used] += own * terms.left[at_issue][..., None]
        loadings = np.dstack([effects, self.base.loadings[sexes]])
        shape = replace(self.base, mean=self.base.mean[sexes], loadings=loadings)
        return solve(self.grid, shape, replace(self.course, trend=self.course.trend[sexes]), start)

    def with_precision(self, factors: Floats | float) -> "Layout":
        return replace(self, grid=replace(self.grid, precision=self.grid.precision * factors))


def level_of(frame: pl.DataFrame, column: str | None) -> pl.Series:
    return frame[column].cast(pl.String) if column else pl.Series([WHOLE] * frame.height)


def years_of(frame: pl.DataFrame, most: int) -> Integers:
    """Completed policy years, up to `most`. A cell that states none is ultimate."""
    if not most:
        return np.zeros(frame.height, dtype=np.int64)
    years = frame["duration"].cast(pl.Float64, strict=False).fill_null(most).clip(0, most)
    return years.cast(pl.Int64).to_numpy()


def _codes(keys: Integers) -> pl.Series:
    return pl.Series(keys @ (1_000_000, 1000, 1)).cast(pl.String)


def _as_equal_lives(cells: Cells) -> Cells:
    """Amounts as the number of equal lives that would say as much, in each stratum and age."""
    sums = ("exposure", "deaths", "exposure_completed", "deaths_completed")
    frame = cells.frame.with_columns(pl.col(f"amount_{name}").alias(name) for name in sums)
    share = pl.sum("amount_exposure") / pl.sum("amount_squared_exposure")
    share = share.over("sex", "age").fill_nan(0)
    return rescaled(replace(cells, frame=frame), exposure=share, deaths=share)


def _seen(ages: Integers, deaths: Floats) -> tuple[int, int]:
    ends = np.quantile(ages, (_THIN_END, 1 - _THIN_END), weights=deaths, method="inverted_cdf")
    return int(ends[0]), int(ends[1])
