"""Seeded simulation of the present value of a policy or a portfolio (Barszcz et al., §V.2.2)."""

import math
from collections.abc import Sequence

import numpy as np
import polars as pl

from experience.errors import InputError
from experience.language import say
from experience.pricing.basis import Basis
from experience.pricing.blocks import Block, chance_of_death, policy_blocks, portfolio_blocks
from experience.pricing.contracts import Contract
from experience.pricing.futures import Futures, Longevity, TableErrors
from experience.pricing.interest import Interest
from experience.pricing.lifetimes import SPREADS, block_values
from experience.pricing.policy import Policy
from experience.pricing.risk import Risk
from experience.pricing.schedule import last_year, schedule_of

_NUMBERS_IN_A_BATCH = 1_000_000


def simulate_policy(
    policy: Policy,
    *,
    interest: Interest,
    paths: int = 100_000,
    seed: int = 1,
    interest_sd: float = 0.0,
    second_age_sd: float = 0.0,
    longevity: Longevity | None = None,
    table_errors: TableErrors | None = None,
) -> Risk:
    """Draw lifetimes, and whether there is a beneficiary, on each of `paths`.

    `interest_sd` and `second_age_sd` are the standard deviations of the path's interest rate and
    of the second life's age. `longevity` multiplies the table's force of mortality by its paths.
    `table_errors` has, for a table, a row for each of its ages: on each path ln m moves by the sum
    of the row's entries times standard normals, which all tables share.
    """
    blocks = policy_blocks(policy)
    return simulate_blocks(
        blocks, interest, paths, seed, interest_sd, second_age_sd, longevity, table_errors
    )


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
    table_errors: TableErrors | None = None,
) -> Risk:
    """As `simulate_policy`, for rows of `sex`, `age` and `amount`. All lives share each path.

    Where more than 1,000 lives would die within the contract, the largest are still drawn singly,
    and one draw stands for several of the rest with exactly their mean and variance.
    """
    blocks = portfolio_blocks(in_force, contract, basis)
    return simulate_blocks(
        blocks, interest, paths, seed, interest_sd, second_age_sd, longevity, table_errors
    )


def simulate_blocks(
    blocks: Sequence[Block],
    interest: Interest,
    paths: int,
    seed: int = 1,
    interest_sd: float = 0.0,
    second_age_sd: float = 0.0,
    longevity: Longevity | None = None,
    table_errors: TableErrors | None = None,
) -> Risk:
    if paths < 2 or seed < 0 or not 0 <= second_age_sd <= 20:
        raise InputError(say("errors/pricing.simulation_limits"))
    if not 0 <= interest_sd <= 0.1:
        raise InputError(say("errors/pricing.interest_deviation", interest_sd=interest_sd))
    premium = sum(block.amount * block.policy.value(interest=interest) for block in blocks)
    contract, year = blocks[0].policy.contract, blocks[0].policy.year
    horizon = max(block.policy.horizon for block in blocks)
    if last_year(contract) is None:
        horizon += math.ceil(SPREADS * second_age_sd)
    schedule = schedule_of(contract, horizon)
    values = np.zeros(paths)
    if not schedule.due.size:
        return Risk(values, premium)
    random = np.random.default_rng(seed)
    drawn = max(math.ceil(len(block.draws) * chance_of_death(block.policy)) for block in blocks)
    batch = _NUMBERS_IN_A_BATCH // max(len(schedule.due) // 2, horizon, drawn)
    for start in range(0, paths, batch):
        futures = Futures(min(batch, paths - start), horizon, year, longevity, table_errors, random)
        payouts = futures.payouts(schedule, interest, interest_sd)
        for block in blocks:
            values[start : start + batch] += block_values(block, futures, payouts, second_age_sd)
    return Risk(values, premium)
