"""Reasons not to take a graduation at its word."""

from typing import Any

import numpy as np

from experience.graduation.bayesian.borrowing import BAYESIAN
from experience.graduation.bayesian.prior import usual_rates
from experience.graduation.choice import FEW_DEATHS
from experience.graduation.fit import Fit
from experience.graduation.graduate import PUBLISHED_TAIL, Graduation
from experience.graduation.options import GraduationOptions
from experience.graduation.shape import FAR_OFF, as_ranges, falling_ages, straying_ages
from experience.language import Message, say

_LONG_GAP = 10
_WHOLE_BAND_METHODS = ("relational", "brass", "multiple", BAYESIAN)

# A band is worth a warning if wider than usual, with this share of the deaths, and this far off.
_USUAL_BAND, _TELLING_SHARE, _MISPLACED_YEARS = 5, 0.05, 0.75
# Populations differ little at 100, so a rate under this share of the usual one is suspect.
# It is the data's own doing only if they reach the second age.
_VERY_OLD, _OLD, _TOO_LIGHT = 100, 85, 0.5


def cautions(found: Graduation, options: GraduationOptions, lives: Message) -> list[Message]:
    fit, data, table = found.fit, found.fit.data, found.best_estimate
    warnings = []
    if not data.rates_only and data.evidence < FEW_DEATHS:
        warnings.append(say(f"graduation.few_{data.weight}", lives=lives, count=data.evidence))
    if fit.chi_square_p is not None and fit.chi_square_p < 0.01:
        warnings.append(say("graduation.poor_fit", lives=lives, dispersion=fit.dispersion))
    if data.rates_only and (astray := straying_ages(fit)):
        warnings.append(say("graduation.strays", lives=lives, gap=FAR_OFF, ages=as_ranges(astray)))
    if falls := falling_ages(table.ages, table.qx):
        warnings.append(say("graduation.falls", lives=lives, ages=as_ranges(falls)))
    if found.fitted_ages[1] < 80 and found.headline.until is None:
        warnings.append(say("graduation.young_data", lives=lives, age=found.fitted_ages[1]))
    if found.fitted_ages[1] >= _OLD:
        ratio = float(table.force([_VERY_OLD])[0] / usual_rates(str(table.sex))[_VERY_OLD])
        if ratio < _TOO_LIGHT:
            said = {"lives": lives, "age": _VERY_OLD, "ratio": ratio}
            warnings.append(say("graduation.light_old_ages", **said))
    (first, last), ends = found.fitted_ages, data.ages + data.widths
    spans = zip(ends[:-1].tolist(), data.ages[1:].tolist(), strict=True)
    if gaps := [
        x for a, b in spans if b - a >= _LONG_GAP and first < a < last for x in range(a, b)
    ]:
        warnings.append(say("graduation.gap", lives=lives, ages=as_ranges(gaps)))
    if wide := _misplaced_band(fit):
        warnings.append(say("graduation.wide_band", lives=lives, **wide))
    if found.tail not in (options.tail, PUBLISHED_TAIL):
        warnings.append(say("graduation.no_kannisto", lives=lives))
    return warnings


def _misplaced_band(fit: Fit) -> dict[str, Any] | None:
    """The band whose lives are furthest below its middle age, at which a curve is read."""
    data = fit.data
    if fit.method in _WHOLE_BAND_METHODS:
        return None
    # The mean age of lives that die at the band's rate all through it.
    hazards = np.clip(data.rates * data.widths, 1e-3, 50)
    early = data.widths * (0.5 - 1 / hazards + 1 / np.expm1(hazards))
    early *= (data.widths > _USUAL_BAND) & (data.deaths >= _TELLING_SHARE * data.deaths.sum())
    worst = int(early.argmax())
    if early[worst] < _MISPLACED_YEARS:
        return None
    first = int(data.ages[worst])
    return {"first": first, "last": first + int(data.widths[worst]) - 1, "years": early[worst]}
