"""Expands an abridged table to single ages: smooth in the log of the force, exact in each band.

Ages run along the last axis, so many tables with the same bands can be expanded at once.
"""

from collections.abc import Callable
from functools import cache

import numpy as np
from numpy.typing import ArrayLike

from experience.arrays import Floats, Integers, floats

CLOSING_AGE = 120

_ROUNDS = 30
_STEEPEST_SLOPE = 0.2


def forces_from_q(first_age: int, widths: Integers, nqx: Floats) -> Floats:
    """The force at each single age, such that survival through every band is 1 − ₙqₓ."""
    return _spread(first_age, widths, -np.log1p(-nqx))


def forces_from_m(first_age: int, widths: Integers, nmx: Floats) -> Floats:
    """The force at each single age, such that deaths over years lived in every band are ₙmₓ."""
    starts = np.cumsum(widths) - widths
    hazards = nmx * widths
    for _ in range(8):
        forces = _spread(first_age, widths, hazards)
        lived = _years_lived(forces)
        deaths, years = np.add.reduceat([forces * lived, lived], starts, axis=-1)
        hazards = hazards * np.divide(nmx * years, deaths, out=np.ones_like(nmx), where=deaths > 0)
    if first_age == 0 and widths[0] == 1:
        # Infants die early in their year: Coale and Demeny's share of it lived, mean of the sexes.
        infants = np.minimum(nmx[..., 0], 1)
        share = np.minimum(0.049 + 2.742 * infants, 0.34)
        early = -np.log1p(-infants / (1 + (1 - share) * infants))
        hazards[..., 0] = np.where(infants < 1, early, hazards[..., 0])
    return _spread(first_age, widths, hazards)


def open_band(last_force: ArrayLike, age: int, expectancy: ArrayLike) -> Floats:
    """Gompertz forces from `age` to the year before closing, with this life expectancy at `age`.

    The curve starts from the force of the age before. Its level moves only if no slope will do.
    """
    steps = np.arange(1, CLOSING_AGE - age + 1)

    def excess(level: Floats, slope: Floats) -> Floats:
        lived = _years_lived(np.exp(level + slope * steps)).sum(axis=-1)
        return floats(lived - floats(expectancy))[..., None]

    start = np.log(np.maximum(floats(last_force), 1e-4))[..., None]
    flat = np.zeros_like(start)
    slope = _bisect(lambda slope: excess(start, slope), flat, flat + _STEEPEST_SLOPE)
    level = _bisect(lambda level: excess(level, slope), start - 5, start + 5)
    return np.exp(level + slope * steps)


def _spread(first_age: int, widths: Integers, hazards: Floats) -> Floats:
    """Forces that sum to each band's hazard, with the least squared second differences of logs."""
    if not (hazards > 0).any():
        return np.zeros((*hazards.shape[:-1], widths.sum()))
    starts = np.cumsum(widths) - widths
    smoother = _smoother(tuple(widths.tolist()), first_age == 0 and widths[0] == 1)
    # A band with no deaths has no logarithm. It shapes its neighbours as a light one would.
    wanted = np.log(np.maximum(hazards, hazards[hazards > 0].min() / 2))
    means = wanted - np.log(widths)
    for _ in range(_ROUNDS):
        forces = np.exp(means @ smoother.T)
        sums = np.add.reduceat(forces, starts, axis=-1)
        gaps = wanted - np.log(sums)
        if np.abs(gaps).max() < 1e-10:
            break
        means = means + gaps
    return np.asarray(forces * np.repeat(hazards / sums, widths, axis=-1))


@cache
def _smoother(widths: tuple[int, ...], has_infants: bool) -> Floats:
    """The matrix that takes band means to the smoothest single-age values that have them."""
    count, bands = sum(widths), len(widths)
    means = np.repeat(np.eye(bands) / widths, widths, axis=1)
    # Infant mortality stands apart from the curve. A faint first difference settles a lone band.
    curve = np.eye(count)[int(has_infants) :]
    second, first = np.diff(curve, 2, axis=0), np.diff(curve, axis=0)
    penalty = second.T @ second + 1e-10 * first.T @ first
    system = np.block([[penalty, means.T], [means, np.zeros((bands, bands))]])
    return np.linalg.solve(system, np.eye(count + bands)[:, count:])[:count].astype(np.float64)


def _years_lived(forces: Floats) -> Floats:
    """In each year of age, by one life at the start of the first."""
    share = np.divide(-np.expm1(-forces), forces, out=np.ones_like(forces), where=forces > 0)
    return np.asarray(np.exp(forces - forces.cumsum(axis=-1)) * share)


def _bisect(falling: Callable[[Floats], Floats], low: Floats, high: Floats) -> Floats:
    """Where a falling function is zero, or the nearer bound. SciPy's would slow the start-up."""
    for _ in range(36):
        middle = (low + high) / 2
        is_short = falling(middle) > 0
        low, high = np.where(is_short, middle, low), np.where(is_short, high, middle)
    return (low + high) / 2
