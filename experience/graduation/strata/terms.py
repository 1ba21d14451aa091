"""How classes and early policy years may differ from the rest, before any death is seen.

Each array is the loadings of ln m on standard normals, which a size from `SIZES` then scales.
"""

import re
from collections.abc import Sequence

import numpy as np
from scipy.special import expit

from experience.arrays import Floats, floats
from experience.graduation.bayesian.courses import smooth_terms
from experience.graduation.bayesian.prior import AGES

# The standard deviations that each kind of term may have, all equally likely.
SIZES = {
    "gradient": (0.01, 0.1, 0.4),
    "level": (0.01, 0.03, 0.1, 0.25, 0.6, 1.2),
    "own_shape": (0.005, 0.01, 0.03, 0.08, 0.2),
    "shared_shape": (1.0,),
    "selection": (0.1, 0.3, 0.7, 1.2),
    "bend": (0.05, 0.15, 0.4),
    "by_issue_age": (0.03, 0.1, 0.25),
    "own_selection": (0.1, 0.25, 0.6, 1.2),
}
# Gaps between smokers and others, or rich and poor, have halved by about this age.
_HALVED_AT, _FADING_YEARS = 85, 9
_MOST_BENDS = 4


def fading(ages: Floats) -> Floats:
    return floats(expit((_HALVED_AT - ages) / _FADING_YEARS))


def level_order(level: str) -> tuple[bool, float, str]:
    """Levels that start with a number go by it, so that 10 follows 9."""
    number = re.match(r"-?\d+(\.\d+)?", level)
    return not number, float(number[0]) if number else 0.0, level


def class_terms(
    levels: Sequence[str], shares: Floats, sexes: int, seen: tuple[int, int], gaps: Floats | None
) -> dict[str, Floats]:
    """By level, sex and age. The levels' mean, by their `shares` of the deaths, is the base table.

    Outside the ages `seen`, a gap only fades. `gaps` are the levels' from a first fit: all of them
    then widen or narrow together with age, as the deaths say.
    """
    held, beyond = _held(seen)
    usual, ones = fading(held), np.ones(sexes)
    contrast = np.linspace(-1, 1, sexes) * (sexes > 1)
    curves = _curves(held, 16) * (0.5 + 0.5 * usual)[:, None]

    def terms(by_level: Floats, by_sex: Floats, by_age: Floats) -> Floats:
        centred = by_level - shares @ by_level
        found = np.einsum("lj,s,ak->lsajk", centred, by_sex, by_age * beyond[:, None])
        return floats(found.reshape(*found.shape[:3], -1))

    each, usual = np.eye(len(levels)), usual[:, None]
    found = {
        "level": terms(each, ones, usual),
        "own_shape": np.concatenate(
            [terms(each, ones, curves), terms(each, contrast / 2, _curves(held, 40) * usual)], -1
        ),
    }
    numbered = np.array([not level_order(level)[0] for level in levels])
    if numbered.sum() > 2:
        ranks = (numbered.cumsum() - numbered.cumsum()[numbered].mean()) * numbered
        found = {"gradient": terms((ranks / ranks[numbered].std())[:, None], ones, usual)} | found
    if gaps is not None:
        # No deaths tell how soon a gap fades past the ages seen.
        later = usual * (np.sqrt(beyond.take(seen[1], mode="clip") / beyond) - 1).clip(0)[:, None]
        by_age = np.hstack([0.25 * curves, 0.5 * (1 - usual), 0.7 * later])
        parts = terms(gaps[:, None], ones, by_age), terms(gaps[:, None], 0.12 * contrast, usual)
        found["shared_shape"] = np.concatenate(parts, -1)
    return found


def select_terms(years: int, sexes: int, seen: tuple[int, int]) -> dict[str, Floats]:
    """By completed years, sex and age at issue. Each is nothing after `years`."""
    held, beyond = _held(seen)
    left, bends = _courses(years)
    ones, flat = np.ones(sexes), np.ones((len(AGES), 1))

    def terms(by_year: Floats, by_sex: Floats, by_age: Floats) -> Floats:
        found = np.einsum("dj,s,ak->dsajk", by_year, by_sex, by_age * beyond[:, None])
        return floats(found.reshape(years + 1, sexes, len(AGES), by_year.shape[1] * len(by_age.T)))

    shapes = np.hstack([left, bends[:, :1] / 2])
    return {
        "selection": terms(left, ones, flat),
        "bend": terms(bends, ones, flat),
        "by_issue_age": np.concatenate(
            [
                terms(shapes, ones, _curves(held, 20)),
                terms(left, np.linspace(-0.5, 0.5, sexes) * (sexes > 1), flat),
            ],
            -1,
        ),
    }


def own_select_terms(years: int, shares: Floats) -> dict[str, Floats]:
    """By level and completed years: how a class's selection departs from the book's."""
    left, bends = _courses(years)
    centred = np.eye(len(shares)) - shares
    found = np.einsum("lj,dk->ldjk", centred, np.hstack([left, bends / 2]))
    return {"own_selection": floats(found.reshape(len(shares), years + 1, -1))}


def share_left(seen: tuple[int, int]) -> Floats:
    """By age: the share of an effect that is left above the ages seen."""
    return _held(seen)[1]


def _courses(years: int) -> tuple[Floats, Floats]:
    """By completed years: how selection usually wears off, and the ways in which that may bend."""
    left = selection_left(years)[:, None]
    waves = np.arange(1, min(years - 1, _MOST_BENDS) + 1)
    return left, np.sin(np.pi * left * waves) / waves**1.5


def selection_left(years: int) -> Floats:
    """From 1 in the first policy year to 0 after `years`, fastest at first."""
    return floats(1 - np.log1p(np.arange(years + 1) / 3) / np.log1p(years / 3))


def _held(seen: tuple[int, int]) -> tuple[Floats, Floats]:
    """Each age, drawn smoothly into those seen; and the share of a gap that is left above them."""
    first, last = seen
    held = floats(AGES + 2 * np.logaddexp(0, (first - AGES) / 2))
    held -= 2 * np.logaddexp(0, (AGES - last) / 2)
    return held, np.minimum(fading(floats(AGES)) / fading(held), 1)


def _curves(ages: Floats, span: float) -> Floats:
    """Without the terms that hardly show at these ages."""
    found = np.column_stack([np.interp(ages, AGES, own) for own in smooth_terms(span).T])
    directions, sizes, _ = np.linalg.svd(found, full_matrices=False)
    return floats((directions * sizes)[:, sizes > 0.05 * sizes[0]])
