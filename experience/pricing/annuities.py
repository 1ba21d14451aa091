"""Life annuities."""

from experience.pricing.contracts import Annuity, Approximation, Timing
from experience.pricing.interest import Interest
from experience.pricing.lives import Mortality, SecondLife
from experience.pricing.policy import Policy


def annuity(
    table: Mortality,
    *,
    age: float,
    interest: Interest,
    frequency: int = 1,
    timing: Timing = "advance",
    amount: float = 1.0,
    term: int | None = None,
    deferred: int = 0,
    increase: float = 0.0,
    growth: float = 0.0,
    approximation: Approximation = "two-term",
    second: SecondLife | None = None,
    year: float | None = None,
    guarantee: int = 0,
) -> float:
    """The present value of `amount`, paid `frequency` times a year for life or for `term` years.

    Payments start after `deferred` years, and then rise each year by the sum `increase` or the
    rate `growth`. Once started, they last `guarantee` years in any case. Within a year they use
    the two-term approximation ä − (m − 1)/2m, or uniform deaths. A generational table needs the
    calendar `year` in which the life is aged `age`.
    """
    contract = Annuity(
        frequency=frequency,
        timing=timing,
        approximation=approximation,
        amount=amount,
        term=term,
        deferred=deferred,
        increase=increase,
        growth=growth,
        guarantee=guarantee,
    )
    return Policy(contract, table, age=age, second=second, year=year).value(interest=interest)
