"""Draws the lifetimes of a block of lives on every path, and values what they are paid."""

import math

import numpy as np

from experience.arrays import Floats, Integers, floats
from experience.pricing.blocks import Block
from experience.pricing.futures import Futures, Payouts
from experience.pricing.lives import SecondLife, base_of, whole_ages

# A second life's age is drawn within this many standard deviations.
SPREADS = 4


def block_values(block: Block, futures: Futures, payouts: Payouts, age_sd: float) -> Floats:
    """The block's present value on each path.

    Lives that outlast the contract are all worth the same, so only those that may not are drawn.
    """
    policy, second, random = block.policy, block.policy.second, futures.random
    cases = whole_ages(policy.table, policy.age)
    firsts = [futures.survival(policy.table, [(age, 1.0)]) for age, _ in cases]
    others = [
        futures.survival(second.table, _second_ages(second, age, age_sd))
        for age, _ in cases
        if second
    ]
    # A life whose luck is under this survives to the end, on any path.
    safe, other_safe = (min((c[:, -1].min() for c in own), default=1.0) for own in (firsts, others))
    at_risk = 1 - safe * other_safe
    path, life = _chosen(futures.paths, len(block.draws), at_risk, random)
    older = random.random(len(path)) >= cases[0][1] if len(cases) > 1 else np.zeros(len(path), bool)
    whole = payouts.accrued[:, -1]
    values = block.draws.sum() * whole + np.zeros(futures.paths)
    for case, (_, weight) in enumerate(cases):
        own = older == case
        on, count = path[own], int(own.sum())
        rows = on if len(whole) > 1 else 0
        # With a second life, it may be that one alone who is at risk.
        is_first = random.random(count) * at_risk < 1 - safe if 0 < at_risk < 1 else True
        luck = _luck(random, count, np.where(is_first, safe, 0), np.where(is_first, 1, safe))
        reached = payouts.reached(_lifetimes(firsts[case], on, luck))
        value = payouts.accrued[rows, reached]
        if second:
            luck = _luck(random, count, np.where(is_first, 0, other_safe), np.ones(1))
            other = payouts.reached(_lifetimes(others[case], on, luck))
            if second.status == "joint-life":
                value = payouts.accrued[rows, np.minimum(reached, other)]
            else:
                after = payouts.accrued[rows, np.maximum(reached, other)] - value
                value += second.share * after * (random.random(count) < second.probability)
        values += np.bincount(on, (value - whole[rows]) * block.draws[life[own]], futures.paths)
        mean = payouts.expected(firsts[case], (second, others[case]) if second else None)
        values += (block.amount - block.draws.sum()) * weight * mean
    return floats(values)


def _chosen(
    paths: int, lives: int, chance: float, random: np.random.Generator
) -> tuple[Integers, Integers]:
    """The path and the life of each pair chosen, independently and with this chance."""
    pairs = paths * lives
    places = np.arange(pairs if chance >= 1 else 0)
    if 0 < chance < 1 and pairs:
        # The gaps between them are geometric, so the cost follows the number chosen.
        enough = math.ceil(pairs * chance + 8 * math.sqrt(pairs * chance) + 20)
        places = random.geometric(chance, enough).clip(max=pairs + 1).cumsum() - 1
        places = places[places < pairs]
    return np.divmod(places, max(lives, 1))


def _luck(random: np.random.Generator, count: int, low: Floats, high: Floats) -> Floats:
    return low + (high - low) * random.random(count)


def _lifetimes(curves: Floats, path: Integers, luck: Floats) -> Floats:
    """When survival on each path falls to `luck`, with deaths uniform in each year."""
    years = curves.shape[1]
    row = path if len(curves) > 1 else 0
    # Laid end to end and 2 apart, all the paths' curves take one search.
    joined = (2 * np.arange(len(curves))[:, None] - curves).ravel()
    passed = (np.searchsorted(joined, 2 * row - luck) - row * years).clip(1, years)
    before, after = curves[row, passed - 1], curves[row, np.minimum(passed, years - 1)]
    with np.errstate(divide="ignore", invalid="ignore"):
        return floats(np.where(passed < years, passed - (luck - after) / (before - after), np.inf))


def _second_ages(second: SecondLife, first_age: int, sd: float) -> list[tuple[int, float]]:
    """Whole ages and their probabilities: normal around the usual age, and within the table."""
    centres = whole_ages(second.table, second.age_beside(first_age))
    if not sd:
        return centres
    base, reach = base_of(second.table), math.ceil(SPREADS * sd)
    gaps = np.arange(-reach, reach + 1)
    edges = [math.erf((gap - 0.5) / sd / math.sqrt(2)) for gap in range(-reach, reach + 2)]
    chances = np.diff(edges) / (edges[-1] - edges[0])
    weights = np.zeros(base.last_age + 1)
    for centre, part in centres:
        np.add.at(weights, np.clip(centre + gaps, base.first_age, base.last_age), part * chances)
    return [(int(age), float(weights[age])) for age in np.flatnonzero(weights)]
