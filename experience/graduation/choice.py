"""The rule of `--method simplest`: the simplest curve that the data do not contradict."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np
from scipy.special import softmax

from experience.arrays import Floats, Integers
from experience.graduation.closing import supported_ages
from experience.graduation.data import AgeData
from experience.graduation.fit import Fit, FitFailure, fewer_columns
from experience.graduation.shape import ADULT_AGE, falling_ages
from experience.graduation.whittaker import WHITTAKER, fit_whittaker
from experience.language import Message, say

FEW_DEATHS = 100

BELLIARDS = ("logistic", "gompertz", "relational")
# The deaths, and the age groups, from which each further method is tried.
_NEEDS = {
    "multiple": (0, 0),
    "brass": (0, 0),
    "makeham": (500, 8),
    "beard": (500, 8),
    "perks": (1000, 10),
    "whittaker": (500, 10),
}
# These describe how ageing slows in old age. On younger data they would only fit a kink.
_LEVELLING, _OLD_AGE, _OLD_DEATHS = ("beard", "perks"), 85, 50
# Twice what AIC charges, which lets in a needless parameter one time in six. This, one in twenty.
_PARAMETER_COST = 4
_FALLING_COST = 10
_NEGLIGIBLE = 0.005


@dataclass(frozen=True, eq=False)
class Choice:
    fit: Fit
    rule: Message
    # The lowest wins. A candidate with none did not compete.
    scores: dict[str, float]


def methods_to_try(data: AgeData, *, likelihood: bool) -> list[str]:
    if not likelihood:
        return list(BELLIARDS)
    reach_old_age = data.observed_deaths[data.ages >= _OLD_AGE].sum() >= _OLD_DEATHS
    further = [
        name
        for name, (deaths, groups) in _NEEDS.items()
        if data.evidence >= deaths
        and len(data.ages) >= groups
        and (reach_old_age or name not in _LEVELLING)
    ]
    return [*BELLIARDS, *further]


def choose(fits: Sequence[Fit]) -> Choice:
    data = fits[0].data
    if data.rates_only:
        return Choice(max(fits, key=lambda f: f.r_squared or 0), say("graduation.rule_squares"), {})
    falls = {fit.method: _falls(fit) for fit in fits}
    # A multiple takes the standard's slope as certain, so its band flatters it. It is for when
    # the data can give no slope of their own.
    if data.evidence >= FEW_DEATHS and any(not falls[m] for m in falls if m != "multiple"):
        fits = [fit for fit in fits if fit.method != "multiple"]
    # Noise beyond Poisson's is judged by the best candidate, or each would excuse its own misfit.
    noise = data.gross_up * min(fit.widening for fit in fits) ** 2
    scores = {
        fit.method: (fit.deviance or 0) / noise
        + _PARAMETER_COST * fit.degrees_of_freedom
        + _FALLING_COST * falls[fit.method]
        for fit in fits
    }
    rule = say(
        "graduation.rule_score", parameter=_PARAMETER_COST, falling=_FALLING_COST, age=ADULT_AGE
    )
    # Rounded, so that a tie goes to the simpler method and not to the optimiser's last digit.
    best = min(fits, key=lambda fit: round(scores[fit.method], 2))
    chances = softmax([-scores[fit.method] / 2 for fit in fits])
    chosen = _allowing_for(best, list(zip(chances, fits, strict=True)))
    if smooth := _shape_free(fits):
        chosen = _allowing_for_any_shape(chosen, smooth)
    return Choice(chosen, rule, scores)


def _shape_free(fits: Sequence[Fit]) -> Fit | None:
    """Whittaker's fit, whose posterior says where the truth may lie if it follows no law.

    The scores cannot say so: they charge for parameters to favour a simple table, and would give
    a real bend next to no weight until the deaths had proved it.
    """
    data = fits[0].data
    if data.evidence >= FEW_DEATHS:
        tried = next((fit for fit in fits if fit.method == WHITTAKER), None)
        with suppress(FitFailure):
            return tried or fit_whittaker(data)
    return None


def _allowing_for(best: Fit, rivals: list[tuple[float, Fit]]) -> Fit:
    """The same curve, with the mean squared error that it has if a rival is the true one."""

    def curve(ages: Integers) -> tuple[Floats, Floats]:
        rates, parts = best.rates(ages), []
        for chance, rival in rivals:
            if chance > _NEGLIGIBLE:
                others, loadings = rival.curve(ages)
                # The gap is as the data have it, so overdispersion must not widen it again.
                gap = np.log(others / rates) / best.widening
                parts.append(np.sqrt(chance) * np.column_stack([loadings, gap]))
        return rates, np.hstack(parts)

    return replace(best, curve=curve)


def _allowing_for_any_shape(chosen: Fit, smooth: Fit) -> Fit:
    """Whittaker's fit is the rival at the ages that support it.

    Beyond them it runs wild, and its own table would not follow it. There the error at the last
    such age stays, and the variance grows as it does among the candidates.
    """
    within, ends = _allowing_for(chosen, [(1.0, smooth)]), supported_ages(smooth, trim=True)

    def curve(ages: Integers) -> tuple[Floats, Floats]:
        nearest = np.clip(ages, *ends)
        rates, own = chosen.curve(ages)
        at_end, here = (np.sum(part**2, axis=1) for part in (chosen.curve(nearest)[1], own))
        growth = own * np.sqrt(np.maximum(1 - at_end / here, 0))[:, None]
        return rates, fewer_columns(np.hstack([within.curve(nearest)[1], growth]))

    return replace(chosen, curve=curve)


def _falls(fit: Fit) -> bool:
    first, last = supported_ages(fit, trim=True)
    ages = np.arange(first, last + 1)
    return bool(falling_ages(ages, fit.rates(ages)))
