"""A model's effect for each year of birth, carried on to the cohorts that it has not seen."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from experience.arrays import Floats, Integers, floats

# At 1 an autoregression would never settle.
_MOST_PERSISTENCE = 0.98


@dataclass(frozen=True, eq=False)
class CohortEffects:
    """The `effects` fitted to the cohorts `born`, which are year less age.

    Later cohorts follow an AR(1) around 0, or if they `wander` an ARIMA(1,1,0) with drift.
    Earlier ones take the first effect, and a gap is bridged by a straight line.
    """

    born: Integers
    effects: Floats
    wander: bool

    def central(self, born: Integers) -> Floats:
        ahead = np.maximum(born - self.born[-1], 0)
        path = self._path(np.zeros((int(ahead.max(initial=0)), 1)), np.zeros(1))[:, 0]
        return floats(np.where(ahead > 0, path[ahead], np.interp(born, self.born, self.effects)))

    def departures(self, last_born: int, paths: int, seed: int) -> Floats:
        """Simulated less central effects, [cohort from the last fitted to `last_born`, path].

        Draws go cohort by cohort, so that a path is the same however far it is asked for.
        """
        count = max(last_born - int(self.born[-1]), 0)
        draws = np.random.default_rng([seed, 1]).standard_normal((count + 1, paths))
        series, _, persistence, spread = self._process
        drift_error = draws[0] * spread / (1 - persistence) / np.sqrt(len(series)) * self.wander
        central = self._path(np.zeros((count, 1)), np.zeros(1))
        return self._path(spread * draws[1:], drift_error) - central

    @cached_property
    def _process(self) -> tuple[Floats, float, float, float]:
        """The autoregression's series about its mean; that mean, its persistence and spread."""
        effects = np.interp(np.arange(self.born[0], self.born[-1] + 1), self.born, self.effects)
        series = np.diff(effects) if self.wander else effects
        mean = float(series.mean()) * self.wander
        before, after = series[:-1] - mean, series[1:] - mean
        slope = before @ after / max(float(before @ before), 1e-30)
        persistence = float(np.clip(slope, -_MOST_PERSISTENCE, _MOST_PERSISTENCE))
        spread = float(np.sqrt(np.mean((after - persistence * before) ** 2)))
        return series - mean, mean, persistence, spread

    def _path(self, shocks: Floats, drift_error: Floats) -> Floats:
        """[cohort from the last fitted, path], given each later cohort's shocks."""
        series, mean, persistence, _ = self._process
        path = np.full((len(shocks) + 1, shocks.shape[1]), self.effects[-1])
        state = series[-1]
        for place, shock in enumerate(shocks):
            state = persistence * state + shock
            path[place + 1] = path[place] + mean + drift_error + state if self.wander else state
        return path
