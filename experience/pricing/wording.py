"""The assumptions behind a value, in words."""

from experience.exposure.holdings import Holdings
from experience.language import Message, lives_of, say
from experience.pricing.contracts import Annuity, Contract
from experience.pricing.expenses import Expenses, RunningExpenses
from experience.pricing.interest import Interest, YieldCurve
from experience.pricing.lives import Mortality, SecondLife, years_ahead
from experience.pricing.options import BenefitKind


def rate_in_words(interest: Interest) -> Message:
    if isinstance(interest, YieldCurve):
        return say("pricing.curve", name=interest.name, years=float(interest.terms[-1]))
    return say("pricing.flat", rate=interest)


def contract_in_words(
    contract: Contract, *, with_amount: bool = True, with_span: bool = True
) -> Message:
    parts = [say("pricing.of_amount", amount=contract.amount)] if with_amount else []
    if isinstance(contract, Annuity):
        kind = say("pricing.annuity")
        parts.append(say(f"pricing.{contract.timing}", count=contract.frequency))
        if contract.frequency > 1:
            parts.append(say(f"pricing.{contract.approximation}"))
    else:
        kind = say(f"pricing.{contract.cover}")
        if contract.cover != "pure-endowment":
            parts.append(say(f"pricing.{contract.claims_paid}"))
    if contract.deferred:
        parts.append(say("pricing.deferred", years=contract.deferred))
    if contract.term is not None:
        parts.append(say("pricing.for_term", years=contract.term))
    elif isinstance(contract, Annuity) and with_span:
        parts.append(say("pricing.for_life"))
    if isinstance(contract, Annuity) and contract.guarantee:
        parts.append(say("pricing.guaranteed", years=contract.guarantee))
    if contract.increase:
        parts.append(say("pricing.increase", amount=contract.increase))
    if contract.growth:
        parts.append(say("pricing.growth", rate=contract.growth))
    return say("pricing.contract", kind=kind, terms=parts)


def expenses_in_words(expenses: RunningExpenses) -> list[Message]:
    """Nothing if there are none."""
    kinds = Expenses if isinstance(expenses, Expenses) else RunningExpenses
    given = {name: size for name in kinds.model_fields if (size := getattr(expenses, name))}
    parts = [say(f"pricing.{name}", size=size) for name, size in given.items()]
    return [say("pricing.expenses", parts=parts)] * bool(parts)


def second_in_words(sex: str, second: SecondLife) -> Message:
    if second.age is not None:
        age = say("pricing.second_aged", age=second.age)
    else:
        side = "younger" if second.age_gap >= 0 else "older"
        age = say(f"pricing.second_{side}", years=abs(second.age_gap))
    status = say(f"pricing.{second.status}", share=second.share, probability=second.probability)
    lives = lives_of(sex)
    return say("pricing.second", lives=lives, status=status, age=age, table=second.table.name)


def amounts_in_words(
    benefit: BenefitKind, column: str, *, stated: bool, holdings: Holdings | None = None
) -> Message:
    if holdings and (kinds := holdings.terms.get("benefit_kind")):
        period = say("terms.a_month" if benefit == "monthly-annuity" else "terms.a_year")
        usual = say("terms.as_annuities" if holdings.is_annuity else "terms.as_sums")
        return say("terms.by_kind", column=column, kinds=kinds.header, period=period, usual=usual)
    key = "pricing.amounts_stated" if stated else "pricing.amounts_assumed"
    ends = holdings and holdings.groups["term"].count()
    meaning = say(f"terms.means_{benefit}" if ends else f"pricing.means_{benefit}")
    return say(key, column=column, meaning=meaning)


def ages_in_words(name: str, table: Mortality) -> list[Message]:
    """How a portfolio's exact ages are put on the table's scale, if they are moved."""
    if not (ahead := years_ahead(table)):
        return []
    return [say("pricing.read_older" if ahead > 0 else "pricing.read_younger", table=name)]
