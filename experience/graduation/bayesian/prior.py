"""What a table may look like before any death is seen: a few Gaussian hypotheses for ln m."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cache
from pathlib import Path

import numpy as np
from scipy.special import expit

from experience.arrays import Floats, floats
from experience.tables.age_basis import table_start
from experience.tables.life_table import LifeTable

AGES = np.arange(126)
PRIOR_FILE = Path(__file__).with_name("prior.npz")

# The force at which mortality levels off; near q = 0.5, as supercentenarians' does.
_PLATEAU = 0.8
# A table's own rates are believed to this age at most, and must be believable to the other.
_OLDEST_BELIEVED, _LEAST_REACH = 102, 85
# Old-age rates that grow faster than this are a ramp to the closing age. A table that the
# user chose has more benefit of the doubt.
_RAMP, _CHOSEN_RAMP = 0.125, 0.2
# The chances that a book is like light, middling or heavy published tables.
_KINDS = (0.59, 0.27, 0.09)
# Published tables include loadings and forecasts, so they spread more widely than books do.
_SPREAD = 0.75
# Books unlike any table: the chance, and how many times further they stray.
_UNLIKE = ((0.03, 3.0), (0.01, 8.0))
# About what disability adds to the force of mortality at 55, and its growth with each year of age.
DISABILITY, _DISABILITY_GROWTH = 0.02, 0.015
# The chance of impaired lives, and the standard deviation of the level to which their excess adds.
_IMPAIRED, _UNDERLYING = 0.01, 0.3
# Those of the logarithm of the excess: overall, by sex, by year of age, and its smooth departures.
_EXCESS, _EXCESS_BY_SEX, _EXCESS_BY_AGE, _EXCESS_DEPARTURES = 0.8, 0.25, 0.02, ((0.2, 12.0),)
# Smooth departures from the library: their size in ln m, and the years over which they change.
_DEPARTURES = ((0.10, 18.0), (0.04, 5.0))
_SEX_CORRELATION = 0.6
# A book is nearly the table that was chosen for it, or strays from it by a share of the usual
# spread: the chance of each, that share, and the standard deviation of its own level.
_ABOUT_A_CHOSEN_TABLE = ((0.3, 0.08, 0.04), (0.7, 0.55, 0.15))


@dataclass(frozen=True, eq=False)
class Published:
    """`means[kind, sex, age]`, and `loadings[kind, sex, age, term]` of independent normals."""

    means: Floats
    loadings: Floats


@dataclass(frozen=True, eq=False)
class Shape:
    """One hypothesis: ln m is `mean[sex, age]` plus `loadings[sex, age]` times standard normals."""

    name: str
    chance: float
    mean: Floats
    loadings: Floats


@cache
def published() -> Published:
    with np.load(PRIOR_FILE) as stored:
        return Published(floats(stored["means"]), floats(stored["loadings"]))


def shapes(
    library: Published, sexes: Sequence[str], chosen: Sequence[Mapping[str, LifeTable]]
) -> list[Shape]:
    """The hypotheses for these sexes. Tables `chosen` for the book share half of the chance."""
    departures = _departures()
    found = [
        Shape("published", chance, mean, np.dstack([_SPREAD * loadings, departures]))
        for chance, mean, loadings in zip(_KINDS, library.means, library.loadings, strict=True)
    ]
    # Rated lives differ from others most when young, and a miscount differs at every age.
    levels = np.stack([np.ones(len(AGES)), np.clip(100 - AGES, 0, 70) / 40], axis=1)
    found += [
        Shape(
            "unlike",
            chance,
            found[0].mean,
            np.dstack([library.loadings[0], far * departures, far / 8 * np.array([levels] * 2)]),
        )
        for chance, far in _UNLIKE
    ]
    found = [_for_sexes(shape, sexes) for shape in (*found, _impaired(library))]
    for tables in chosen:
        logs = [_like(tables[sex], mean) for sex, mean in zip(sexes, found[0].mean, strict=True)]
        for chance, share, level in _ABOUT_A_CHOSEN_TABLE:
            near = np.dstack(
                [level * np.array([levels] * 2), share * library.loadings[0], share * departures]
            )
            usual = _for_sexes(Shape("chosen", chance / len(chosen), library.means[0], near), sexes)
            found.append(replace(usual, mean=np.array(logs)))
    return found


def usual_rates(sex: str) -> Floats:
    """The central rates at `AGES` of the mean light table: a modern yardstick that nobody chose."""
    means = published().means[0]
    return floats(np.exp(means.mean(axis=0) if sex == "all" else means[int(sex == "female")]))


def own_logs(table: LifeTable, ramp: float = _RAMP) -> Floats | None:
    """A published table's smoothed ln m at `AGES`, levelling off in place of its closing ramp.

    NaN below its first age. None if it stops young, or starts late.
    """
    logs = _logs(table)
    ages = AGES[np.isfinite(logs)]
    if not len(ages) or ages[0] > 60 or ages[-1] - ages[0] >= len(ages):
        return None
    last = min(ages[-1] - 2, _OLDEST_BELIEVED)
    while last >= _LEAST_REACH and not 0.02 < (logs[last] - logs[last - 3]) / 3 < ramp:
        last -= 1
    if last < _LEAST_REACH:
        return None
    plateau = max(_PLATEAU, 1.3 * np.exp(logs[last]))
    odds = -np.log(plateau / np.exp(logs[[last - 5, last]]) - 1)
    slope = np.clip((odds[1] - odds[0]) / 5, 0.08, 0.2)
    logs[last:] = np.log(plateau * expit(odds[1] + slope * (AGES[last:] - last)))
    logs[ages[0] :] = _smoothed(logs[ages[0] :], AGES[ages[0] :])
    return logs


def _impaired(library: Published) -> Shape:
    """Usual mortality plus a force that changes little with age.

    Such rates are nearly flat for decades. No multiple of a table is, and departures large enough
    to flatten one would also follow the noise.
    """
    excess = np.log(DISABILITY) + _DISABILITY_GROWTH * (AGES - 55)
    mean = np.logaddexp(library.means[0], excess)
    share = np.exp(excess - mean)[:, :, None]
    by_sex, by_age = _EXCESS_BY_SEX * np.array([[1], [-1]]), _EXCESS_BY_AGE * (AGES - 55)
    added = np.dstack(
        [*np.broadcast_arrays(_EXCESS, by_sex, by_age), _departures(_EXCESS_DEPARTURES)]
    )
    usual = np.dstack([library.loadings[0], np.full(mean.shape, _UNDERLYING)])
    loadings = np.dstack([share * added, (1 - share) * usual, _departures()])
    return Shape("impaired", _IMPAIRED, mean, loadings)


def _logs(table: LifeTable) -> Floats:
    """At exact ages x to x + 1, whatever the table's basis."""
    forces = table.force(AGES)
    logs = np.log(np.where(forces > 0, forces, np.nan))
    return floats(logs - table_start(table) * np.nan_to_num(np.gradient(logs)) * (AGES > 1))


def _smoothed(logs: Floats, ages: np.ndarray) -> Floats:
    """Takes out rounding and joins, and leaves childhood its sharp turns."""
    stiffness = np.interp(ages[:-3], (0, 3, 18, 35), (0, 1, 3, 300))
    third = np.diff(np.eye(len(ages)), 3, axis=0)
    return floats(np.linalg.solve(np.eye(len(ages)) + (third.T * stiffness) @ third, logs))


def _like(table: LifeTable, usual: Floats) -> Floats:
    """A chosen table at every age. Beyond its own, it keeps its gap from the usual one."""
    logs = own_logs(table, _CHOSEN_RAMP)
    gaps = (_logs(table) if logs is None else logs) - usual
    known = np.isfinite(gaps) & ((AGES <= _OLDEST_BELIEVED) | (logs is not None))
    if not known.any():
        return usual
    last = AGES[known][-1]
    fading = np.exp(-np.maximum(AGES - last, 0) / 20)
    return floats(usual + _smoothed(np.interp(AGES, AGES[known], gaps[known]) * fading, AGES))


@cache
def _departures(scales: tuple[tuple[float, float], ...] = _DEPARTURES) -> Floats:
    """Smooth terms that let the deaths leave the library's shapes, mostly in both sexes alike."""
    # Childhood is stretched, since a year of it changes mortality more than a later one.
    stretched = AGES - 25 * np.exp(-AGES / 12) - 20 * (AGES == 0)
    gaps = np.subtract.outer(stretched, stretched)
    covariance = sum(size**2 * np.exp(-((gaps / years) ** 2) / 2) for size, years in scales)
    # Populations that differ severalfold at 50 differ little at 100.
    fading = 0.4 + 0.6 * expit((92 - AGES) / 7) + 0.8 * expit((30 - AGES) / 7)
    sizes, directions = np.linalg.eigh(covariance)
    root = fading[:, None] * (directions * np.sqrt(sizes.clip(0)))[:, sizes > 2e-4]
    shared, apart = np.sqrt((1 + _SEX_CORRELATION) / 2), np.sqrt((1 - _SEX_CORRELATION) / 2)
    apart *= expit((95 - AGES) / 7)[:, None]
    return np.array([np.hstack([shared * root, sign * apart * root]) for sign in (1, -1)])


def _for_sexes(shape: Shape, sexes: Sequence[str]) -> Shape:
    """Lives of no stated sex lie between men and women, at a place that is itself unknown."""
    shares = floats([{"male": (1, 0), "female": (0, 1)}.get(sex, (0.5, 0.5)) for sex in sexes])
    mix = 0.3 * np.outer([sex == "all" for sex in sexes], shape.mean[0] - shape.mean[1])
    loadings = np.dstack([np.tensordot(shares, shape.loadings, 1), mix])
    return Shape(shape.name, shape.chance, shares @ shape.mean, loadings)
