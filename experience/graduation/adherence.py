"""The standard tests of a graduation, on age groups pooled until each expects five deaths."""

from dataclasses import dataclass
from math import comb

import numpy as np
from scipy.special import bdtr, bdtrc, ndtr

from experience.arrays import Floats, Integers
from experience.graduation.fit import SIGNIFICANCE, Z_95, Fit
from experience.graduation.shape import ADULT_AGE
from experience.language import Message, say

# Of the rate. A Gompertz curve of any human slope stays under 0.3%.
ROUGHEST = 0.01
# With fewer groups, not even the most lopsided signs would be significant.
_FEWEST_GROUPS = 6


@dataclass(frozen=True)
class Check:
    """One test. `passed` is None where the data are too few for it to be able to fail."""

    name: str
    statistic: float | None
    p_value: float | None
    passed: bool | None
    verdict: Message


def run_checks(fit: Fit, fitted_ages: Integers) -> tuple[Check, ...]:
    smoothness = third_differences(fitted_ages, fit.rates(fitted_ages))
    if fit.data.rates_only:
        return (smoothness,)
    ages, deaths, expected = fit.pooled()
    z = fit.residuals
    return (
        _chi_square(fit),
        standardised_deviations(ages, z),
        signs(z),
        runs(z),
        serial_correlation(z),
        cumulative_deviations(ages, deaths - expected, fit.pooled_variances),
        smoothness,
    )


def standardised_deviations(ages: Integers, z: Floats) -> Check:
    """Fails if too many pass ±1.96, or one is too large: each at half the level."""
    if len(z) < 3:
        return _untested("deviations")
    beyond, worst = int(np.sum(np.abs(z) > Z_95)), int(np.abs(z).argmax())
    too_many = bdtrc(beyond - 1, len(z), 0.05) if beyond else 1.0
    too_large = 1 - (1 - 2 * ndtr(-abs(z[worst]))) ** len(z)
    values = {"count": beyond, "groups": len(z), "z": float(z[worst]), "age": int(ages[worst])}
    return _judged("deviations", beyond, 2 * min(float(too_many), float(too_large)), **values)


def signs(z: Floats) -> Check:
    if len(z) < _FEWEST_GROUPS:
        return _untested("signs")
    above = int(np.sum(z > 0))
    p = 2 * float(bdtr(min(above, len(z) - above), len(z), 0.5))
    return _judged("signs", above, p, count=above, groups=len(z))


def runs(z: Floats) -> Check:
    """Stevens's test: the exact chance of so few runs of positive deviations."""
    positive = z > 0
    above, below = int(positive.sum()), int((~positive).sum())
    orders = comb(len(z), above)
    if not above or (below + 1) / orders >= SIGNIFICANCE:
        return _untested("runs")
    count = int(positive[0] + np.sum(positive[1:] & ~positive[:-1]))
    as_few = sum(comb(above - 1, n - 1) * comb(below + 1, n) for n in range(1, count + 1))
    return _judged("runs", count, as_few / orders, count=count, usual=above * (below + 1) / len(z))


def serial_correlation(z: Floats) -> Check:
    """At lag 1, and one-sided, since only a positive one shows a curve of the wrong shape."""
    centred = z - z.mean()
    if len(z) < _FEWEST_GROUPS or not centred.any():
        return _untested("serial")
    r = float(centred[1:] @ centred[:-1] / (centred @ centred))
    return _judged("serial", r, ndtr(-r * np.sqrt(len(z))), r=r)


def cumulative_deviations(ages: Integers, deviations: Floats, variances: Floats) -> Check:
    """Over all ages and over each third, since most fits make the whole add up by construction."""
    if len(ages) < 3:
        return _untested("cumulative")
    whole = np.arange(len(ages))
    parts = [whole, *np.array_split(whole, 3)]
    z = np.array([deviations[part].sum() / np.sqrt(variances[part].sum()) for part in parts])
    worst = 1 + int(np.abs(z[1:]).argmax())
    largest = float(z[np.abs(z).argmax()])
    values = {"whole": float(z[0]), "z": float(z[worst]), "age": int(ages[parts[worst][0]])}
    return _judged("cumulative", largest, len(parts) * 2 * ndtr(-abs(largest)), **values)


def third_differences(ages: Integers, rates: Floats) -> Check:
    """The largest from age 30, as a share of the rate at its middle."""
    ages, rates = ages[ages >= ADULT_AGE], rates[ages >= ADULT_AGE]
    if len(ages) < 4:
        return _untested("smoothness")
    shares = np.abs(np.diff(rates, 3)) / ((rates[1:-2] + rates[2:-1]) / 2)
    share, age = float(shares.max()), int(ages[shares.argmax() + 1])
    passed = share <= ROUGHEST
    verdict = _verdict("smoothness", passed, share=share, age=age, limit=ROUGHEST)
    return Check("smoothness", share, None, passed, verdict)


def _chi_square(fit: Fit) -> Check:
    if fit.chi_square is None or fit.chi_square_p is None:
        return _untested("chi_square")
    values = {"value": fit.chi_square, "degrees": fit.residual_degrees}
    return _judged("chi_square", fit.chi_square, fit.chi_square_p, **values)


def _judged(name: str, statistic: float, p: float, /, **values: object) -> Check:
    passed = bool(p >= SIGNIFICANCE)
    return Check(name, statistic, min(float(p), 1.0), passed, _verdict(name, passed, **values))


def _verdict(name: str, passed: bool, /, **values: object) -> Message:
    meaning = say(f"adherence.{name}_{'passed' if passed else 'failed'}")
    return say("adherence.verdict", meaning=meaning, found=say(f"adherence.{name}_found", **values))


def _untested(name: str) -> Check:
    return Check(name, None, None, None, say("adherence.too_few"))
