"""Averages the hypotheses by how well each explains the deaths, and gives each sex its fit."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np
import polars as pl
from scipy.special import softmax

from experience.arrays import Floats, Integers, floats
from experience.exposure.cells import Cells
from experience.graduation.bayesian.courses import courses
from experience.graduation.bayesian.grid import Grid
from experience.graduation.bayesian.posterior import Course, Posterior, solve
from experience.graduation.bayesian.prior import AGES, Published, Shape, published, shapes
from experience.graduation.bayesian.scatter import ages_drift_apart, overdispersion
from experience.graduation.data import AgeData, rescaled
from experience.graduation.dating import Timeline, Trend, central_date, moved
from experience.graduation.fit import Z_95, Fit, fewer_columns
from experience.graduation.options import Weight
from experience.tables.life_table import LifeTable

BAYESIAN = "bayesian"
FORMULA = "ln m = published shape + smooth departure + trend·(t − T)"

# A hypothesis with less chance than this cannot move a 95% interval.
_NEGLIGIBLE = 0.01
_FEWEST_YEARS_KEPT = 10


@dataclass(frozen=True, eq=False)
class Borrowed:
    """The joint fit. Every sex's loadings are on the same normals."""

    fits: dict[str, Fit]
    # By sex, at `AGES`: the share of the prior variance of ln m that the deaths remove.
    own_weights: dict[str, Floats]
    # The chance that the book is like "published" or "chosen" tables, "impaired", or "unlike" any.
    likeness: dict[str, float]
    trend: Trend | None


def borrow(
    cells: Cells,
    weight: Weight = "lives",
    *,
    band: int = 1,
    chosen: Sequence[Mapping[str, LifeTable]] = (),
    timeline: Timeline | None = None,
    completion_error: float = 0.0,
    library: Published | None = None,
) -> Borrowed:
    """Fit cells that have deaths. `chosen` are tables picked for them, in their middle year."""
    sexes = cells.sexes
    priors, centre = shapes(library or published(), sexes, chosen), 0.0
    if timeline:
        centre = central_date(cells, timeline) or timeline.end
        cells = moved(cells, timeline, timeline.expected, timeline.end)
        expected = np.array([timeline.expected(sex, AGES, centre, timeline.end) for sex in sexes])
        priors = [replace(own, mean=own.mean + expected) for own in priors]
    if cells.age_basis == "nearest":
        priors = [replace(own, mean=own.mean - _half_a_year(own.mean)) for own in priors]
    while True:
        grid = Grid.of(cells, sexes, weight, timeline, centre)
        ways = courses(grid, sexes, timeline, completion_error)
        found, chances = _weighed(grid, priors, ways)
        rates, years = found[int(chances.argmax())].rates, grid.years
        if len(years) <= _FEWEST_YEARS_KEPT or not ages_drift_apart(grid, rates):
            break
        # The years far from the table's date would mislead it.
        nearest = years[
            np.abs(grid.times - grid.ahead).argsort()[: max(len(years) // 2, _FEWEST_YEARS_KEPT)]
        ]
        near = cells.where(pl.col("year").is_in(nearest.tolist()))
        if near.sexes != sexes or not near.frame["deaths"].sum():
            break
        cells, centre = near, central_date(near, timeline) or centre
    first = _combined(cells, weight, band, grid, timeline, found, chances, 1.0)
    noise = overdispersion(first.fits.values(), grid, rates)
    if noise == 1:
        return first
    grid = replace(grid, precision=grid.precision / noise)
    return _combined(cells, weight, band, grid, timeline, *_weighed(grid, priors, ways), noise)


def _half_a_year(logs: Floats) -> Floats:
    return floats(np.diff(logs, prepend=logs[:, :1]) / 2)


def _weighed(
    grid: Grid, priors: Sequence[Shape], ways: Sequence[Course]
) -> tuple[list[Posterior], Floats]:
    """The hypotheses that matter, with their chances.

    Shape and time are nearly independent, so a pair is solved only if each of its parts is likely.
    """
    solved: dict[tuple[Shape, Course], Posterior] = {}

    def chances(pairs: Sequence[tuple[Shape, Course]]) -> Floats:
        for pair in pairs:
            if pair not in solved:
                solved[pair] = solve(grid, *pair, next(reversed(solved.values()), None))
        return floats(
            softmax([solved[s, c].evidence + np.log(s.chance * c.chance) for s, c in pairs])
        )

    by_shape = chances([(shape, ways[-1]) for shape in priors])
    by_course = chances([(priors[int(by_shape.argmax())], way) for way in ways])
    least = min(_NEGLIGIBLE, by_shape.max() * by_course.max())
    pairs = [(priors[s], ways[c]) for s, c in np.argwhere(np.outer(by_shape, by_course) >= least)]
    found = chances(pairs)
    return [solved[pair] for pair in pairs], found


def _combined(
    cells: Cells,
    weight: Weight,
    band: int,
    grid: Grid,
    timeline: Timeline | None,
    found: Sequence[Posterior],
    chances: Floats,
    noise: float,
) -> Borrowed:
    def mean(values: Sequence[object]) -> Floats:
        return floats(np.tensordot(chances, np.array(values), 1))

    def spread(values: Sequence[Floats], errors: Sequence[Floats]) -> Floats:
        """Each hypothesis's own errors, and its distance from the mean."""
        centre = mean(values)
        parts = zip(np.sqrt(chances), values, errors, strict=True)
        return np.dstack([root * np.dstack([own, value - centre]) for root, value, own in parts])

    level_errors, table_errors, trend_errors = zip(
        *(own.errors(grid.ahead) for own in found), strict=True
    )
    logs = mean([own.arrived for own in found])
    errors = spread([own.arrived for own in found], table_errors)
    errors = fewer_columns(errors.reshape(logs.size, -1)).reshape(*logs.shape, -1)
    left = [
        np.sum(after**2, axis=2) / np.sum(own.shape.loadings**2, axis=2)
        for own, after in zip(found, level_errors, strict=True)
    ]
    sexes, rates = cells.sexes, grid.shares(logs)[0]
    # The exposure that would give the same deaths at the table's date.
    expected = (mean([own.rates for own in found]) * grid.exposure).sum(axis=1)
    dating = expected / rates / grid.exposure.sum(axis=1)
    degrees = mean([own.leverages() for own in found])
    fits = {}
    for place, sex in enumerate(sexes):
        rows = grid.sexes == place
        own = cells.where(pl.col("sex") == sex)
        factor = pl.col("age").replace_strict(grid.ages[rows], dating[rows], default=1.0)
        data = AgeData.from_cells(rescaled(own, exposure=factor), band, weight)
        groups = np.searchsorted(data.ages, grid.ages[rows], side="right") - 1
        fitted = np.bincount(groups, expected[rows]) / data.exposure
        edf = float(degrees[rows].sum())
        fits[sex] = _fit(data, logs[place], errors[place], fitted, edf, noise)
    trend = None
    if timeline:
        slopes = mean([own.trend for own in found])
        doubts = spread([own.trend for own in found], trend_errors)
        trend = _trend(grid, sexes, timeline, slopes, doubts, expected)
        times = np.append(grid.times - grid.ahead, 0.0)
        steps, order = mean([own.walk for own in found]), times.argsort()
        artefact = float(mean([own.course.has_artefact for own in found]))
        trend = replace(trend, artefact=artefact, walk=(timeline.end + times[order], steps[order]))
    names = np.array([own.shape.name for own in found])
    return Borrowed(
        fits,
        dict(zip(sexes, (1 - mean(left)).clip(0, 1), strict=True)),
        {name: float(chances[names == name].sum()) for name in dict.fromkeys(names.tolist())},
        trend,
    )


def _fit(
    data: AgeData, logs: Floats, errors: Floats, fitted: Floats, edf: float, noise: float
) -> Fit:
    def curve(ages: Integers) -> tuple[Floats, Floats]:
        places = np.minimum(ages, AGES[-1])
        return np.exp(logs[places]), errors[places]

    return Fit(BAYESIAN, FORMULA, data, {"edf": edf}, {}, edf, fitted, curve, noise=noise)


def _trend(
    grid: Grid, sexes: list[str], timeline: Timeline, slopes: Floats, errors: Floats, deaths: Floats
) -> Trend:
    """With its mean over the deaths."""
    ages = np.minimum(grid.ages + grid.widths // 2, AGES[-1])
    shares, span = deaths / deaths.sum(), (timeline.start, timeline.end)
    usual = np.array([timeline.expected(sex, AGES, *span) for sex in sexes]) / (span[1] - span[0])
    expected = float(shares @ usual[grid.sexes, ages])
    change = expected + float(shares @ slopes[grid.sexes, ages])
    error = float(np.linalg.norm(shares @ errors[grid.sexes, ages]))
    low, high = np.expm1([change - Z_95 * error, change + Z_95 * error]).tolist()
    return Trend(
        timeline,
        dict(zip(sexes, slopes, strict=True)),
        yearly_change=float(np.expm1(change)),
        interval=(low, high),
        expected_change=float(np.expm1(expected)),
        error=error,
        years=(int(grid.years[0]), int(grid.years[-1])),
    )
