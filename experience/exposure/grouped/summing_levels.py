"""Finds the levels of a column that add up others, as a country does its regions."""

import numpy as np
import polars as pl

from experience.arrays import Floats
from experience.exposure.grouped.roles import is_label

# Published totals are rounded apart from their parts, and may hold a few lives of no known part.
_SLACK = 0.01
# Distinct lives differ by 0.8 standard deviations on average, and almost never by so little.
_TOO_CLOSE, _ENOUGH_AGES = 0.25, 10
_MOST_SEARCHED = 60


def summing_levels(cells: pl.Series, ages: pl.Series, counts: pl.DataFrame) -> list[str]:
    """The values whose rows are at every age the sum of those of several others."""
    if cells.n_unique() < 3 or not is_label(cells):
        return []
    levels = cells.unique().sort()
    places = [own.fill_null("").rank("dense").to_numpy() - 1 for own in (cells, ages)]
    # By level, deaths or exposure, and age.
    sums = np.zeros((len(levels), 2, places[1].max() + 1))
    is_given = np.zeros((len(levels), sums.shape[2]), bool)
    is_given[places[0], places[1]] = True
    for measure, name in enumerate(("deaths", "exposure")):
        np.add.at(sums[:, measure], (places[0], places[1]), counts[name].to_numpy())
    order = np.argsort(sums[:, 1].sum(axis=1), kind="stable")
    parts: list[int] = []
    for level in order:
        is_last, is_searched = level == order[-1], len(levels) <= _MOST_SEARCHED
        if len(parts) > 1 and (is_last or is_searched):
            own, others = sums[level][:, is_given[level]], sums[parts][:, :, is_given[level]]
            if (is_last and _adds_up(own, others)) or (
                is_searched and _adds_up(own, others[_its_parts(own, others)])
            ):
                continue
        parts.append(int(level))
    return [str(levels[int(level)]) for level in order[::-1] if level not in parts]


def _its_parts(own: Floats, others: Floats) -> list[int]:
    """Those that least squares take once each, if it plainly takes none of the rest."""
    weights = 1 / np.sqrt(1 + own.clip(0).ravel())
    columns = (others.reshape(len(others), -1) * weights).T
    times, _, rank, _ = np.linalg.lstsq(columns, own.ravel() * weights)
    is_part = times > 0.5
    is_plain = rank == len(others) and np.abs(times - is_part).max() < 0.1
    return [int(part) for part in np.flatnonzero(is_part & is_plain)]


def _adds_up(own: Floats, parts: Floats) -> bool:
    deaths, ages = own[0], own.shape[1]
    if len(parts) < 2 or ages < 3 or not deaths.sum():
        return False
    gaps = np.abs(own - parts.sum(axis=0)).sum(axis=1)
    allowed = _SLACK * own.sum(axis=1)
    if ages >= _ENOUGH_AGES:
        allowed[0] = max(allowed[0], _TOO_CLOSE * np.sqrt(2 * deaths.clip(0)).sum())
    return bool((gaps <= allowed).all())
