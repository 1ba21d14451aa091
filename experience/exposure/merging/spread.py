"""How far the amounts in each cell lie from those of the lives born about the same time."""

from dataclasses import dataclass

import numpy as np
import polars as pl

from experience.arrays import Floats, Integers, floats

# The cohorts from which the usual amount is taken. One life is in under half of them.
_NEIGHBOURS = 21
# A cohort is a year less an age, so a life is in two. With no years, each age stands for one.
_COHORTS_OF_A_LIFE = 2


@dataclass(frozen=True, eq=False)
class _Moments:
    lives: Floats
    total: Floats
    squares: Floats

    @classmethod
    def of(cls, frame: pl.DataFrame, count: str) -> "_Moments":
        squares = frame.get_column(f"amount_squared_{count}", default=frame[count] * 0)
        return cls(floats(frame[count]), floats(frame[f"amount_{count}"]), floats(squares))

    def take(self, rows: Integers) -> "_Moments":
        return _Moments(self.lives[rows], self.total[rows], self.squares[rows])

    def about(self, centre: Floats | float) -> Floats:
        return floats(self.squares - 2 * centre * self.total + centre**2 * self.lives)

    def gap(self, centre: Floats | float) -> Floats:
        return floats((self.total - centre * self.lives) ** 2)


def spread(frame: pl.DataFrame, count: str) -> Floats:
    """For one sex's "exposure" or "deaths", four additive sums for each cell.

    They are the amounts, their squares, their squares about the usual amount, and what those would
    be with no outlier. The squares of grouped data may have been made from its rows' averages, so
    there all that a row has beyond the usual is taken for one life's.
    """
    cohorts, own = _cohorts(frame), _Moments.of(frame, count)
    is_grouped = not {"days", "amount_squared_deaths"} <= set(frame.columns)
    # The living are many, and show the usual best. But averages scatter otherwise for the dead.
    basis = own if is_grouped else _Moments.of(frame, "exposure")
    lives, totals = _summed(cohorts, basis.lives), _summed(cohorts, basis.total)
    found = np.zeros((3, len(lives)))
    for cohort, near in enumerate(_neighbourhoods(len(lives))):
        rows = np.flatnonzero((cohorts >= near.start) & (cohorts < near.stop))
        held, places = basis.take(rows), cohorts[rows] - near.start
        centre = _typical(totals[near], lives[near], less=0)
        departures, drift = held.about(centre), 0.0
        if is_grouped:  # the averages of large rows differ by more than chance
            departures = np.maximum(departures, held.gap(centre))
            drift = _typical(_summed(places, held.gap(centre)), _summed(places, held.lives**2))
        found[:, cohort] = centre, _typical(_summed(places, departures), lives[near]), drift
    centres, variances, drifts = found[:, cohorts]
    unseen = (own.gap(centres) - own.about(centres)).clip(0) * is_grouped
    usual = variances * own.lives + drifts * own.lives**2
    return np.array([own.total, own.squares + unseen, own.about(centres) + unseen, usual])


def largest_share_of_squares(frame: pl.DataFrame) -> float:
    """About how much of one sex's squared amounts exposed may be one life's."""
    cohorts, own = _cohorts(frame), _Moments.of(frame, "exposure")
    years, squares = _summed(cohorts, own.lives), _summed(cohorts, own.squares)
    usual = [_typical(squares[near], years[near]) for near in _neighbourhoods(len(years))]
    span = _COHORTS_OF_A_LIFE if "year" in frame.columns else _NEIGHBOURS // 2
    return float(np.convolve(squares - years * usual, np.ones(span)).max() / (squares.sum() or 1))


def _cohorts(frame: pl.DataFrame) -> Integers:
    born = frame["year"] - frame["age"] if "year" in frame.columns else frame["age"]
    return np.unique(born.to_numpy(), return_inverse=True)[1].astype(np.int64)


def _summed(groups: Integers, values: Floats) -> Floats:
    return floats(np.bincount(groups, values))


def _neighbourhoods(count: int) -> list[slice]:
    starts = (np.arange(count) - _NEIGHBOURS // 2).clip(0, max(count - _NEIGHBOURS, 0))
    return [slice(start, start + _NEIGHBOURS) for start in starts]


def _typical(sums: Floats, lives: Floats, less: int = _COHORTS_OF_A_LIFE) -> float:
    """The median for a life, without the highest cohorts, which may owe everything to one."""
    means = np.sort(sums[lives > 0] / lives[lives > 0])[::-1][less:]
    return float(np.median(means)) if len(means) else 0.0
