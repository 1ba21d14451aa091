"""Reasons not to take a projection at its word."""

import numpy as np

from experience.arrays import Floats, Integers
from experience.language import Message, say
from experience.projection.gompertz_tail import LEAST_SLOPE
from experience.projection.history import History, runs
from experience.projection.model import Model
from experience.projection.structures import YOUNG
from experience.projection.walk import RandomWalk

_FEW_YEARS = 20
_PANDEMIC = (2020, 2021, 2022)
# In robust standard deviations of the index's yearly steps.
_SHOCK = 5


def doubts(
    history: History, model: Model, walk: RandomWalk, last: Floats, rising: Integers
) -> list[Message]:
    """`last` is the last year's ln m from the first age to the closing age."""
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
    if len(rising):
        found.append(say("projection.rising", ages=runs(rising)))
    if len(last) > len(ages):
        # Against the last three ages, since one alone is noisy.
        step = last[len(ages)] - last[len(ages) - 3 : len(ages)].mean()
        if step < 0:
            found.append(say("projection.tail_falls", age=int(ages[-1]), first=int(ages[-1] - 15)))
    if len(last) > len(ages) + 1 and last[-1] - last[-2] < LEAST_SLOPE:
        found.append(say("projection.tail_flat", age=int(ages[-1])))
    return found
