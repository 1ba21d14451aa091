"""Seeded simulation of the present value of a policy or a portfolio (Barszcz et al., §V.2.2)."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import polars as pl

from experience.arrays import Floats, Integers
from experience.errors import InputError
from experience.pricing.basis import Basis, table_ages
from experience.pricing.contracts import Contract
from experience.pricing.futures import Futures, Longevity
from experience.pricing.interest import Interest
from experience.pricing.lives import SecondLife, alive_at, base_of, whole_ages
from experience.pricing.policy import Policy
from experience.pricing.portfolio import as_groups
from experience.pricing.risk import Risk
from experience.pricing.schedule import last_year, schedule_of

# Up to this many lives are drawn one by one on each path.
LIVES_DRAWN = 1000

_NUMBERS_IN_A_BATCH = 1_000_000
_SPREADS = 4


@dataclass(frozen=True, eq=False)
class _Block:
    """Lives of one sex and year of age, who hold `amount` of `policy` between them.

    Each of `draws` is one simulated life, and is the amount that its luck moves.
    """

    policy: Policy
    amount: float
    draws: Floats


def simulate_policy(
    policy: Policy,
    *,
    interest: Interest,
    paths: int = 100_000,
    seed: int = 1,
    interest_sd: float = 0.0,
    second_age_sd: float = 0.0,
    longevity: Longevity | None = None,
) -> Risk:
    """Draw lifetimes, and whether there is a beneficiary, on each of `paths`.

    `interest_sd` and `second_age_sd` are the standard deviations of the path's interest rate and
    of the second life's age. `longevity` multiplies the table's force of mortality by its paths.
    """
    blocks = [_Block(policy, 1.0, np.ones(1))]
    return _simulate(blocks, interest, paths, seed, interest_sd, second_age_sd, longevity)


def simulate_portfolio(
    in_force: pl.DataFrame,
    contract: Contract,
    basis: Basis,
    *,
    interest: Interest,
    paths: int = 10_000,
    seed: int = 1,
    interest_sd: float = 0.0,
    second_age_sd: float = 0.0,
    longevity: Longevity | None = None,
) -> Risk:
    """As `simulate_policy`, for rows of `sex`, `age` and `amount`. All lives share each path.

    Beyond `LIVES_DRAWN` lives, the largest are still drawn singly, and one draw stands for several
    of the rest with exactly their mean and variance.
    """
    groups = as_groups(in_force)
    sexes, ages = groups["sex"].to_numpy(), groups["age"].to_numpy()
    outside = groups.filter(~basis.covers(sexes, ages))
    if outside.height:
        raise InputError(
            f"{outside['lives'].sum():,.0f} lives are outside {basis.name}, such as one aged "
            f"{outside['age'][0]:g} ({outside['sex'][0]}). Extend the table, or leave them out."
        )
    groups = groups.with_columns(age=table_ages(basis, sexes, ages))
    blocks = _blocks(groups.filter(pl.col("amount_squared") > 0), contract, basis)
    if not blocks:
        raise InputError("No record in force has an amount, so there is nothing to simulate.")
    return _simulate(blocks, interest, paths, seed, interest_sd, second_age_sd, longevity)


def _blocks(groups: pl.DataFrame, contract: Contract, basis: Basis) -> list[_Block]:
    lives, squares = pl.col("lives").ceil(), pl.col("amount_squared")
    # Draws go where the variance is. Rows too small for one of their own are pooled.
    due = pl.min_horizontal(lives, (LIVES_DRAWN * squares / squares.sum()).round())
    groups = groups.with_columns(
        draws=pl.when(lives.sum() <= LIVES_DRAWN).then(lives).otherwise(due).cast(pl.Int64),
        whole=pl.col("age").floor(),
    )
    total = float(groups["amount_squared"].sum())
    blocks = []
    ordered = groups.sort("whole", "sex", maintain_order=True)
    for (_, sex), rows in ordered.group_by("whole", "sex", maintain_order=True):
        own, pooled = rows.filter(pl.col("draws") > 0), rows.filter(pl.col("draws") == 0)
        counts, variances = own["draws"].to_list(), own["amount_squared"].to_list()
        if pooled.height:
            variances.append(float(pooled["amount_squared"].sum()))
            wanted = math.ceil(LIVES_DRAWN * variances[-1] / total)
            counts.append(min(wanted, math.ceil(float(pooled["lives"].sum()))))
        # Values are linear in age within a year, so the mean age loses nothing.
        ages = rows["age"].to_numpy()
        age = np.average(ages, weights=rows["amount"].abs()).clip(ages.min(), ages.max())
        draws = np.repeat(np.sqrt(np.divide(variances, counts)), counts)
        policy = basis.policy(contract, sex, float(age))
        blocks.append(_Block(policy, float(rows["amount"].sum()), draws))
    return blocks


def _simulate(
    blocks: Sequence[_Block],
    interest: Interest,
    paths: int,
    seed: int,
    interest_sd: float,
    age_sd: float,
    longevity: Longevity | None,
) -> Risk:
    if paths < 2 or seed < 0 or not 0 <= age_sd <= 20:
        raise InputError("Give at least 2 paths, a seed from 0, and an age's deviation of 0 to 20.")
    if not 0 <= interest_sd <= 0.1:
        raise InputError(
            f"The deviation of interest cannot be {interest_sd:g}. Give a fraction up to 0.1, "
            "such as 0.005 for half a point."
        )
    premium = sum(block.amount * block.policy.value(interest=interest) for block in blocks)
    contract, year = blocks[0].policy.contract, blocks[0].policy.year
    horizon = max(block.policy.horizon for block in blocks)
    if last_year(contract) is None:
        horizon += math.ceil(_SPREADS * age_sd)
    schedule = schedule_of(contract, horizon)
    values = np.zeros(paths)
    if not schedule.due.size:
        return Risk(values, premium)
    random = np.random.default_rng(seed)
    batch = _NUMBERS_IN_A_BATCH // max(len(schedule.due) // 2, *(len(b.draws) for b in blocks))
    for start in range(0, paths, batch):
        futures = Futures(min(batch, paths - start), horizon, year, longevity, random)
        times, worth = futures.present_values(schedule, interest, interest_sd)
        accrued = np.pad(worth.cumsum(axis=1), ((0, 0), (1, 0)))
        for block in blocks:
            drawn, mean = _draw(block, futures, times, worth, accrued, age_sd)
            luck = drawn @ block.draws
            values[start : start + batch] += luck + (block.amount - block.draws.sum()) * mean
    return Risk(values, premium)


def _draw(
    block: _Block, futures: Futures, times: Floats, worth: Floats, accrued: Floats, age_sd: float
) -> tuple[Floats, Floats]:
    """The value of 1 for each path and drawn life, and its expectation on each path."""
    policy, second, random = block.policy, block.policy.second, futures.random
    shape = (futures.paths, len(block.draws))
    cases = whole_ages(policy.table, policy.age)
    older = random.random(shape) >= cases[0][1] if len(cases) > 1 else np.zeros(shape, dtype=bool)
    drawn, mean = np.empty(shape), np.zeros(1)
    for (age, weight), chosen in zip(cases, (~older, older), strict=False):
        path = np.nonzero(chosen)[0]
        rows = path if len(accrued) > 1 else 0
        alive = alive_at(futures.survival(policy.table, [(age, 1.0)]), times)
        reached = _times_reached(alive, path, random)
        value = accrued[rows, reached]
        if second:
            ages = _second_ages(second, age, age_sd)
            other = alive_at(futures.survival(second.table, ages), times)
            alive, other_reached = second.paid(alive, other), _times_reached(other, path, random)
            if second.status == "joint-life":
                value = accrued[rows, np.minimum(reached, other_reached)]
            else:
                after = accrued[rows, np.maximum(reached, other_reached)] - value
                value += second.share * after * (random.random(len(path)) < second.probability)
        drawn[chosen] = value
        mean = mean + weight * (worth * alive).sum(axis=1)
    return drawn, mean


def _times_reached(alive: Floats, path: Integers, random: np.random.Generator) -> Integers:
    """For a life on each of these paths, how many of the times it lives to see."""
    luck = random.random(len(path))
    if len(alive) == 1:
        return np.searchsorted(-alive[0], -luck)
    # Laid end to end and 2 apart, all the paths' curves take one search.
    joined = (2 * np.arange(len(alive))[:, None] - alive).ravel()
    places: Integers = np.searchsorted(joined, 2 * path - luck)
    return places - path * int(alive.shape[1])


def _second_ages(second: SecondLife, first_age: int, sd: float) -> list[tuple[int, float]]:
    """Whole ages and their probabilities: normal around the usual age, and within the table."""
    centres = whole_ages(second.table, second.age_beside(first_age))
    if not sd:
        return centres
    base, reach = base_of(second.table), math.ceil(_SPREADS * sd)
    gaps = np.arange(-reach, reach + 1)
    edges = [math.erf((gap - 0.5) / sd / math.sqrt(2)) for gap in range(-reach, reach + 2)]
    chances = np.diff(edges) / (edges[-1] - edges[0])
    weights = np.zeros(base.last_age + 1)
    for centre, part in centres:
        np.add.at(weights, np.clip(centre + gaps, base.first_age, base.last_age), part * chances)
    return [(int(age), float(weights[age])) for age in np.flatnonzero(weights)]
