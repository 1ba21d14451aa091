"""A contract as a list of payments that each depend on survival."""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from experience.arrays import Floats, floats
from experience.errors import InputError
from experience.language import say
from experience.pricing.contracts import Annuity, Contract, Insurance


@dataclass(frozen=True, eq=False)
class Schedule:
    """Each of `amounts` is paid at time `paid` if the life is alive at time `due`.

    `year` is the policy year that owes it, from 0. A death benefit is two entries: the sum if
    alive at the year's start, less the sum if alive at its end.
    """

    year: Floats
    due: Floats
    paid: Floats
    amounts: Floats


def last_year(contract: Contract) -> int | None:
    """The duration at which it ends; None if it is for life."""
    return None if contract.term is None else contract.deferred + contract.term


def guaranteed_until(contract: Contract) -> int:
    if isinstance(contract, Annuity) and contract.guarantee:
        return contract.deferred + contract.guarantee
    return 0


@lru_cache(maxsize=256)
def schedule_of(contract: Contract, horizon: int) -> Schedule:
    """The payments of the first `horizon` years, and any that are guaranteed beyond them."""
    horizon = max(horizon, guaranteed_until(contract))
    years = floats(np.arange(contract.deferred, horizon))[: contract.term]
    elapsed = years - contract.deferred
    amounts = (contract.amount + contract.increase * elapsed) * (1 + contract.growth) ** elapsed
    if (negative := np.flatnonzero(amounts < -1e-9 * contract.amount)).size:
        raise InputError(
            say(
                "errors/pricing.amount_turns_negative",
                increase=f"{contract.increase:g}",
                years=negative[0],
            )
        )
    if isinstance(contract, Annuity):
        return _instalments(contract, years, amounts)
    return _claims(contract, years, amounts)


def _instalments(annuity: Annuity, years: Floats, amounts: Floats) -> Schedule:
    count, late, sure = annuity.frequency, annuity.timing == "arrears", annuity.guarantee
    each = usual = (np.arange(count) + late) / count, np.ones(count)
    if annuity.approximation == "two-term":
        # ä − (m − 1)/2m, a year at a time: each payment is shared between the year's two ends.
        at_end = (count - 1) / 2 + late
        usual = floats([0, 1]), floats([count - at_end, at_end])
    # A guaranteed payment needs no approximation, and only that the life saw the payments start.
    certain = _entries(years[:sure], amounts[:sure], *each)
    certain[1] = annuity.deferred
    return Schedule(*np.hstack([certain, _entries(years[sure:], amounts[sure:], *usual)]))


def _entries(years: Floats, amounts: Floats, offsets: Floats, shares: Floats) -> Floats:
    times = np.add.outer(years, offsets).ravel()
    return floats([years.repeat(len(offsets)), times, times, np.outer(amounts, shares).ravel()])


def _claims(insurance: Insurance, years: Floats, amounts: Floats) -> Schedule:
    paid = years + (1 if insurance.claims_paid == "year-end" else 0.5)
    entries = []
    if insurance.cover != "pure-endowment":
        entries += [[years, years, paid, amounts], [years, years + 1, paid, -amounts]]
    if insurance.cover in ("endowment", "pure-endowment"):
        end = floats([insurance.deferred + (insurance.term or 0)])
        entries.append(
            [end, end, end, amounts[-1:] if len(amounts) else floats([insurance.amount])]
        )
    return Schedule(*np.hstack(entries))
