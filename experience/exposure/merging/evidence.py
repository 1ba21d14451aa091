"""Whether a set of cells holds enough exposure, and enough lives, to be shown."""

from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from experience.arrays import Floats, Integers, floats
from experience.exposure.cells import Cells
from experience.exposure.merging.options import MergingOptions

# Takes additive sums along the last axis.
IsEnough = Callable[[Floats], NDArray[np.bool_]]

_LONGEST_YEAR = 366 / 365
_SLACK = 1e-6


class Evidence:
    """Cells do not count lives, but they bound them.

    A life gives at most a year to each age, a year to each calendar year, and one death. So the
    sums kept are the exposure, the deaths, and the lives needed to fill each age and each year.
    """

    def __init__(self, cells: Cells, least: MergingOptions) -> None:
        frame, self._least = cells.frame, least
        exposure = floats(frame["exposure"])
        lives = {"age": exposure / (floats(frame["width"]) if cells.has("width") else 1)}
        # In grouped data, one year may stand for a longer period.
        if cells.has("year") and cells.has("days"):
            lives["year"] = exposure / _LONGEST_YEAR
        places, self._width = [np.full(frame.height, 0), np.full(frame.height, 1)], 2
        for scale in lives:
            distinct, place = np.unique(frame[scale].to_numpy(), return_inverse=True)
            places.append(self._width + place)
            self._width += len(distinct)
        self._places = np.column_stack(places)
        self._values = np.column_stack([exposure, floats(frame["deaths"]), *lives.values()])

    def sums(self, rows: Integers, groups: Integers) -> Floats:
        """A row of sums for each group of these rows of the cells. Groups count from 0."""
        places = groups[:, None] * self._width + self._places[rows]
        size = (groups.max() + 1) * self._width
        sums = np.bincount(places.ravel(), self._values[rows].ravel(), size)
        return floats(sums).reshape(-1, self._width)

    def is_enough(self, sums: Floats) -> NDArray[np.bool_]:
        # Exposure is shown in whole years, and must be enough even if it is rounded down.
        has_years = np.floor(sums[..., 0] + _SLACK) >= self._least.min_exposure
        has_lives = sums[..., 1:].max(axis=-1) > self._least.min_lives - 1 + _SLACK
        return np.asarray(has_years & has_lives)


def in_runs(sums: Floats, is_enough: IsEnough) -> Integers:
    """A group for each row: neighbours join until they are enough, and any rest joins the last."""
    if is_enough(sums).all():
        return np.arange(len(sums))
    groups, group, held = np.zeros(len(sums), np.int64), 0, np.zeros(sums.shape[1])
    for place, row in enumerate(sums):
        groups[place] = group
        held += row
        if is_enough(held):
            group, held = group + 1, np.zeros_like(held)
    return groups.clip(max=max(group - 1, 0))


def pooled(sums: Floats, is_enough: IsEnough) -> NDArray[np.bool_]:
    """The rows to pool: the small ones, and if they are still too small the next smallest."""
    small = ~is_enough(sums)
    if small.any() and not is_enough(sums[small].sum(axis=0)):
        small[np.where(small, np.inf, sums[:, 0]).argmin()] = True
    return small
