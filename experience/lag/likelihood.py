"""How likely a history of lags is on a clock.

The likelihood is that of each period's lags, given that they were seen. That cannot tell a slow
period from one that has hardly begun to report, so the completed death rate is also held, loosely,
to a continuous course.
"""

from typing import NamedTuple

import numpy as np

from experience.arrays import Floats
from experience.lag.clock import Clock
from experience.lag.history import LagHistory

# Prior deviations of the ln death rate: its wandering in a year, its trend, and a period's swing.
_COURSE, _TREND, _SEASONS = 0.1, 0.1, 0.15


class Point(NamedTuple):
    log_likelihood: float
    # The penalty on a completed death rate that jumps.
    unsteadiness: float
    score: Floats
    information: Floats
    expected: Floats

    def height(self, dispersion: float) -> float:
        return self.log_likelihood / dispersion - self.unsteadiness


class Likelihood:
    def __init__(self, history: LagHistory, clock: Clock) -> None:
        totals = history.deaths.sum(axis=1)
        shown = (np.diff(history.edges, prepend=0) > 0) & (totals > 0)[:, None]
        self._rows, bands = np.nonzero(shown)
        self._clock, self._deaths, self._totals = clock, history.deaths[shown], totals[self._rows]
        self._days = clock.days_by_period(history.middles[self._rows], history.edges[shown])
        self._follows = (bands > 0)[:, None]
        self._last = np.searchsorted(self._rows, self._rows, side="right") - 1
        seen = totals > 0
        self._rates = np.log(totals / history.exposure, where=seen, out=np.zeros(len(seen)))[seen]
        years = history.middles[seen] / 365
        course = _COURSE**2 * np.minimum.outer(years, years) + _TREND**2 * np.outer(years, years)
        noise = np.diag(1 / totals[seen] + _SEASONS**2)
        # The rate's level is free, hence the large constant.
        self._steadiness = np.linalg.inv(course + noise + 1e4)

    def at(self, parameters: Floats, dispersion: float) -> Point:
        shares, gradient = self._clock.reported(parameters, self._days)
        both = np.column_stack([shares, gradient])
        steps, whole = both - np.roll(both, 1, axis=0) * self._follows, both[self._last]
        within = np.maximum(steps[:, 0], 1e-9 * whole[:, 0])
        scores = steps[:, 1:] / within[:, None] - whole[:, 1:] / whole[:, :1]
        chances = within / whole[:, 0]
        ends = both[np.unique(self._last)]
        completed, moved = self._rates - np.log(ends[:, 0]), ends[:, 1:] / ends[:, :1]
        pull, expected = self._steadiness @ completed, self._totals * chances
        return Point(
            float(self._deaths @ np.log(chances)),
            float(completed @ pull) / 2,
            scores.T @ self._deaths / dispersion + moved.T @ pull,
            (scores.T * expected) @ scores / dispersion + moved.T @ self._steadiness @ moved,
            expected,
        )

    def dispersion(self, expected: Floats) -> float:
        used = expected >= 1
        degrees = np.count_nonzero(used) - len(np.unique(self._rows[used]))
        statistic = np.sum((self._deaths - expected)[used] ** 2 / expected[used])
        return max(1.0, float(statistic / degrees)) if degrees >= 10 else 1.0
