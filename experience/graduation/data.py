"""One sex's experience by age, as a fit needs it."""

from dataclasses import dataclass

import numpy as np

from experience.arrays import Floats, Integers, floats
from experience.exposure.cells import Cells, poisson_interval


@dataclass(frozen=True, eq=False)
class AgeData:
    """Completed deaths and exposure in age groups that start at `ages` and are `widths` wide."""

    ages: Integers
    widths: Integers
    deaths: Floats
    exposure: Floats
    observed_deaths: Floats
    rates_only: bool = False

    @classmethod
    def from_cells(cls, cells: Cells, band: int = 1) -> "AgeData":
        sums = cells.sums(band=band)
        return cls(
            ages=sums["age"].to_numpy(),
            widths=sums["width"].to_numpy(),
            deaths=floats(sums["deaths_completed"]),
            exposure=floats(sums["exposure_completed"]),
            observed_deaths=floats(sums["deaths"]),
            rates_only=cells.rates_only,
        )

    @property
    def rates(self) -> Floats:
        return self.deaths / self.exposure

    @property
    def middles(self) -> Floats:
        return self.ages + self.widths / 2

    @property
    def gross_up(self) -> float:
        """Completed over observed deaths. Estimates add no evidence, so variances grow by it."""
        observed = self.observed_deaths.sum()
        return float(self.deaths.sum() / observed) if observed else 1.0

    def rate_interval(self) -> tuple[Floats, Floats]:
        """Exact 95% Poisson intervals of the crude rates."""
        if self.rates_only:
            return self.rates, self.rates
        seen = self.observed_deaths
        factor = np.divide(self.deaths, seen, out=np.full(len(seen), self.gross_up), where=seen > 0)
        low, high = poisson_interval(seen)
        return low * factor / self.exposure, high * factor / self.exposure
