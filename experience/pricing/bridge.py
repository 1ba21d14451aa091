"""From the table in use to the best estimate, one cause at a time."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np

from experience.arrays import Floats
from experience.graduation.expectancy import Interval
from experience.graduation.graduate import Graduation
from experience.pricing.lives import Mortality
from experience.pricing.sampling_error import Book
from experience.tables.generational import GenerationalTable, Improvement
from experience.tables.life_table import Conversion, LifeTable, q_from_m

Scales = Mapping[str, Improvement]

STEPS = ("table_in_use", "experience", "time", "amounts", "improvement", "margin")


@dataclass(frozen=True)
class Step:
    """`value` is the book's after this step. The changes add up to it."""

    step: str
    change: float
    value: float


@dataclass(frozen=True)
class Bridge:
    steps: tuple[Step, ...]
    # Of the best estimate, which is the value before the margin.
    interval: Interval

    @property
    def best_estimate(self) -> float:
        return self.steps[-2].value

    @property
    def surplus(self) -> float:
        """What reserves on the table in use have over the best estimate."""
        return self.steps[0].value - self.best_estimate

    def change(self, step: str) -> float:
        return self.steps[STEPS.index(step)].change


@dataclass(frozen=True, eq=False)
class Dated:
    """Each sex's table at one date, with errors on normals that the sexes share."""

    tables: Mapping[str, LifeTable]
    errors: Mapping[str, Floats]
    conversion: Conversion

    @classmethod
    def at_end(
        cls, found: Mapping[str, Graduation], date: float, conversion: Conversion
    ) -> "Dated":
        """The best estimates at the window's end, which is `date`."""
        ends = {sex: own.to_end or (0.0, own.errors) for sex, own in found.items()}
        tables = {sex: own.best_estimate for sex, own in found.items()}
        own = cls(tables, {sex: end[1] for sex, end in ends.items()}, conversion)
        return own.shifted({sex: end[0] for sex, end in ends.items()}, date)

    def shifted(self, logs: Mapping[str, Floats | float], date: float | None = None) -> "Dated":
        """With each sex's ln m moved by so much, and at another `date` if one is given."""
        tables = {}
        for sex, table in self.tables.items():
            rates = (table.force(table.ages) if table.mx is None else table.mx) * np.exp(
                logs.get(sex, 0.0)
            )
            qx = np.append(q_from_m(rates[:-1], self.conversion), 1.0)
            tables[sex] = replace(table, qx=qx, mx=rates, base_year=date or table.base_year)
        return replace(self, tables=tables)

    def times(self, factor: float) -> "Dated":
        return self.shifted(dict.fromkeys(self.tables, float(np.log(factor))))

    def relative(self, ratios: Mapping[str, tuple[float, float]]) -> "Dated":
        """Moved by a logarithm for each sex, which brings its own standard error."""
        errors = {}
        for sex, own in self.errors.items():
            added = [ratios[other][1] * (other == sex) for other in ratios]
            errors[sex] = np.hstack([own, np.tile(added, (len(own), 1))])
        return replace(self.shifted({s: log for s, (log, _) in ratios.items()}), errors=errors)

    def on(self, scales: Scales) -> dict[str, Mortality]:
        """Improving from their date, for the sexes that have a scale."""
        return {
            sex: GenerationalTable(table, scales[sex], table.calendar_year or 0)
            if sex in scales
            else table
            for sex, table in self.tables.items()
        }


def bridge(
    book: Book,
    in_use: float,
    experience: Dated,
    today: Dated,
    by_amounts: Dated,
    *,
    held_scales: Scales,
    own_scales: Scales,
    margin: float,
) -> Bridge:
    """`experience` is the table by lives in the middle of the window, and `today` at its end.

    Until the step for improvement, every table has the scales of the table in use, if any.
    """
    future = own_scales or held_scales
    best = by_amounts.on(future)
    tables = [own.on(held_scales) for own in (experience, today, by_amounts)]
    tables += [best, by_amounts.times(margin).on(future)]
    values = [0.0, in_use, *map(book.value, tables)]
    steps = (Step(name, b - a, b) for name, (a, b) in zip(STEPS, pairwise(values), strict=True))
    ends = book.reach(best, by_amounts.errors)
    return Bridge(tuple(steps), ends and (values[-2] + ends[0], values[-2] + ends[1]))
