"""What each group of records holds, as amounts of contracts whose terms are whole years."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from itertools import product

import numpy as np
import polars as pl

from experience.arrays import Floats, Integers, floats
from experience.pricing.cohorts import around
from experience.pricing.contracts import Annuity, Contract, Insurance
from experience.pricing.expenses import RunningExpenses
from experience.pricing.interest import Interest, discount
from experience.pricing.schedule import schedule_of

BENEFITS, EXPENSES, PREMIUMS = PARTS = range(3)

_LONGEST = 150
# The wait for the next premium is split this finely, since premiums may all but cancel benefits.
_STEPS = 6


@dataclass(frozen=True, eq=False)
class Legs:
    """Group `rows[i]` holds `own[i]` of `contracts[held[i]]`, which counts towards `parts[i]`.

    Of that, `shared[i]` also depends on any second life. Premiums are negative.
    """

    contracts: Sequence[Contract]
    rows: Integers
    held: Integers
    parts: Integers
    own: Floats
    shared: Floats
    _entries: dict[int, Floats] = field(default_factory=dict, repr=False)

    @classmethod
    def alike(cls, amounts: Floats, contract: Contract) -> "Legs":
        """Each group holds its amount of the one contract."""
        first = np.zeros(len(amounts), dtype=np.int64)
        return cls([contract], np.arange(len(amounts)), first, first + BENEFITS, amounts, amounts)

    def worth(self, interest: Interest, horizon: int) -> Floats:
        """At [c, t], what contract c is worth today for each chance of being alive at time t.

        Survival is linear within a year, so a payment that falls due in one is shared by its ends.
        """
        if horizon not in self._entries:
            schedules = enumerate(schedule_of(own, horizon) for own in self.contracts)
            each = [[np.full(len(s.due), c), s.due, s.paid, s.amounts] for c, s in schedules]
            self._entries[horizon] = np.hstack([np.zeros((4, 0)), *each])
        contract, due, paid, amounts = self._entries[horizon]
        times, weights = around(due, 0, horizon)
        places = (contract.astype(np.int64) * (horizon + 1) + times).ravel()
        present = (weights * amounts * discount(interest, paid)).ravel()
        sums = np.bincount(places, present, len(self.contracts) * (horizon + 1))
        return floats(sums).reshape(-1, horizon + 1)


def legs_of(
    groups: pl.DataFrame,
    annuity: Annuity,
    insurance: Insurance,
    expenses: RunningExpenses,
    *,
    joint: bool = False,
) -> Legs:
    """For the groups of `Holdings`. The contracts are those of an amount of 1 with no other terms.

    A time that is not whole is shared between the years around it. If `joint`, premiums and
    expenses depend on the second life as benefits do.
    """

    def benefit(kind: str, growth: float | None, deferred: int, term: int, sure: int) -> Contract:
        years = None if term < 0 else term
        terms = {"deferred": deferred, "term": years} | (
            {} if growth is None else {"growth": growth}
        )
        if kind == "annuity":
            guarantee = sure if years is None else min(sure, years)
            return annuity.model_copy(update=terms | {"guarantee": guarantee})
        return insurance.model_copy(update={**terms, "kind": kind})

    def premiums(frequency: int, term: int, steps: int) -> Contract:
        terms = {"term": None if term < 0 else term, "frequency": frequency}
        own = Annuity.among({**terms, "amount": 1 / frequency, "approximation": "uniform-deaths"})
        # A schedule may start within a year, though no user's contract does.
        return own.model_copy(update={"deferred": steps / _STEPS / frequency})

    def upkeep(years: int) -> Contract:
        return expenses.upkeep(Annuity(term=None if years < 0 else years))

    groups = groups.with_columns(
        pl.col("term", "premium_term").fill_null(-1),
        pl.col("premium_wait") * _STEPS,
        lasts=(pl.col("deferred") + pl.col("term")).fill_null(-1),
    )
    benefits = _spread(groups, ["kind", "growth"], ["deferred", "term", "guarantee"], benefit)
    amount, spouse, premium, lives = (
        groups.select("amount", "spouse_amount", "premium", "lives").to_numpy().T
    )
    paying = _spread(
        groups, ["premium_frequency"], ["premium_term", "premium_wait"], premiums, premium != 0
    )
    found = [
        (benefits, BENEFITS, amount, spouse, 1.0),
        (benefits, EXPENSES, amount, spouse, expenses.benefit_expense),
        (paying, PREMIUMS, premium, joint * premium, -1.0),
        (paying, EXPENSES, premium, joint * premium, expenses.premium_expense),
    ]
    if expenses.yearly_expense:
        kept = _spread(groups, [], ["lasts"], upkeep)
        found.append((kept, EXPENSES, lives, joint * lives, expenses.yearly_expense))
    places: dict[Contract, int] = {}
    columns = []
    for (contracts, rows, held, weights), part, own, shared, factor in found:
        if factor and len(rows):
            numbers = np.array([places.setdefault(own, len(places)) for own in contracts])
            sizes = [factor * weights * size[rows] for size in (own, shared)]
            columns.append([rows, numbers[held], np.full(len(rows), part), *sizes])
    rows, held, parts, own, shared = map(np.concatenate, zip(*columns, strict=True))
    return Legs(list(places), rows, held, parts, own, shared)


def _spread(
    groups: pl.DataFrame,
    keys: list[str],
    times: list[str],
    contract: Callable[..., Contract],
    wanted: np.ndarray | None = None,
) -> tuple[list[Contract], Integers, Integers, Floats]:
    """The contracts that `keys` and whole `times` make; then rows, contracts and their weights."""
    sides = [around(floats(groups[time]), -1, _LONGEST) for time in times]
    corners = []
    for corner in product(range(2), repeat=len(times)):
        chosen = [(own[0][side], own[1][side]) for own, side in zip(sides, corner, strict=True)]
        weight = np.prod([own for _, own in chosen], axis=0) * (1 if wanted is None else wanted)
        wholes = {time: own for time, (own, _) in zip(times, chosen, strict=True)}
        own = groups.with_row_index("row").select("row", *keys, **wholes, weight=weight)
        corners.append(own.filter(weight > 0))
    every = pl.concat(corners)
    distinct = every.select(*keys, *times).unique(maintain_order=True)
    every = every.join(
        distinct.with_row_index("held"), keys + times, nulls_equal=True, maintain_order="left"
    )
    rows, held = (every[name].to_numpy().astype(np.int64) for name in ("row", "held"))
    return [contract(*own) for own in distinct.rows()], rows, held, floats(every["weight"])
