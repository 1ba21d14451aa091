"""The distribution of reporting lags, allowing for right truncation.

A death that occurred t days ago can be seen only if its lag is at most t. Run backwards, that is
left truncation, which the Kaplan-Meier estimator handles (Lagakos, Barraj and De Gruttola, 1988).
"""

from dataclasses import dataclass, field

import numpy as np
from numpy.typing import ArrayLike

from experience.arrays import Floats, Integers, frozen
from experience.files.date_forms import DAYS_A_MONTH

_FEWEST_EVENTS = 10
# One long lag among a handful of early events would otherwise scale the whole curve.
_SMALLEST_RISK_SET = 20


@dataclass(frozen=True, eq=False)
class LagDistribution:
    """`shares[d]` is the share of events reported within d days. No lag is longer than the last."""

    shares: Floats
    events: int
    # The average of the lags seen, which truncation makes too low.
    plain_mean_months: float
    # The longest lag that the data could have shown.
    visible_days: int
    # The variance of the logarithm of each day's factor in the product (Greenwood).
    factor_variances: Floats = field(default_factory=lambda: np.zeros(0))

    def reported_within(self, days: ArrayLike) -> Floats:
        days = np.asarray(days, dtype=np.int64)
        return np.where(days < 0, 0.0, self.shares[np.clip(days, 0, len(self.shares) - 1)])

    def variance(self, days: Integers, leverage: Floats) -> float:
        """Of the estimate of Σ leverage × `reported_within(days)`."""
        size = len(self.factor_variances)
        # A share moves with the factor of every longer lag.
        moved = np.bincount(days.clip(0, size) + 1, leverage * self.reported_within(days), size)
        return float(moved.cumsum()[:size] ** 2 @ self.factor_variances)

    def quantile_days(self, share: float) -> int:
        return int(np.searchsorted(self.shares, share - 1e-12))

    @property
    def mean_months(self) -> float:
        return float(np.sum(1 - self.shares)) / DAYS_A_MONTH

    @property
    def median_months(self) -> float:
        return self.quantile_days(0.5) / DAYS_A_MONTH


def estimate_lag(by_lag: Integers, by_wait: Integers) -> LagDistribution | None:
    """Estimate from events counted by days of lag, and by days from occurrence to the extract.

    Returns None where the events are too few, or leave the short lags undetermined.
    """
    events = int(by_lag.sum())
    if events < _FEWEST_EVENTS:
        return None
    plain_mean = float(by_lag @ np.arange(len(by_lag))) / events / DAYS_A_MONTH
    by_lag = np.pad(by_lag, (0, len(by_wait) - len(by_lag)))
    at_risk = by_lag.cumsum() - by_wait.cumsum() + by_wait
    enough = min(_SMALLEST_RISK_SET, at_risk.max())
    visible = int(np.flatnonzero(at_risk >= enough)[-1])
    longest = int(np.flatnonzero(by_lag[: visible + 1])[-1])

    kept_lags = by_lag[: longest + 1]
    kept_waits = by_wait[: longest + 1].copy()
    kept_waits[longest] = kept_lags.sum() - kept_waits[:longest].sum()
    shares = _reverse_kaplan_meier(kept_lags, kept_waits)
    if shares is None:
        return None
    risk = (kept_lags.cumsum() - kept_waits.cumsum() + kept_waits).astype(np.float64)
    product = risk * (risk - kept_lags)
    variances = np.divide(kept_lags, product, out=np.zeros(len(risk)), where=product > 0)
    return LagDistribution(frozen(shares), events, plain_mean, visible, variances)


def _reverse_kaplan_meier(by_lag: Integers, by_wait: Integers) -> Floats | None:
    from lifelines import KaplanMeierFitter
    from lifelines.exceptions import StatError

    # Risk sets depend only on the two margins, so the n-th shortest lag may be paired with the
    # n-th shortest wait. That leaves a few thousand weighted rows whatever the number of events.
    ends = np.union1d(by_lag.cumsum(), by_wait.cumsum())
    ends = ends[ends > 0]
    lags = np.searchsorted(by_lag.cumsum(), ends)
    waits = np.searchsorted(by_wait.cumsum(), ends)
    origin = len(by_lag)
    try:
        with np.errstate(divide="ignore", invalid="ignore"):
            fitter = KaplanMeierFitter().fit(
                origin - lags, entry=origin - waits - 0.5, weights=np.diff(ends, prepend=0)
            )
    except StatError:
        return None
    # P(lag <= d) is the chance of surviving, in reversed time, until just before d.
    survival = fitter.survival_function_at_times(origin - np.arange(origin) - 0.25)
    shares: Floats = survival.to_numpy(dtype=np.float64)
    return shares if shares[lags[0]] > 0 or by_lag[shares == 0].sum() < 0.05 * ends[-1] else None
