"""One sex's experience by age, as a fit needs it."""

from dataclasses import dataclass, replace

import numpy as np
import polars as pl

from experience.arrays import Floats, Integers, floats
from experience.exposure.cells import SUMS, Cells, poisson_interval
from experience.graduation.options import Weight


@dataclass(frozen=True, eq=False)
class AgeData:
    """Completed deaths and exposure in age groups that start at `ages` and are `widths` wide.

    By amounts, both are in a `unit` of money chosen so that the total of the deaths varies as a
    Poisson count does. They are then the number of equal lives that would say as much.
    """

    ages: Integers
    widths: Integers
    deaths: Floats
    exposure: Floats
    observed_deaths: Floats
    rates_only: bool = False
    weight: Weight = "lives"
    unit: float = 1.0
    # Each group's variance over its mean, from unequal amounts: Σ amount² / Σ amount, in units.
    unevenness: Floats | float = 1.0

    @classmethod
    def from_cells(cls, cells: Cells, band: int = 1, weight: Weight = "lives") -> "AgeData":
        sums = cells.sums(band=band)
        prefix, unit = column_prefix(weight), 1.0
        unevenness: Floats | float = 1.0
        if weight == "amounts":
            sums = sums.filter(pl.col("amount_exposure") > 0)
            sizes = floats(sums["amount_squared_exposure"] / sums["amount_exposure"])
            # Rates by lives place the deaths, so that one large claim cannot move the unit.
            claims = floats(sums["amount_exposure"] * sums["deaths"] / sums["exposure"])
            unit = float(sizes @ claims / claims.sum()) if claims.any() else 1.0
            unevenness = sizes / unit
        return cls(
            ages=sums["age"].to_numpy(),
            widths=sums["width"].to_numpy(),
            deaths=floats(sums[f"{prefix}deaths_completed"]) / unit,
            exposure=floats(sums[f"{prefix}exposure_completed"]) / unit,
            observed_deaths=floats(sums[f"{prefix}deaths"]) / unit,
            rates_only=cells.rates_only,
            weight=weight,
            unit=unit,
            unevenness=unevenness,
        )

    @property
    def rates(self) -> Floats:
        return self.deaths / self.exposure

    @property
    def middles(self) -> Floats:
        return self.ages + self.widths / 2

    @property
    def evidence(self) -> float:
        """The deaths seen, or by amounts the number of equal deaths that they are worth."""
        return float(self.observed_deaths.sum())

    @property
    def gross_up(self) -> float:
        """Completed over observed deaths. Estimates add no evidence, so variances grow by it."""
        return float(self.deaths.sum() / self.evidence) if self.evidence else 1.0

    def variances(self, expected: Floats) -> Floats:
        """The variance of each group's deaths, if these are expected."""
        return expected * self.unevenness * self.gross_up

    def rate_interval(self) -> tuple[Floats, Floats]:
        """95% intervals of the crude rates: exact by lives, and a scaled Poisson by amounts."""
        if self.rates_only:
            return self.rates, self.rates
        seen = self.observed_deaths
        factor = np.divide(self.deaths, seen, out=np.full(len(seen), self.gross_up), where=seen > 0)
        low, high = poisson_interval(seen / self.unevenness)
        scale = factor * self.unevenness / self.exposure
        return low * scale, high * scale


def column_prefix(weight: Weight) -> str:
    return "amount_" if weight == "amounts" else ""


def rescaled(cells: Cells, *, exposure: pl.Expr, deaths: pl.Expr | None = None) -> Cells:
    """Every sum of exposure, and of deaths, times a factor for its row."""
    factors = {"exposure": exposure} | ({} if deaths is None else {"deaths": deaths})
    sums = [(c, factor) for kind, factor in factors.items() for c in SUMS if kind in c]
    frame = cells.frame.with_columns(pl.col(c) * factor for c, factor in sums if cells.has(c))
    return replace(cells, frame=frame)
