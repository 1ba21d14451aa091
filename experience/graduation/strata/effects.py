"""Fits the effects of class and of selection on ln m, with as much freedom as the deaths ask."""

from dataclasses import dataclass

import numpy as np
import polars as pl
from scipy.linalg import cho_solve, cholesky, solve_triangular
from scipy.special import softmax

from experience.arrays import Floats, Integers, floats
from experience.exposure.cells import Cells
from experience.graduation.bayesian.posterior import Posterior
from experience.graduation.bayesian.prior import AGES
from experience.graduation.data import rescaled
from experience.graduation.fit import widening_for
from experience.graduation.strata.layout import Layout, Terms, level_of, years_of
from experience.graduation.strata.order import in_order
from experience.graduation.strata.terms import SIZES, selection_left

_FIRST_SIZES = {kind: float(np.sqrt(np.mean(np.square(own)))) for kind, own in SIZES.items()}
# Classes share one selection, unless their own make the deaths twenty times as likely.
_OWN_SELECTION, _NEEDED_ODDS = "own_selection", 20


@dataclass(frozen=True, eq=False)
class Effect:
    """Changes in ln m, and their loadings on the normals that all effects share."""

    logs: Floats
    errors: Floats


@dataclass(frozen=True, eq=False)
class Effects:
    """`classes[level, sex, age]` on the base table, and `selection[year, sex, issue age]`.

    `own_selection[level, year]` adds to that, by as much as is `left[issue age]`.
    """

    sexes: list[str]
    levels: list[str]
    column: str | None
    classes: Effect
    selection: Effect
    own_selection: Effect
    left: Floats
    # By sex and age: how the table at the window's end moves as the effects err. The first is for
    # the base table, and the second for the whole book's, which the classes do not move.
    carried: tuple[Floats, Floats]

    @property
    def years(self) -> int:
        return len(self.selection.logs) - 1

    def selected(self, sex: str, level: str | None, ages: Integers, durations: Integers) -> Effect:
        """At attained ages, after so many whole years. With no known level, the whole book's."""
        years = np.clip(durations, 0, self.years)
        at = years, self.sexes.index(sex), np.clip(ages - years, 0, AGES[-1])
        logs, errors = self.selection.logs[at], self.selection.errors[at]
        if level not in self.levels:
            return Effect(logs, errors)
        own, left = (self.levels.index(level), years), self.left[at[2]]
        logs = logs + self.own_selection.logs[own] * left
        return Effect(logs, errors + self.own_selection.errors[own] * left[..., None])

    def select_logs(self, cells: Cells) -> Floats:
        """Each cell's ln m less the ultimate's."""
        sexes, ages = places_of(cells, self.sexes)
        years = years_of(cells.frame, self.years)
        at_issue = np.maximum(ages - years, 0)
        own = self.own_selection.logs[self.level_places(cells), years] * self.left[at_issue]
        return floats(self.selection.logs[years, sexes, at_issue] + own)

    def level_places(self, cells: Cells) -> Integers:
        named, places = level_of(cells.frame, self.column), range(len(self.levels))
        return named.replace_strict(self.levels, places, default=0).to_numpy()

    def standardised(self, cells: Cells, *, classes: bool) -> Cells:
        """With the exposure that would give the same deaths at ultimate, or on the base table."""
        logs = self.select_logs(cells)
        if classes:
            sexes, ages = places_of(cells, self.sexes)
            logs = logs + self.classes.logs[self.level_places(cells), sexes, ages]
        return rescaled(cells, exposure=pl.lit(pl.Series(np.exp(logs))))


def places_of(cells: Cells, sexes: list[str]) -> tuple[Integers, Integers]:
    """Each cell's sex as a place, and its middle age."""
    frame = cells.frame
    ages = frame["age"] + (frame["width"] // 2 if cells.has("width") else 0)
    places = frame["sex"].replace_strict(sexes, range(len(sexes)), default=0)
    return places.to_numpy(), ages.clip(0, int(AGES[-1])).to_numpy()


def allowing_for_scatter(layout: Layout) -> tuple[Layout, Posterior]:
    """Deaths count for less where they scatter beyond Poisson's. Also gives that first fit."""
    grid, terms = layout.grid, layout.terms()
    fit = layout.solve(terms.scaled(floats([_FIRST_SIZES[kind] for kind in terms.kinds])))
    deaths, means = grid.precision * grid.deaths, grid.precision * grid.exposure * fit.rates
    # Less the deaths themselves, Pearson's terms hold in cells that expect few.
    weights = means / (means + 1)
    excess = np.sum(((deaths - means) ** 2 - deaths) / (means + 1)) / weights.sum()
    noise = widening_for(1 + float(excess), float(weights.sum() ** 2 / np.sum(weights**2))) ** 2
    return layout.with_precision(1 / noise), fit


def fitted(layout: Layout, start: Posterior, *, classes: bool = True) -> tuple[Terms, Posterior]:
    """The terms at their likely sizes, and their fit."""
    terms, sizes = layout.terms(classes=classes), dict(_FIRST_SIZES)
    first = terms.scaled(floats([sizes[kind] for kind in terms.kinds]))
    fit = layout.solve(first, start)
    if not len(terms.kinds):
        return first, fit
    sizes, normals = _likely_sizes(fit, terms.kinds, sizes)
    overall = np.isin(terms.kinds, ("level", "gradient"))
    gaps = terms.classes[:, 0, 0] @ (normals * overall)
    terms = layout.terms(gaps, classes=classes)
    terms = terms.scaled(floats([sizes[kind] for kind in terms.kinds]))
    return terms, layout.solve(terms, fit)


def find_effects(layout: Layout, start: Posterior, column: str | None) -> Effects:
    terms, fit = fitted(layout, start)
    count, precision = len(terms.kinds), fit.factor @ fit.factor.T
    normals, root = fit.normals[:count], cholesky(_covariance(fit, count), lower=True)
    # How the other normals follow the effects' own.
    follow = -np.linalg.solve(precision[count:, count:], precision[count:, :count])
    at_end = np.dstack([layout.base.loadings, layout.grid.ahead * layout.course.trend])
    carried = at_end @ follow[: at_end.shape[2]]
    selects = terms.selection.any(axis=(0, 1, 2)) | terms.own_selection.any(axis=(0, 1))

    classes = Effect(terms.classes @ normals, terms.classes @ root)
    selection = Effect(terms.selection @ normals, terms.selection @ root)
    own = Effect(terms.own_selection @ normals, terms.own_selection @ root)
    grid, left = layout.grid, selection_left(layout.years) if layout.years else np.zeros(1)
    deaths = np.bincount(grid.ages.clip(max=AGES[-1]), grid.deaths.sum(axis=1), len(AGES))
    for sex in range(len(layout.sexes)):
        means = classes.logs[:, sex] @ deaths
        classes.logs[:, sex] = in_order(classes.logs[:, sex], classes.errors[:, sex], means)
        ranks = np.sign(left @ selection.logs[:, sex] @ deaths) * left
        selection.logs[:, sex] = in_order(selection.logs[:, sex], selection.errors[:, sex], ranks)
    both = carried @ root, (carried * selects) @ root
    return Effects(layout.sexes, layout.levels, column, classes, selection, own, terms.left, both)


def _covariance(fit: Posterior, count: int) -> Floats:
    """Of the first `count` normals."""
    half = solve_triangular(fit.factor, np.eye(len(fit.factor), count), lower=True)
    return floats(half.T @ half)


def _likely_sizes(
    fit: Posterior, kinds: np.ndarray, sizes: dict[str, float]
) -> tuple[dict[str, float], Floats]:
    """Each kind's root mean square size given the deaths, and the effects' weights at those.

    The fit's likelihood is taken as Gaussian in the effects, so no size needs a fit of its own.
    """
    count, units = len(kinds), floats([sizes[kind] for kind in kinds])
    precision = np.linalg.inv(_covariance(fit, count))
    pull = precision @ fit.normals[:count] / units
    information = (precision - np.eye(count)) / np.outer(units, units)

    def tried(sizes: dict[str, float]) -> tuple[float, Floats]:
        own = floats([sizes[kind] for kind in kinds])
        factor = cholesky(np.eye(count) + information * np.outer(own, own), lower=True)
        weights = own * cho_solve((factor, True), own * pull)
        return float(pull @ weights / 2 - np.log(np.diag(factor)).sum()), weights

    for kind in 3 * list(dict.fromkeys(kinds.tolist())):
        chances = softmax([tried(sizes | {kind: size})[0] for size in SIZES[kind]])
        sizes = sizes | {kind: float(np.sqrt(chances @ np.square(SIZES[kind])))}
        if kind == _OWN_SELECTION:
            gain = tried(sizes)[0] - tried(sizes | {kind: 0.0})[0]
            sizes[kind] *= gain > np.log(_NEEDED_ODDS)
    return sizes, tried(sizes)[1]
