"""A portfolio's value for other programs, and what was left out of it."""

from typing import Any

from experience.exposure.holdings import Holdings
from experience.language import Message, say
from experience.pricing.portfolio import SHIFTS, Impact, PortfolioValue, Valuation

# A share of the amount in force that is enough to change the conclusion.
_MUCH_LEFT_OUT = 0.01


def portfolio_summary(found: PortfolioValue) -> dict[str, Any]:
    return {
        **_valuation(found.total),
        "interest_shifts": SHIFTS,
        "by_sex": {sex: _valuation(own) for sex, own in found.by_sex.items()},
        **breakdown_summary(found),
        "references": [_impact(impact) for impact in found.impacts],
    }


def breakdown_summary(found: PortfolioValue) -> dict[str, Any]:
    return {
        "by_kind": {kind: _valuation(own) for kind, own in found.by_kind.items()},
        "by_class": {level: _valuation(own) for level, own in found.by_class.items()},
        "shocks": {
            name: {"factor": own.factor, "change": own.change, "records": own.lives}
            for name, own in found.shocks.items()
        },
    }


def terms_summary(holdings: Holdings) -> dict[str, Any]:
    return {
        role: {"column": own.header, "records": own.records, "unread": own.unread}
        for role, own in holdings.terms.items()
    }


def left_out(found: PortfolioValue) -> tuple[list[Message], list[Message]]:
    """Notes on the records that a table could not value: the slight ones, and the grave."""
    total = found.total
    parts = [(say("portfolio.from_value"), total)]
    parts += [
        (say("portfolio.from_comparison", table=impact.name), impact.held)
        for impact in found.impacts
        if impact.held.lives_outside > total.lives_outside
    ]
    slight: list[Message] = []
    grave: list[Message] = []
    for where, own in parts:
        if own.lives_outside:
            amount = own.amount_outside
            note = say("portfolio.left_out", lives=own.lives_outside, amount=amount, where=where)
            (grave if amount > _MUCH_LEFT_OUT * (own.amount + amount) else slight).append(note)
    return slight, grave


def _valuation(own: Valuation) -> dict[str, Any]:
    return {
        "value": own.value,
        "benefits": own.benefits,
        "expenses": own.expenses,
        "premiums": own.premiums,
        "shifted_values": own.values,
        "records": own.lives,
        "amount": own.amount,
        "records_outside": own.lives_outside,
        "amount_outside": own.amount_outside,
        "amount_dying_next_year": own.claims,
    }


def _impact(impact: Impact) -> dict[str, Any]:
    return {
        "name": impact.name,
        **_valuation(impact.held),
        "needed": impact.needed.value,
        "surplus": impact.surplus,
        "shifted_surpluses": impact.surpluses,
    }
