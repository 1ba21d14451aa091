"""Whether one life's amount could be estimated from a sum of amounts.

This is the (p, q) rule of statistical disclosure control: whoever guesses the rest of a sum has
its largest term, so the guess must be out by at least p of that term. Two guesses are tried:

- that the rest is only the second largest, which is the p% rule;
- that the rest have the usual amount, so that the error is their scatter. The term at stake is
  then what the largest has beyond the usual.

Cells list no amounts, but a sum of squares bounds its largest terms. A union of sums that pass
also passes.
"""

from dataclasses import dataclass

import numpy as np
import polars as pl
from numpy.typing import NDArray

from experience.arrays import Floats, floats
from experience.exposure.cells import Cells
from experience.exposure.merging.spread import spread

PROTECTION = 0.25
# Stored sums have about twelve digits.
_SLACK = 1e-9


@dataclass(frozen=True, eq=False)
class AmountSums:
    """The sums of `spread`, for cells or groups of them. The last axis is exposure, then deaths."""

    total: Floats
    squares: Floats
    departure: Floats
    usual: Floats

    @classmethod
    def of(cls, cells: Cells) -> "AmountSums":
        frame = cells.frame
        sums = np.zeros((4, frame.height, 2))
        for sex in cells.sexes:
            rows = frame["sex"] == sex
            for place, count in enumerate(("exposure", "deaths")):
                sums[:, rows.to_numpy(), place] = spread(frame.filter(rows), count)
        # A life's term is its amount times its years, and it may have been there in all of them.
        scale = "year" if cells.has("year") and cells.has("days") else "age"
        sums[1, :, 0] *= np.ptp(frame[scale].to_numpy()) + 1
        return cls(*sums)

    @classmethod
    def from_columns(cls, sums: Floats) -> "AmountSums":
        return cls(*np.split(sums, 4, axis=-1))

    def columns(self) -> Floats:
        return np.hstack([self.total, self.squares, self.departure, self.usual])

    def by(self, keys: pl.DataFrame) -> "AmountSums":
        """A row for each combination of the keys, in sorted order."""
        groups = keys.select(pl.struct(pl.all()).rank("dense") - 1).to_series().to_numpy()
        sums = [np.bincount(groups, own) for own in self.columns().T]
        return self.from_columns(floats(np.column_stack(sums)))

    @property
    def stands_out(self) -> NDArray[np.bool_]:
        found = PROTECTION**2 * self.departure > self.usual + _SLACK * self.squares
        return np.asarray(found.any(axis=-1))

    @property
    def is_dominated(self) -> NDArray[np.bool_]:
        # By Cauchy-Schwarz, (1 + p)·largest + second is at most the root of the right-hand side.
        outweighs = self.total**2 < ((1 + PROTECTION) ** 2 + 1) * self.squares
        return np.asarray(outweighs.any(axis=-1) | self.stands_out)
