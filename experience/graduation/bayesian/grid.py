"""The experience of every sex as one grid: a row for each age group, a column for each year."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import polars as pl

from experience.arrays import Floats, Integers, floats
from experience.exposure.cells import Cells
from experience.graduation.bayesian.prior import AGES
from experience.graduation.data import AgeData, column_prefix
from experience.graduation.dating import Timeline
from experience.graduation.options import Weight


@dataclass(frozen=True, eq=False)
class Grid:
    """`sexes` are places in the prior. `precision` is Poisson's variance over the cell's."""

    sexes: Integers
    ages: Integers
    widths: Integers
    years: Integers
    # Each year's middle, and the table's date, less the middle of the experience.
    times: Floats
    ahead: float
    deaths: Floats
    exposure: Floats
    precision: Floats
    # The deaths that completion added to each year.
    added: Floats

    @classmethod
    def of(
        cls,
        cells: Cells,
        sexes: list[str],
        weight: Weight,
        timeline: Timeline | None,
        centre: float,
    ) -> "Grid":
        frame = cells.frame if timeline else cells.frame.with_columns(year=0)
        years = np.unique(frame["year"])
        rows = [_rows(frame.filter(sex=sex), weight, years) for sex in sexes]
        found = {name: np.concatenate([own[name] for own in rows]) for name in rows[0]}
        deaths, seen = found["deaths"].sum(axis=0), found["seen"].sum(axis=0)
        reported = np.divide(seen, deaths, out=np.ones(len(years)), where=deaths > 0)
        return cls(
            sexes=np.repeat(np.arange(len(sexes)), [len(own["ages"]) for own in rows]),
            ages=found["ages"],
            widths=found["widths"],
            years=years,
            times=timeline.middles(years) - centre if timeline else np.zeros(1),
            ahead=timeline.end - centre if timeline else 0.0,
            deaths=found["deaths"],
            exposure=found["exposure"],
            precision=np.outer(1 / found["unevenness"], reported),
            added=deaths - seen,
        )

    def shares(self, logs: Floats) -> tuple[Floats, Floats]:
        """Each group's rate on the table `logs[sex, age]`, and its ages' shares of its deaths."""
        rates = np.exp(logs[self.sexes[:, None], self._members])
        if rates.shape[1] == 1:
            return rates[:, 0], np.ones(rates.shape)
        lived = np.exp(rates / 2 - rates.cumsum(axis=1))
        lives = np.where(np.isnan(self._spread), lived + 1e-12, self._spread)
        deaths = (lives * rates).sum(axis=1)
        return deaths / lives.sum(axis=1), lives * rates / deaths[:, None]

    def averaged(self, by_age: Floats, shares: Floats) -> Floats:
        """Values by sex and age, as means over each group's ages."""
        found: Floats = np.einsum(
            "ga,ga...->g...", shares, by_age[self.sexes[:, None], self._members]
        )
        return found

    def rough_rates(self, logs: Floats) -> Floats:
        """Between the crude rates and a multiple of the table, to keep the first steps short."""
        rates, exposure = self.shares(logs)[0], self.exposure.sum(axis=1)
        rates *= self.deaths.sum() / (rates @ exposure)
        rough = (self.deaths.sum(axis=1) + 3) / (exposure + 3 / rates)
        return np.outer(rough, np.ones(len(self.years)))

    @cached_property
    def _members(self) -> Integers:
        ages: Integers = np.add.outer(self.ages, np.arange(self.widths.max()))
        return ages.clip(max=AGES[-1])

    @cached_property
    def _spread(self) -> Floats:
        """How a band's exposure lies over its ages, as its neighbours' suggests.

        NaN in the oldest band, where it follows the survivors.
        """
        from scipy.interpolate import PchipInterpolator

        steps = np.arange(self.widths.max() + 1)
        spread = np.where(steps[1:] <= self.widths[:, None], np.nan, 0.0)
        for sex in np.unique(self.sexes):
            rows = np.flatnonzero(self.sexes == sex)
            ages, ends = self.ages[rows], self.ages[rows] + self.widths[rows]
            totals = np.append(0, self.exposure[rows].sum(axis=1).cumsum())
            knots, first = np.unique(np.append(ages, ends), return_index=True)
            below = PchipInterpolator(knots, np.append(totals[:-1], totals[1:])[first])
            within = np.diff(below(np.minimum(ages[:, None] + steps, ends[:, None])))
            spread[rows[:-1]] = (within.clip(0) + 1e-12 * np.isnan(spread[rows]))[:-1]
        return spread


def _rows(frame: pl.DataFrame, weight: Weight, years: Integers) -> Mapping[str, np.ndarray]:
    data, prefix = AgeData.from_cells(Cells(frame), 1, weight), column_prefix(weight)
    frame = frame.filter(pl.col("age").is_in(data.ages.tolist()))
    places = np.searchsorted(data.ages, frame["age"]), np.searchsorted(years, frame["year"])
    found: dict[str, np.ndarray] = {"ages": data.ages, "widths": data.widths}
    names = {"deaths": "deaths_completed", "exposure": "exposure_completed", "seen": "deaths"}
    for name, column in names.items():
        found[name] = np.zeros((len(data.ages), len(years)))
        np.add.at(found[name], places, floats(frame[prefix + column]) / data.unit)
    return found | {"unevenness": np.broadcast_to(data.unevenness, len(data.ages))}
