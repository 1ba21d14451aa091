"""Extends a fitted curve to a table that runs from youth to the closing age."""

from dataclasses import dataclass
from functools import cached_property
from typing import Literal

import numpy as np
from scipy.special import expit, logit

from experience.arrays import Floats, Integers, floats
from experience.graduation.fit import Fit
from experience.graduation.shape import ADULT_AGE
from experience.tables.extension import force_at_any_age
from experience.tables.life_table import LifeTable

Tail = Literal["gompertz", "kannisto"]

BLEND_YEARS = 5

# The yearly growth of old-age mortality in published tables. Thin data can suggest anything.
_TAIL_SLOPES = (0.06, 0.14)
# Populations that differ severalfold at 50 differ little at 100. So the tail of data that end
# before 90 is steered to arrive near the standard's rate at 100, itself kept within these limits.
_STEERED_BEFORE = 90
_STANDARD_AT_100 = (0.3, 0.45)
# How near: within these factors for data that end at 80 or later, and exactly for those ending
# at 50, whose own slope says nothing of old age.
_LEEWAY = np.array([0.6, 2.0])
_LEEWAY_AGES = (50, 80)
_STEEPEST_JOIN = 0.2
# Kannisto's curve levels off at 1, so it cannot continue rates that are already there.
_HIGHEST_FOR_KANNISTO = 0.9


def supported_ages(fit: Fit, *, trim: bool) -> tuple[int, int]:
    """The ages that count as fitted. `trim` leaves out ends that expect too few deaths."""
    data = fit.data
    keep = np.ones(len(data.ages), dtype=bool)
    if trim and not data.rates_only:
        # The ends of a flexible curve lean on the few deaths near them, not on the whole.
        least = min(1.0 if fit.degrees_of_freedom <= 2 else 5.0, fit.expected.sum() / 10)
        keep = (fit.expected.cumsum() >= least) & (fit.expected[::-1].cumsum()[::-1] >= least)
    return int(data.ages[keep][0]), int((data.ages + data.widths)[keep][-1] - 1)


@dataclass(frozen=True, eq=False)
class Closing:
    """Carries the rates of the ages from `youngest` to `oldest` down to youth and up to the end.

    Over five years each end's slope turns from the curve's own to that of what follows: the
    standard table below, and a Gompertz or Kannisto tail above. So neither join has a step.
    """

    youngest: int
    oldest: int
    standard: LifeTable
    closing_age: int
    tail: Tail

    @property
    def ages(self) -> Integers:
        return np.arange(min(self.standard.first_age, self.youngest), self.closing_age + 1)

    @property
    def fitted_ages(self) -> Integers:
        return np.arange(self.youngest, self.oldest + 1)

    @property
    def origins(self) -> tuple[str, ...]:
        beyond = np.maximum(self.youngest - self.ages, self.ages - self.oldest)[:-1]
        found = np.select(
            [beyond <= 0, beyond <= BLEND_YEARS], ["fitted", "blended"], "extrapolated"
        )
        return (*found.tolist(), "extrapolated")

    def rates(self, fitted: Floats) -> Floats:
        """The central rate at each of `ages`, from those at `fitted_ages`."""
        return np.concatenate([self._young(fitted), fitted, self._old(fitted)])

    def ageing(self, rates: Floats) -> Floats:
        """Rates at all of `ages`, kept from falling with adult age beyond the fitted ones."""
        rates, youngest, oldest = (
            rates.copy(),
            self.youngest - self.ages[0],
            self.oldest - self.ages[0],
        )
        adult = min(max(ADULT_AGE - self.ages[0], 0), youngest)
        lowest = np.minimum.accumulate(rates[adult : youngest + 1][::-1])[::-1]
        rates[:adult] *= lowest[0] / rates[adult]
        rates[adult : youngest + 1], rates[oldest:] = lowest, np.maximum.accumulate(rates[oldest:])
        return rates

    def _young(self, fitted: Floats) -> Floats:
        slopes = self._standard_slopes
        if len(fitted) > 1 and len(slopes):
            own = np.clip(np.log(fitted[1] / fitted[0]), min(slopes[0], 0), _STEEPEST_JOIN)
            slopes = _turn(own, slopes)
        rates: Floats = fitted[0] * np.exp(-slopes.cumsum())[::-1]
        return rates

    def _old(self, fitted: Floats) -> Floats:
        to_line, from_line = (logit, expit) if self.tail == "kannisto" else (np.log, np.exp)
        line = to_line(fitted[-BLEND_YEARS - 1 :])
        slope = (line[-1] - line[0]) / (len(line) - 1) if len(line) > 1 else np.mean(_TAIL_SLOPES)
        own = np.clip(line[-1] - line[-2], 0, _STEEPEST_JOIN) if len(line) > 1 else slope
        if self.oldest < _STEERED_BEFORE:
            eased = _easing(100 - self.oldest)
            climb = to_line(self._rates_at_100) - line[-1] - own * np.sum(1 - eased)
            slope = np.clip(slope, *(climb / eased.sum()))
        slope = np.clip(slope, *_TAIL_SLOPES)
        slopes = _turn(float(own), np.full(self.closing_age - self.oldest, slope))
        rates: Floats = from_line(line[-1] + slopes.cumsum())
        return rates

    @cached_property
    def _rates_at_100(self) -> Floats:
        """The lowest and the highest at which a steered tail may arrive."""
        standard = np.clip(force_at_any_age(self.standard, [100])[0], *_STANDARD_AT_100)
        limits: Floats = standard * _LEEWAY ** np.interp(self.oldest, _LEEWAY_AGES, (0, 1))
        return limits

    @cached_property
    def _standard_slopes(self) -> Floats:
        """The yearly growth of the standard's log rates, from the youngest fitted age downwards."""
        forces = force_at_any_age(self.standard, np.arange(self.ages[0], self.youngest + 1))
        return floats(np.diff(np.log(forces))[::-1])


def possible_tail(asked: Tail, fitted: Floats) -> Tail:
    return asked if fitted[-BLEND_YEARS - 1 :].max() < _HIGHEST_FOR_KANNISTO else "gompertz"


def _turn(own: float, slopes: Floats) -> Floats:
    """Slopes that start as `own` and ease into the given ones."""
    share = _easing(len(slopes))
    return (1 - share) * own + share * slopes


def _easing(years: int) -> Floats:
    share = np.minimum(np.arange(1, years + 1) / (BLEND_YEARS + 1), 1)
    return floats(share * share * (3 - 2 * share))
