"""Reasons not to take a projection at its word."""

from typing import TYPE_CHECKING

import numpy as np

from experience.arrays import Integers
from experience.language import Message, say
from experience.projection.gompertz_tail import LEAST_SLOPE
from experience.projection.history import runs
from experience.projection.structures import FIRST_AGE, YOUNG

if TYPE_CHECKING:
    from experience.projection.projected import Projection

_FEW_YEARS = 20
_PANDEMIC = (2020, 2021, 2022)
# In robust standard deviations of the index's yearly steps.
_SHOCK = 5
# By then no fitted cohort is left, and only the lasting trend shows.
_FAR_AHEAD = 150
# Past this age a slight rise is common in national data, and weighs little.
_VERY_OLD = 95
# A projection swerves if its yearly improvement over these years is this far from the history's.
_GENERATION, _SWERVE = 25, 0.01


def is_steady(projection: "Projection") -> bool:
    """Whether old-age mortality neither rises without end nor swerves from its past."""
    rising = _rising_ages(projection)
    rises = ((rising >= FIRST_AGE) & (rising < _VERY_OLD)).any()
    return not rises and _change_of_pace(projection) <= _SWERVE


def doubts(projection: "Projection") -> list[Message]:
    history, model, walk = projection.history, projection.model, projection.walk
    ages, years = history.ages, history.years
    found = []
    if len(years) < _FEW_YEARS:
        found.append(say("projection.few_years", count=len(years)))
    if years[-1] in _PANDEMIC and history.weights[-1] >= 1:
        found.append(say("projection.pandemic", year=int(years[-1])))
    shocks = np.abs(walk.shocks[0] - np.median(walk.shocks[0]))
    if (wild := shocks > _SHOCK * 1.4826 * np.median(shocks) + 1e-9).any() and len(years) >= 10:
        if wild[:-1].any():
            found.append(say("projection.shocks", years=runs(years[1:][wild])))
        if wild[-1] and years[-1] not in _PANDEMIC:
            found.append(say("projection.last_shock", year=int(years[-1])))
    short = (history.exposure > 0).mean(axis=1) < 0.5
    if model.structure.has_level and short.any():
        found.append(say("projection.short_ages", ages=runs(ages[short])))
    if not model.structure.has_level and ages[0] < YOUNG:
        found.append(say("projection.cbd_young", model=model.structure.name, age=int(ages[0])))
    if ages[-1] < 80:
        found.append(say("projection.young_data", age=int(ages[-1])))
    if (change := _change_of_pace(projection)) > _SWERVE:
        found.append(say("projection.swerves", count=_GENERATION, points=100 * change))
    if ((rising := _rising_ages(projection)) < _VERY_OLD).any():
        found.append(say("projection.rising", ages=runs(rising)))
    last = projection.log_rates(projection.ages, years[-1:])[:, 0]
    if len(last) > len(ages):
        # Against the last three ages, since one alone is noisy.
        step = last[len(ages)] - last[len(ages) - 3 : len(ages)].mean()
        if step < 0:
            found.append(say("projection.tail_falls", age=int(ages[-1]), first=int(ages[-1] - 15)))
    if len(last) > len(ages) + 1 and last[-1] - last[-2] < LEAST_SLOPE:
        found.append(say("projection.tail_flat", age=int(ages[-1])))
    return found


def _rising_ages(projection: "Projection") -> Integers:
    ages = projection.history.ages[: len(projection.ages)]
    far = projection.log_rates(ages, projection.last_year + _FAR_AHEAD + np.arange(2))
    return ages[far[:, 1] > far[:, 0] + 1e-9]


def _change_of_pace(projection: "Projection") -> float:
    """Cohort effects and indices that offset each other in the history may not do so after it."""
    ages, last = projection.history.ages, projection.last_year
    ages = ages[(ages >= FIRST_AGE) & (ages < _VERY_OLD)]
    if projection.model.cohorts is None or not len(ages):
        return 0.0
    years = np.array([projection.history.years[0], last, last + _GENERATION])
    paces = np.diff(projection.modelled(ages, years)) / np.diff(years)
    return float(np.abs(np.diff(paces)).mean())
