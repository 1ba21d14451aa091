"""A contract on one or two lives: its value, its premium and its reserves."""

import math
from dataclasses import KW_ONLY, dataclass, replace
from functools import cached_property

import numpy as np
import polars as pl

from experience.arrays import Floats, floats
from experience.errors import InputError
from experience.language import say
from experience.pricing.contracts import Annuity, Contract, Insurance
from experience.pricing.expenses import Expenses
from experience.pricing.interest import Interest, discount
from experience.pricing.lives import Mortality, SecondLife, alive_at, base_of, survival, whole_ages
from experience.pricing.schedule import Schedule, last_year, schedule_of


@dataclass(frozen=True, eq=False)
class Policy:
    """`contract` on a life aged `age`. A generational table also needs the calendar `year`.

    A fractional age takes the values of the two whole ages around it, interpolated linearly.

    >>> from experience.tables.life_table import LifeTable
    >>> Policy(Annuity(), LifeTable("Toy", 98, [0.5, 0.5, 1.0]), age=98).value(interest=0)
    1.75
    """

    contract: Contract
    table: Mortality
    _: KW_ONLY
    age: float
    second: SecondLife | None = None
    year: float | None = None

    def __post_init__(self) -> None:
        whole_ages(self.table, self.age)
        if self.second:
            whole_ages(self.second.table, self.second.age_beside(self.age))
            check_lives(self.contract, self.second)

    def value(self, *, interest: Interest) -> float:
        """The expected present value of the benefits, which is the net single premium."""
        return float(self._expected @ discount(interest, self._schedule.paid))

    def net_premium(
        self, *, interest: Interest, term: int | None = None, frequency: int = 1
    ) -> float:
        """Each level premium, paid in advance `frequency` times a year for `term` years.

        By default premiums last as long as an insurance does, or as an annuity's deferral.
        An immediate annuity has a single premium.
        """
        premiums = self._premiums(term, frequency)
        return self.value(interest=interest) / premiums.value(interest=interest)

    def gross_premium(
        self, *, interest: Interest, expenses: Expenses, term: int | None = None, frequency: int = 1
    ) -> float:
        """As `net_premium`, but enough for the benefits and the `expenses` together."""
        issue = np.zeros(1, dtype=np.int64)
        premiums = self._premiums(term, frequency)
        fixed, by_premium = self._costs(expenses, premiums, interest, issue)
        if (left := premiums.value(interest=interest) - by_premium[0]) <= 0:
            raise InputError(say("errors/valuation.expenses_take_all"))
        return float((self.value(interest=interest) + fixed[0]) / left)

    def reserves(
        self,
        *,
        interest: Interest,
        term: int | None = None,
        frequency: int = 1,
        expenses: Expenses | None = None,
    ) -> pl.DataFrame:
        """Prospective reserves by `duration`, just before that year's premium, if no life has died.

        `term` and `frequency` are those of `net_premium`. `reserve` is the value of the future
        `benefits`, and of any `expenses`, less that of the future `premiums`: net, or else gross.
        """
        premium = self.gross_premium(
            interest=interest, expenses=expenses or Expenses(), term=term, frequency=frequency
        )
        durations = np.flatnonzero(sum(weight * first for weight, first, _ in self._cases))
        paying = self._premiums(term, frequency)
        outgo = {"benefits": self._future_values(interest, durations)}
        if expenses:
            fixed, by_premium = self._costs(expenses, paying, interest, durations)
            outgo["expenses"] = fixed + premium * by_premium
        premiums = premium * paying._future_values(interest, durations)
        lives = {"duration": durations, "age": self.age + durations}
        return pl.DataFrame(
            {**lives, **outgo, "premiums": premiums, "reserve": sum(outgo.values()) - premiums}
        )

    @cached_property
    def horizon(self) -> int:
        """Years to the contract's end, or to beyond the tables' last ages."""
        if (end := last_year(self.contract)) is not None:
            return end
        lives = [(self.table, self.age)]
        if self.second:
            lives.append((self.second.table, self.second.age_beside(math.floor(self.age))))
        return max(base_of(table).last_age - math.floor(age) + 2 for table, age in lives)

    @cached_property
    def _schedule(self) -> Schedule:
        return schedule_of(self.contract, self.horizon)

    @cached_property
    def _cases(self) -> list[tuple[float, Floats, Floats]]:
        """For each whole age of the first life: its weight, and the survival of both lives."""
        cases = []
        for age, weight in whole_ages(self.table, self.age):
            first = survival(self.table, age, self.year, self.horizon)
            other = np.zeros_like(first)
            if second := self.second:
                for its_age, part in whole_ages(second.table, second.age_beside(age)):
                    other += part * survival(second.table, its_age, self.year, self.horizon)
            cases.append((weight, first, other))
        return cases

    @cached_property
    def _expected(self) -> Floats:
        """The expected amount of each entry of the schedule."""
        due = self._schedule.due
        chances = [weight * self._paid(first, other, due) for weight, first, other in self._cases]
        return floats(self._schedule.amounts * np.sum(chances, axis=0))

    def _paid(self, first: Floats, other: Floats, times: Floats) -> Floats:
        alive = alive_at(first, times)
        return self.second.paid(alive, alive_at(other, times)) if self.second else alive

    def _future_values(self, interest: Interest, durations: np.ndarray) -> Floats:
        schedule, values = self._schedule, np.zeros(len(durations))
        present = schedule.amounts * discount(interest, schedule.paid)
        for place, duration in enumerate(durations[durations <= self.horizon]):
            owed, weights, found = schedule.year >= duration, [], []
            for weight, *curves in self._cases:
                first, other = (curve / (curve[duration] or 1) for curve in curves)
                weights.append(weight * curves[0][duration])
                due = np.maximum(schedule.due[owed], duration)
                found.append(present[owed] @ self._paid(first, other, due))
            values[place] = np.average(found, weights=weights)
        return values / discount(interest, durations.astype(np.float64))

    def _costs(
        self, expenses: Expenses, premiums: "Policy", interest: Interest, durations: np.ndarray
    ) -> tuple[Floats, Floats]:
        """At each duration, the value of the fixed expenses, and of those for a premium of 1."""

        def value(policy: Policy) -> Floats:
            return policy._future_values(interest, durations)

        first_year = replace(premiums, contract=premiums.contract.model_copy(update={"term": 1}))
        upkeep = replace(premiums, contract=expenses.upkeep(self.contract))
        fixed = (durations == 0) * expenses.at_issue(self.contract)
        fixed = fixed + expenses.benefit_expense * value(self)
        return (
            fixed + expenses.yearly_expense * value(upkeep),
            expenses.premium_expense * value(premiums) + expenses.commission * value(first_year),
        )

    def _premiums(self, term: int | None, frequency: int) -> "Policy":
        """Premiums of 1, as an annuity."""
        contract, end = self.contract, last_year(self.contract)
        if term is not None and (term < 1 or (end is not None and term > max(end, 1))):
            raise InputError(say("errors/pricing.premium_term", term=term))
        if isinstance(contract, Annuity):
            term = term or contract.deferred
            premiums = Annuity(term=term, frequency=frequency, approximation=contract.approximation)
        else:
            premiums = Annuity(term=term or end, frequency=frequency)
        if premiums.term == 0:
            if frequency != 1:
                raise InputError(say("errors/pricing.single_premium"))
            premiums = Annuity(term=1)
        # A beneficiary pays no premiums.
        payer = None if self.second and self.second.status == "reversionary" else self.second
        return replace(self, contract=premiums, second=payer)


def check_lives(contract: Contract, second: SecondLife) -> None:
    if isinstance(contract, Insurance) and second.status == "reversionary":
        raise InputError(say("errors/pricing.two_life_insurance"))
