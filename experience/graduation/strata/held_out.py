"""Whether tables by class predict deaths that they were not fitted to."""

from dataclasses import dataclass

import numpy as np

from experience.graduation.bayesian.posterior import Posterior
from experience.graduation.fit import unit_deviances
from experience.graduation.strata.effects import fitted
from experience.graduation.strata.layout import Layout

FOLDS = 5
# The held-out deaths must be twenty times as likely on the classes' tables.
NEEDED_GAIN = 2 * float(np.log(20))


@dataclass(frozen=True)
class HeldOut:
    """The deviance of every cell while it was left out, on one table and on a table a class."""

    one_table: float
    by_class: float

    @property
    def gain(self) -> float:
        return self.one_table - self.by_class

    @property
    def is_worth_having(self) -> bool:
        return self.gain > NEEDED_GAIN


def hold_out(layout: Layout, start: Posterior) -> HeldOut:
    """Years of birth are left out in turn, so that a life's policies mostly leave together."""
    grid, totals = layout.grid, np.zeros(2)
    folds = (grid.years - (grid.ages // grid.widths)[:, None]) % FOLDS
    for fold in np.unique(folds):
        out = folds == fold
        for place, classes in enumerate((False, True)):
            rates = fitted(layout.with_precision(1.0 * ~out), start, classes=classes)[1].rates
            misfit = unit_deviances(grid.deaths, np.maximum(rates * grid.exposure, 1e-300))
            totals[place] += np.sum((grid.precision * misfit)[out])
    return HeldOut(*totals.tolist())
