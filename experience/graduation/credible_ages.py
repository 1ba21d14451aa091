"""Finds the age from which deaths are too few to be believed.

False birth dates and unreported deaths leave lives in force who never die. Such ages are told by
falling far short of two benchmarks at once: the portfolio's own younger ages, carried on at a
slow rate of ageing, and a light modern table. Light lives meet the first. Impaired lives, whose
mortality may well fall with age, meet the second.
"""

from collections.abc import Sequence

import numpy as np
from scipy.special import pdtr

from experience.arrays import Floats
from experience.graduation.data import AgeData
from experience.graduation.fit import unit_deviances

_YOUNGEST_CUT = 50
_SLOW_AGEING = 0.06
# The younger ages are the ten years before the cut, or as many more as hold this many deaths.
_BASE_YEARS, _BASE_DEATHS = 10, 20
_FAR_SHORT, _SHORT = 0.5, 0.85
# Small, because every age is tried.
_CHANCE = 1e-5
# If more of the deaths than this would go, the fault is not one of the oldest ages.
_MOST_DEATHS = 0.25
_NO_END = 1000


def first_incredible_ages(sexes: Sequence[AgeData]) -> list[int | None]:
    """For each sex, the age from which to leave it out, if any.

    A fault of record-keeping seldom spares one sex, so the sexes are also judged together. One
    whose own deaths meet the benchmark is kept all the same.
    """
    shared = _cut(sexes) if len(sexes) > 1 else _NO_END
    cuts = []
    for data in sexes:
        cut = _cut([data])
        deaths, benchmark = _compare([data], shared, cut)
        cuts.append(shared if deaths < _SHORT * benchmark else cut)
    return [None if cut == _NO_END else cut for cut in cuts]


def _cut(sexes: Sequence[AgeData], end: int = _NO_END) -> int:
    allowed = _MOST_DEATHS * sum(data.deaths.sum() for data in sexes)
    ages = [
        age
        for age in sorted({int(age) for data in sexes for age in data.ages})
        if _YOUNGEST_CUT <= age < end
        and sum(data.deaths[data.ages >= age].sum() for data in sexes) <= allowed
    ]
    shortfalls = {}
    for age in ages:
        deaths, benchmark = _compare(sexes, age, end)
        if deaths < _FAR_SHORT * benchmark and pdtr(deaths, benchmark) < _CHANCE:
            shortfalls[age] = unit_deviances(np.array(deaths), np.array(benchmark))
    if not shortfalls:
        return end
    # The shortfall is plainest some way in. Go back to where it starts.
    plainest = start = max(shortfalls, key=lambda age: float(shortfalls[age]))
    for age in reversed(ages[: ages.index(plainest)]):
        deaths, benchmark = _compare(sexes, age, start)
        if deaths >= _SHORT * benchmark:
            break
        start = age
    significant = pdtr(*_compare(sexes, start, plainest)) < 0.01
    return _cut(sexes, start if significant else plainest)


def _compare(sexes: Sequence[AgeData], first: int, end: int) -> tuple[float, float]:
    """The deaths from age `first` up to `end`, and the fewest that would be usual."""
    deaths = benchmark = 0.0
    for data in sexes:
        inside = (data.ages >= first) & (data.ages < end)
        deaths += data.deaths[inside].sum()
        benchmark += (data.exposure * _benchmark_rates(data, first))[inside].sum()
    return deaths, benchmark


def _benchmark_rates(data: AgeData, first: int) -> Floats:
    younger = data.ages < first
    deaths_above = (data.deaths * younger)[::-1].cumsum()[::-1] - data.deaths
    base = younger & ((data.ages >= first - _BASE_YEARS) | (deaths_above < _BASE_DEATHS))
    deaths, ageing = data.deaths[base].sum(), np.exp(_SLOW_AGEING * data.middles)
    # Two standard errors down, so that a chance excess among the younger ages condemns nothing.
    surely = deaths - 2 * np.sqrt(deaths)
    if surely <= 0:
        return np.zeros(len(ageing))
    light_table = np.minimum(0.008 * np.exp(0.1 * (data.middles - 65.5)), 0.3)
    rates: Floats = np.minimum(ageing * surely / (data.exposure @ (ageing * base)), light_table)
    return rates
