"""Rates at extreme ages, from a straight line through ln m (Cases and Santolino, §3.2)."""

import numpy as np

from experience.arrays import Floats, Integers
from experience.errors import InputError
from experience.language import say

# Old-age mortality grows by some 10% a year of age. A line flatter than this is not credible.
LEAST_SLOPE = 0.04

_FIRST_AGE = 50
_LEAST_AGES = 5


def line_ages(ages: Integers, asked: tuple[int, int] | None) -> Integers:
    """Those of `ages` on which the line is fitted."""
    first, last = asked or (max(ages[0], min(_FIRST_AGE, ages[-1] - 9)), ages[-1])
    if first < ages[0] or last > ages[-1] or last - first + 1 < _LEAST_AGES:
        raise InputError(
            say(
                "errors/projection.gompertz_ages",
                least=_LEAST_AGES,
                first_age=ages[0],
                last_age=ages[-1],
                first=first,
                last=last,
            )
        )
    return np.arange(first, last + 1)


def along_line(known: Integers, log_rates: Floats, ages: Integers) -> Floats:
    """ln m at `ages`, by least squares on each column of `log_rates` at the `known` ages."""
    centred = known - known.mean()
    slopes = centred @ log_rates / (centred @ centred)
    line: Floats = log_rates.mean(axis=0) + np.outer(ages - known.mean(), slopes)
    return line
