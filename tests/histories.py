"""Synthetic histories of mortality with a known Lee-Carter trend."""

import numpy as np

from experience.projection.forecast import fit_projection
from experience.projection.history import History
from experience.projection.options import ProjectionOptions

AGES, YEARS = np.arange(60, 96), np.arange(1990, 2015)
A = -10.5 + 0.1 * AGES
B = (100 - AGES) / (100 - AGES).sum()
K = -0.7 * (YEARS - YEARS.mean()) + 0.5 * np.sin(YEARS)
K -= K.mean()


def synthetic(lives=1e5, seed=None):
    """Deaths are exactly as expected, or Poisson with a seed."""
    exposure = lives * np.outer(np.exp(-0.08 * (AGES - 60)), np.ones(len(YEARS)))
    deaths = exposure * np.exp(A[:, None] + np.outer(B, K))
    if seed is not None:
        deaths = np.random.default_rng(seed).poisson(deaths).astype(float)
    return History("synthetic", "all", AGES, YEARS, deaths, exposure)


def projected(history=None, **options):
    return fit_projection(history or synthetic(), ProjectionOptions(**options))


def rows(history):
    for i, age in enumerate(history.ages):
        for j, year in enumerate(history.years):
            yield year, age, history.deaths[i, j], history.exposure[i, j]


def as_csv(history):
    lines = (",".join(map(str, row)) for row in rows(history))
    return "\n".join(["year,age,deaths,exposure", *lines])


def as_hmd(history, kind, country="Synthetica"):
    """Women have half the men's deaths."""
    lines = [f"{country}, {kind} (period 1x1), \tLast modified: 01 Jan 2020", ""]
    lines.append("  Year          Age             Female            Male           Total")
    for year, age, deaths, exposure in sorted(rows(history)):
        values = {
            "Deaths": (deaths / 2, deaths, 1.5 * deaths),
            "Death rates": np.array([0.5, 1, 0.75]) * deaths / exposure,
        }.get(kind, (exposure, exposure, 2 * exposure))
        shown = f"{age}+" if age == history.ages[-1] else age
        lines.append(f"  {year}   {shown}   " + "   ".join(f"{value:.10f}" for value in values))
    return "\n".join(lines)
