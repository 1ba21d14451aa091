"""Which lives a simulation draws, and the amount that each draw stands for."""

import math
from dataclasses import dataclass

import numpy as np
import polars as pl

from experience.arrays import Floats
from experience.errors import InputError
from experience.language import say
from experience.pricing.basis import Basis, table_ages
from experience.pricing.contracts import Contract
from experience.pricing.lives import survival, whole_ages
from experience.pricing.policy import Policy
from experience.pricing.portfolio import as_groups

# Up to this many lives that die within the contract are drawn one by one on each path.
LIVES_DRAWN = 1000

# The rarest chance of dying within a contract that earns it more draws.
_RAREST = 1e-3


@dataclass(frozen=True, eq=False)
class Block:
    """Lives of one sex and year of age, who hold `amount` of `policy` between them.

    Each of `draws` is one simulated life, and is the amount that its luck moves.
    """

    policy: Policy
    amount: float
    draws: Floats


def policy_blocks(policy: Policy) -> list[Block]:
    return [Block(policy, 1.0, np.ones(1))]


def portfolio_blocks(in_force: pl.DataFrame, contract: Contract, basis: Basis) -> list[Block]:
    groups = as_groups(in_force)
    sexes, ages = groups["sex"].to_numpy(), groups["age"].to_numpy()
    outside = groups.filter(~basis.covers(sexes, ages))
    if outside.height:
        raise InputError(
            say(
                "errors/pricing.lives_outside",
                count=outside["lives"].sum(),
                basis=basis.name,
                age=outside["age"][0],
                sex=outside["sex"][0],
            )
        )
    groups = groups.with_columns(age=table_ages(basis, sexes, ages))
    blocks = _blocks(groups.filter(pl.col("amount_squared") > 0), contract, basis)
    if not blocks:
        raise InputError(say("errors/pricing.nothing_to_simulate"))
    return blocks


def _blocks(groups: pl.DataFrame, contract: Contract, basis: Basis) -> list[Block]:
    lives, squares = pl.col("lives").ceil(), pl.col("amount_squared")
    groups = groups.with_columns(whole=pl.col("age").floor())
    oldest = groups.group_by("whole", "sex").agg(pl.col("age").max())
    chances = [chance_of_death(basis.policy(contract, sex, age)) for _, sex, age in oldest.rows()]
    chance = oldest.select("whole", "sex", chance=pl.Series(chances, dtype=pl.Float64))
    groups = groups.join(chance, on=["whole", "sex"], maintain_order="left")
    # Draws go where the variance is. Rows too small for one of their own are pooled.
    total = float((groups["amount_squared"] * groups["chance"]).sum())
    due = pl.min_horizontal(lives, (LIVES_DRAWN * squares / total).round())
    are_few = (lives * pl.col("chance")).sum() <= LIVES_DRAWN
    groups = groups.with_columns(draws=pl.when(are_few).then(lives).otherwise(due).cast(pl.Int64))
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
        blocks.append(Block(policy, float(rows["amount"].sum()), draws))
    return blocks


def chance_of_death(policy: Policy) -> float:
    """That a life of the policy dies within its contract."""
    lives = [(policy.table, policy.age)]
    if policy.second:
        lives.append((policy.second.table, policy.second.age_beside(math.floor(policy.age))))
    ends = (survival(t, whole_ages(t, age)[-1][0], policy.year, policy.horizon) for t, age in lives)
    return max(1 - math.prod(float(curve[-1]) for curve in ends), _RAREST)
