"""How uncertain a graduated table is, told as an interval for life expectancy."""

from dataclasses import dataclass

import numpy as np

from experience.arrays import Floats
from experience.graduation.closing import Closing
from experience.graduation.fit import Z_95, Fit
from experience.tables.life_table import PENSION_AGE, Conversion, q_from_m


@dataclass(frozen=True)
class Expectancy:
    """Life expectancy at 65 before any margin. The interval takes the tail's law as right."""

    years: float
    interval: tuple[float, float] | None
    # Of the deaths after 65 in the table, the share at ages that were not fitted.
    extrapolated_share: float


def expectancy(fit: Fit, closing: Closing, conversion: Conversion) -> Expectancy | None:
    ages = closing.ages
    if ages[0] > PENSION_AGE:
        return None
    rates, loadings = fit.rates(closing.fitted_ages), fit.loadings(closing.fitted_ages)

    def survivors(shift: Floats | float) -> Floats:
        shifted = rates * np.exp(np.clip(shift, -10, 10))
        if closing.tail == "kannisto":
            shifted = np.minimum(shifted, np.maximum(rates, 0.99))
        q = q_from_m(closing.rates(shifted)[PENSION_AGE - ages[0] : -1], conversion)
        return np.cumprod(1 - q, dtype=np.float64)

    def years(shift: Floats | float) -> float:
        return float(0.5 + survivors(shift).sum())

    central, interval = years(0.0), None
    if np.isfinite(loadings).all():
        # The delta method gives the direction that moves it most. Walking 1.96 standard errors
        # that way, through the tail's rules, keeps the interval's lean.
        slopes = np.array([years(1e-4 * column) - central for column in loadings.T])
        shift = Z_95 * loadings @ slopes / (np.linalg.norm(slopes) or 1.0)
        low, high = sorted((years(-shift), years(shift)))
        interval = min(low, central), max(high, central)
    dying = -np.diff(np.concatenate([[1.0], survivors(0.0), [0.0]]))
    fitted = np.isin(ages[ages >= PENSION_AGE], closing.fitted_ages)
    return Expectancy(central, interval, float(dying[~fitted].sum()))
