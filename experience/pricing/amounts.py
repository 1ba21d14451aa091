"""What a column of amounts holds, as the user states it or as its name suggests."""

import re

from experience.exposure.holdings import Holdings, Usual
from experience.files.headers import MONTHLY, OTHER_PERIOD, THOUSANDS, YEARS_TOTAL, says
from experience.files.text import fold
from experience.language import Message, say
from experience.pricing.contracts import Annuity, Insurance
from experience.pricing.options import BenefitKind, PricingOptions
from experience.tables.life_table import ANNUITANTS

_SUM_ASSURED = re.compile(r"face|assured|insured|asegura|capital|death|(?<!re)cover|sum.?at.?risk")
_ANNUITY = re.compile(r"pension|annuit|renta|haber")
_NO_BENEFIT = (
    r"premiums?|primas?|salary|salaries|wages?|salarios?|sueldos?|reserves?|reservas?|funds?"
    r"|fondos?|balance|saldo|account|constitutivo"
)


def benefit_of(stated: BenefitKind | None, column: str) -> BenefitKind:
    """What the amounts are: as stated, or else as the name of their column suggests."""
    if stated:
        return stated
    if _SUM_ASSURED.search(fold(column)) and not _ANNUITY.search(fold(column)):
        return "sum-assured"
    monthly = says(column, MONTHLY) or re.search("month|mensual", fold(column))
    return "monthly-annuity" if monthly and not says(column, YEARS_TOTAL) else "annuity"


def are_annuities(stated: BenefitKind | None, column: str, holdings: Holdings | None) -> bool:
    """Whether most of the records in force are, by their own kinds where they have any."""
    if holdings and "benefit_kind" in holdings.terms and not holdings.groups.is_empty():
        groups = holdings.groups
        return 2 * groups.filter(kind="annuity")["lives"].sum() >= groups["lives"].sum()
    return benefit_of(stated, column) != "sum-assured"


def content_of(stated: BenefitKind | None, column: str | None, holdings: Holdings | None) -> str:
    """The kind of a study's table, in XTbML's words. Empty leaves it as insured lives."""
    is_annuity = (stated or column) and are_annuities(stated, column or "", holdings)
    return ANNUITANTS if is_annuity else ""


def doubts_on_amounts(column: str) -> list[Message]:
    """Warnings if the column's name says that no kind of benefit describes its amounts."""
    signs = {"other_period": OTHER_PERIOD, "thousands": THOUSANDS, "no_benefit": _NO_BENEFIT}
    return [say(f"pricing.{key}", column=column) for key in signs if says(column, signs[key])]


def usual_benefit(stated: BenefitKind | None, column: str) -> Usual:
    benefit = benefit_of(stated, column)
    is_guess = not stated and benefit == "annuity" and not _ANNUITY.search(fold(column))
    return Usual(benefit != "sum-assured", is_guess)


def unit_contracts(benefit: BenefitKind, options: PricingOptions) -> tuple[Annuity, Insurance]:
    """What a record whose amount is 1 holds, if an annuity and if an insurance."""
    periods = 12 if benefit == "monthly-annuity" else 1
    frequency, growth = options.frequency or periods, options.growth
    annuity = Annuity(
        amount=periods / frequency, frequency=frequency, timing=options.timing, growth=growth
    )
    return annuity, Insurance(growth=growth)
