"""Lags by when the death occurred, and a test of whether they have changed."""

from dataclasses import dataclass
from datetime import date

import numpy as np
import polars as pl

from experience.arrays import Floats, floats

# The largest of many correlated scores passes this by chance in under one steady history in 100.
_CLEAR_SCORE = 3.6
# A score with less variance than this rests on too few deaths to be normal.
_LEAST_VARIANCE = 1.0
_LAG_BANDS = 24


@dataclass(frozen=True, eq=False)
class LagHistory:
    """`deaths` by period of occurrence, the latest first, and by band of lag.

    Period j has waited from `waits[j]` to `waits[j + 1]` days. Only the lags that all its days
    could have shown are counted, so its bands end at `edges[j]`, which stop at `waits[j] + 1`.
    """

    waits: Floats
    edges: Floats
    deaths: Floats
    # Days at risk in each period.
    exposure: Floats

    @classmethod
    def of(cls, counts: pl.DataFrame, activity: pl.DataFrame, horizon: date) -> "LagHistory":
        """From the rows of sql/lag/by_week.sql and sql/lag/activity.sql."""
        waited, lags = 7 * counts["weeks"].to_numpy(), counts["lag_days"].to_numpy()
        waits = [0]
        while waits[-1] <= waited.max():
            # Fortnights, then four weeks, then ever longer: old deaths matter less.
            weeks = 2 if waits[-1] < 168 else max(4, (waits[-1] - 900) // 35)
            waits.append(waits[-1] + 7 * weeks)
        starts = np.array(waits)
        bands = np.unique(np.geomspace(3, max(lags.max(), 3) + 1, _LAG_BANDS).round())
        bands = np.append(bands[:-1], np.inf)
        period = np.searchsorted(starts, waited, side="right") - 1
        deaths = np.zeros((len(starts) - 1, len(bands)))
        seen = counts["deaths"].to_numpy() * (lags <= starts[period])
        np.add.at(deaths, (period, np.searchsorted(bands, lags, side="right")), seen)
        days = (activity["day"] - horizon).dt.total_days().to_numpy()
        lives = np.append(0, (activity["entries"] - activity["leavers"]).cum_sum().to_numpy())
        daily = lives[np.searchsorted(days, -np.arange(starts[-1]), side="right")]
        exposure = np.add.reduceat(np.maximum(daily, 1), starts[:-1])
        edges = np.minimum(bands, starts[:-1, None] + 1)
        return cls(floats(starts), floats(edges), deaths, floats(exposure))

    @property
    def middles(self) -> Floats:
        return (self.waits[:-1] + self.waits[1:]) / 2


def has_changed(history: LagHistory) -> bool:
    """Whether the deaths since some date differ in lag from those before, beyond chance.

    A log-rank test in reversed time, where truncation is late entry. Reports that come in batches
    move whole periods, so the scores are measured against the scatter between neighbours.
    """
    # A band that a period shows only in part cannot be compared with the others'.
    deaths = history.deaths * (history.edges == history.edges[-1])
    at_risk = deaths.cumsum(axis=1) * (history.edges == history.edges[-1])
    everyone, events = at_risk.sum(axis=0), deaths.sum(axis=0)
    chance = events / np.maximum(everyone, 1)
    spread = chance * (1 - chance) * everyone / np.maximum(everyone - 1, 1)
    scores = (deaths - at_risk * chance).sum(axis=1)

    def variance(risk: Floats) -> Floats:
        return floats((risk * (1 - risk / np.maximum(everyone, 1))) @ spread)

    own, since = variance(at_risk), variance(at_risk.cumsum(axis=0))
    usable = since >= _LEAST_VARIANCE
    if not usable.any():
        return False
    largest = np.max(scores.cumsum()[usable] ** 2 / since[usable])
    return bool(largest > _CLEAR_SCORE**2 * _scatter(scores[own > 0], own[own > 0]))


def _scatter(scores: Floats, variances: Floats) -> float:
    """The variance between neighbouring periods, over chance's. A change is the largest step."""
    steps = np.diff(scores / variances) ** 2 / (1 / variances[1:] + 1 / variances[:-1])
    return max(1.0, float(np.sort(steps)[:-1].mean())) if len(steps) > 1 else 1.0
