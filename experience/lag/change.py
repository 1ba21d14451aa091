"""Whether the lag of deaths has changed enough to follow, when, and from what to what."""

from dataclasses import dataclass
from datetime import date, timedelta

import numpy as np

from experience.arrays import floats, frozen
from experience.files.date_forms import DAYS_A_MONTH
from experience.lag.distribution import LagDistribution
from experience.lag.history import LagHistory, has_changed
from experience.lag.pace import ChangingLag, fit_changing_lag

# For less than this in the mean lag, the estimate that assumes no shape is the better one.
_LEAST_RATIO = 1.15


@dataclass(frozen=True, eq=False)
class LagChange:
    lag: ChangingLag
    # About when the lag passed half way from the pace that was least like today's.
    day: date
    earlier_mean_months: float
    # The lag of a death on the extract's date.
    now: LagDistribution


def find_change(history: LagHistory, steady: LagDistribution, horizon: date) -> LagChange | None:
    if not has_changed(history):
        return None
    lag = fit_changing_lag(history)
    likeliest = lag.paces[int(lag.weights.argmax())]
    gaps = np.abs(likeliest.slowness - likeliest.slowness[0])
    days = floats(np.arange(steady.visible_days) + 1)
    now, earlier = (
        lag.reported(np.full(len(days), waited), days)
        for waited in (0.0, history.middles[gaps.argmax()])
    )
    means = [1 + float(np.sum(1 - shares)) for shares in (now, earlier)]
    if max(means) < _LEAST_RATIO * min(means):
        return None
    since = history.waits[np.argmax(gaps > gaps.max() / 2)]
    shares = frozen(np.append(now, 1))
    current = LagDistribution(shares, steady.events, steady.plain_mean_months, steady.visible_days)
    return LagChange(lag, horizon - timedelta(days=since), (means[1] - 1) / DAYS_A_MONTH, current)
