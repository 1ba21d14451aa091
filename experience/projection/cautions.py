"""Reasons not to take a projection at its word."""

import numpy as np

from experience.arrays import Floats
from experience.language import Message, say
from experience.projection.gompertz_tail import LEAST_SLOPE
from experience.projection.history import History, runs
from experience.projection.model import Model
from experience.projection.walk import RandomWalk

_FEW_YEARS = 20
_PANDEMIC = (2020, 2021, 2022)
# In robust standard deviations of the index's yearly steps.
_SHOCK = 5


def doubts(history: History, model: Model, walk: RandomWalk, future: Floats) -> list[Message]:
    """`future` is ln m from the first age to the closing age, in the last year and the next."""
    ages, years = history.ages, history.years
    found = []
    if len(years) < _FEW_YEARS:
        found.append(say("projection.few_years", count=len(years)))
    if years[-1] in _PANDEMIC:
        found.append(say("projection.pandemic", year=int(years[-1])))
    shocks = np.abs(walk.shocks[0] - np.median(walk.shocks[0]))
    if (wild := shocks > _SHOCK * 1.4826 * np.median(shocks) + 1e-9).any() and len(years) >= 10:
        if wild[:-1].any():
            found.append(say("projection.shocks", years=runs(years[1:][wild])))
        if wild[-1] and years[-1] not in _PANDEMIC:
            found.append(say("projection.last_shock", year=int(years[-1])))
    short = (history.exposure > 0).mean(axis=1) < 0.5
    if model.method == "lee-carter" and short.any():
        found.append(say("projection.short_ages", ages=runs(ages[short])))
    if model.method == "cbd" and ages[0] < 45:
        found.append(say("projection.cbd_young", age=int(ages[0])))
    if ages[-1] < 80:
        found.append(say("projection.young_data", age=int(ages[-1])))
    # Past 95 a slight rise is common in national data, and weighs little.
    rising = ages[: len(future)][(future[:, 1] > future[:, 0] + 1e-9)[: len(ages)]]
    if (rising < 95).any():
        found.append(say("projection.rising", ages=runs(rising)))
    if len(future) > len(ages):
        # Against the last three ages, since one alone is noisy.
        step = future[len(ages), 0] - future[len(ages) - 3 : len(ages), 0].mean()
        if step < 0:
            found.append(say("projection.tail_falls", age=int(ages[-1]), first=int(ages[-1] - 15)))
    if len(future) > len(ages) + 1 and future[-1, 0] - future[-2, 0] < LEAST_SLOPE:
        found.append(say("projection.tail_flat", age=int(ages[-1])))
    return found
