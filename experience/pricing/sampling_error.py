"""The records in force, valued quickly enough to follow every error of their tables."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import polars as pl
from scipy.special import xlogy

from experience.arrays import Floats, floats
from experience.graduation.uncertainty import reach
from experience.pricing.contracts import Contract
from experience.pricing.interest import Interest, discount
from experience.pricing.lives import Mortality, alive_at, base_of, covers, years_ahead
from experience.pricing.schedule import schedule_of
from experience.tables.generational import GenerationalTable


@dataclass(frozen=True, eq=False)
class _Holding:
    """One sex's records. At [t, x], for lives now at the table's x-th age: the chance of living
    through year t, and what they get if alive at time t."""

    staying: Floats
    worth: Floats

    def value(self, shift: Floats) -> float:
        count = len(shift)
        ahead = np.lib.stride_tricks.sliding_window_view(
            np.append(shift, np.zeros(count - 1)), count
        )
        alive = (self.staying ** np.exp(ahead)).cumprod(axis=0)
        return float(self.worth[0].sum() + np.vdot(self.worth[1:], alive))

    def gradient(self) -> Floats:
        """The value's change with ln m at each age."""
        count = len(self.staying)
        later = (self.worth[1:] * self.staying.cumprod(axis=0))[::-1].cumsum(axis=0)[::-1]
        ages = np.add.outer(np.arange(count), np.arange(count))
        return floats(np.bincount(ages.ravel(), xlogy(later, self.staying).ravel())[:count])


@dataclass(frozen=True, eq=False)
class Book:
    """Rows of `sex`, exact `age` and `amount`, each holding `contract` at the date `year`."""

    in_force: pl.DataFrame
    contract: Contract
    interest: Interest
    year: float

    def value(self, tables: Mapping[str, Mortality]) -> float:
        holdings = self._holdings(tables)
        return sum(own.value(np.zeros(len(own.staying))) for own in holdings)

    def reach(
        self, tables: Mapping[str, Mortality], errors: Mapping[str, Floats]
    ) -> tuple[float, float] | None:
        """From the value to each end of its 95% interval. The sexes share their normals."""
        holdings = self._holdings(tables)
        ends = np.cumsum([len(own.staying) for own in holdings])[:-1]

        def value(shift: Floats) -> float:
            parts = zip(holdings, np.split(shift, ends), strict=True)
            return sum(own.value(part) for own, part in parts)

        gradient = np.concatenate([own.gradient() for own in holdings])
        return reach(value, gradient, np.vstack([errors[sex] for sex in tables]))

    def _holdings(self, tables: Mapping[str, Mortality]) -> list[_Holding]:
        return [_Holding(self._staying(own), self._worth(sex, own)) for sex, own in tables.items()]

    def _staying(self, table: Mortality) -> Floats:
        base = base_of(table)
        steps = np.arange(len(base.qx))[:, None]
        ages = base.ages + steps
        q = (
            table.q(ages, self.year + steps)
            if isinstance(table, GenerationalTable)
            else base.q_at(ages)
        )
        return 1 - np.nan_to_num(q, nan=1.0)

    def _worth(self, sex: str, table: Mortality) -> Floats:
        rows, base = self.in_force.filter(sex=sex), base_of(table)
        ages, count = rows["age"].to_numpy() + years_ahead(table), len(base.qx)
        inside = covers(table, ages)
        places, amounts = ages[inside] - base.first_age, rows["amount"].to_numpy()[inside]
        # Each amount is shared between the whole ages around it.
        held = alive_at(np.eye(count), places) @ amounts
        schedule = schedule_of(self.contract, count)
        present = schedule.amounts * discount(self.interest, schedule.paid)
        return np.outer(alive_at(np.eye(count + 1), schedule.due) @ present, held)
