"""A lag that changes: one flexible distribution, run on a clock that slows or quickens."""

from dataclasses import dataclass
from functools import cached_property
from typing import Literal

import numpy as np

from experience.arrays import Floats, floats

# What a period's slowness does: it stretches the lags of its own deaths (a new source of reports),
# or of all that are pending during it (a backlog), or it puts a fixed wait before its deaths' lags.
Action = Literal["stretch", "backlog", "wait"]

_KNOT_WIDTH, _ROUNDING, _NEWNESS = 0.25, 0.05, 2
# How long ago a steady drift may have begun, in days.
_DRIFTS = (365, 730, 1460, 2920)


@dataclass(frozen=True, eq=False)
class Clock:
    """Its parameters are a shape (a level, then ln slopes), two changes to it, and the moves."""

    # Where the periods start and end, in days before the extract.
    waits: Floats
    action: Action
    # The cumulative hazard is a power of time between knots, which are in ln(days / `unit`).
    unit: float
    knots: Floats
    # The days that the oldest deaths wait before any is reported.
    first_wait: float

    @property
    def terms(self) -> int:
        """The number of parameters in a shape."""
        return len(self.knots) + 2

    @cached_property
    def moves(self) -> Floats:
        """What each move adds to each period's slowness: a step after every period, and drifts."""
        count, middles = len(self.waits) - 1, (self.waits[:-1] + self.waits[1:]) / 2
        spans = np.unique(np.minimum(_DRIFTS, middles[-1]))
        drifts = np.maximum(1 - middles[:, None] / spans, 0)
        return floats(np.hstack([np.triu(np.ones((count, count - 1))), drifts]))

    def days_by_period(self, waited: Floats, days: Floats) -> Floats:
        """Of the first `days` after a death `waited` days ago, those at each period's pace."""
        starts = np.append(-np.inf, self.waits[1:-1])
        ends, waited = np.append(self.waits[1:-1], np.inf), waited[:, None]
        if self.action != "backlog":
            return floats(days[:, None] * ((starts <= waited) & (waited < ends)))
        overlap = np.minimum(waited, ends) - np.maximum(waited - days[:, None], starts)
        return floats(np.maximum(overlap, 0))

    def reported(self, parameters: Floats, days: Floats) -> tuple[Floats, Floats]:
        """The share reported within `days_by_period`, and its gradient in the parameters."""
        slopes = np.exp(parameters[1 : self.terms])
        stretch, reshaping = parameters[self.terms : self.terms + 2]
        slowness = self.moves @ parameters[self.terms + 2 :]
        time, by_period = self._time(days, slowness)
        # Deaths at a new pace may have a new shape too, and those with a new wait a new scale.
        own = (days > 0) * (self.action != "backlog")
        newness, waits = np.tanh(_NEWNESS * (own @ slowness)), self.action == "wait"
        power = np.exp(newness * reshaping)
        time = (time - waits * newness * stretch) * power
        by_newness = reshaping * time - waits * stretch * power
        by_period *= power[:, None]
        by_period += own * (_NEWNESS * (1 - newness**2) * by_newness)[:, None]
        moving = np.column_stack([-power * waits * newness, newness * time, by_period @ self.moves])

        past = (time[:, None] - self.knots) / _KNOT_WIDTH
        hinges = np.column_stack([time, _KNOT_WIDTH * np.logaddexp(0, past)])
        pieces = -np.diff(hinges, append=0) * slopes
        slope = slopes[0] + (1 + np.tanh(past / 2)) / 2 @ np.diff(slopes)
        hazard = np.exp(np.clip(parameters[0] + pieces.sum(axis=1), -30, 5))
        gradient = np.column_stack([np.ones(len(time)), pieces, slope[:, None] * moving])
        return -np.expm1(-hazard), gradient * (hazard * np.exp(-hazard))[:, None]

    def _time(self, days: Floats, slowness: Floats) -> tuple[Floats, Floats]:
        """ln of the time on the clock, and its gradient in each period's slowness."""
        if self.action == "wait":
            left = (days.sum(axis=1) - self.first_wait) / self.unit - (days > 0) @ slowness
            # A rounded max(left, 0), whose logarithm is an inverse sinh.
            time = np.arcsinh(left / _ROUNDING) + np.log(_ROUNDING / 2)
            return time, (days > 0) / -np.hypot(left, _ROUNDING)[:, None]
        parts = days * np.exp(-slowness) / self.unit
        elapsed = parts.sum(axis=1)
        return np.log(elapsed), -parts / elapsed[:, None]
