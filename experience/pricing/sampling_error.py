"""How far the sampling error of a graduation could move the value of the records in force."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import polars as pl

from experience.arrays import Floats
from experience.graduation.closing import Closing
from experience.graduation.fit import Z_95
from experience.graduation.graduate import Graduation
from experience.pricing.contracts import Contract
from experience.pricing.interest import Interest, discount
from experience.pricing.lives import alive_at, covers, years_ahead
from experience.pricing.schedule import schedule_of
from experience.tables.life_table import Conversion, LifeTable, q_from_m

_STEP = 1e-4


@dataclass(frozen=True, eq=False)
class _Holding:
    """One sex's records. `worth[t, x]` is what lives now at the x-th age get if alive at time t."""

    graduation: Graduation
    closing: Closing
    conversion: Conversion
    fitted: Floats
    loadings: Floats
    worth: Floats

    def value(self, shift: Floats | float = 0.0) -> float:
        """With the fitted log rates moved by `shift`, and the table closed anew from them."""
        shifted = self.fitted * np.exp(np.clip(shift, -10, 10))
        if self.closing.tail == "kannisto":
            shifted = np.minimum(shifted, np.maximum(self.fitted, 0.99))
        margin = self.graduation.margin
        rates = self.closing.rates(shifted) * (margin.factor if margin else 1)
        count = len(rates)
        staying = np.append(1 - q_from_m(rates[:-1], self.conversion), np.zeros(count))
        # Row t holds the chance of living through year t, at each starting age.
        alive = np.lib.stride_tricks.sliding_window_view(staying, count).cumprod(axis=0)
        return float(self.worth[0].sum() + np.vdot(self.worth[1:], alive))


def value_reach(
    in_force: pl.DataFrame,
    contract: Contract,
    graduations: Mapping[str, Graduation],
    standards: Mapping[str, LifeTable],
    *,
    interest: Interest,
    conversion: Conversion,
) -> tuple[float, float] | None:
    """From the value on the graduated tables to each end of its 95% interval.

    `standards` are those that closed the tables. None if a fit has no standard errors.
    """
    holdings = []
    for sex, graduation in graduations.items():
        table = graduation.table
        closing = Closing(*graduation.fitted_ages, standards[sex], table.last_age, graduation.tail)
        fit, ages = graduation.fit, closing.fitted_ages
        if not np.isfinite(loadings := fit.loadings(ages)).all():
            return None
        worth = _worth(in_force.filter(sex=sex), contract, table, interest)
        holdings.append(_Holding(graduation, closing, conversion, fit.rates(ages), loadings, worth))
    # The delta method gives the direction that moves the value most; the sexes are independent.
    # Walking 1.96 standard errors that way, through the tail's rules, keeps the interval's lean.
    central = [own.value() for own in holdings]
    slopes = [
        np.array([own.value(_STEP * column) for column in own.loadings.T]) - value
        for own, value in zip(holdings, central, strict=True)
    ]
    length = np.linalg.norm(np.concatenate(slopes)) or 1.0
    low, high = sorted(
        sum(
            own.value(z * own.loadings @ slope / length)
            for own, slope in zip(holdings, slopes, strict=True)
        )
        - sum(central)
        for z in (-Z_95, Z_95)
    )
    return min(low, 0.0), max(high, 0.0)


def _worth(rows: pl.DataFrame, contract: Contract, table: LifeTable, interest: Interest) -> Floats:
    ages, count = rows["age"].to_numpy() + years_ahead(table), len(table.qx)
    inside = covers(table, ages)
    places, amounts = ages[inside] - table.first_age, rows["amount"].to_numpy()[inside]
    # Each amount is shared between the whole ages around it.
    held = alive_at(np.eye(count), places) @ amounts
    schedule = schedule_of(contract, count)
    present = schedule.amounts * discount(interest, schedule.paid)
    return np.outer(alive_at(np.eye(count + 1), schedule.due) @ present, held)
