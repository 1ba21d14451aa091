"""From the records in force with their terms to a book, and all that was assumed on the way."""

from collections.abc import Mapping
from dataclasses import replace

import polars as pl

from experience.exposure.holdings import Holdings
from experience.files.text import fold
from experience.language import Message, say
from experience.pricing.basis import Basis
from experience.pricing.book import Book
from experience.pricing.contracts import Annuity, Insurance
from experience.pricing.expenses import RunningExpenses
from experience.pricing.interest import Interest
from experience.pricing.legs import legs_of
from experience.pricing.lives import Mortality, SecondLife, Status
from experience.pricing.portfolio import PortfolioValue
from experience.pricing.wording import contract_in_words, expenses_in_words
from experience.records.options import TermRole
from experience.tables.classes import ByClass
from experience.tables.references import Reference

OTHER_SEX = {"male": "female", "female": "male"}

_ENDS: set[TermRole] = {"term", "maturity_date", "maturity_age"}
_STARTS: set[TermRole] = {"deferment", "vesting_date", "vesting_age"}
# No tariff has premiums worth this many times the benefits.
_TOO_RICH = 3


def book_of(
    holdings: Holdings,
    contracts: tuple[Annuity, Insurance],
    expenses: RunningExpenses,
    interest: Interest,
    second: Status | None = None,
) -> Book:
    """`second` gives every record a second life of that status, or every annuity a beneficiary."""
    groups, joint = holdings.groups, second not in (None, "reversionary")
    if second:
        is_paired = (pl.col("kind") == "annuity") | joint
        groups = groups.with_columns(spouse_amount=pl.col("amount") * is_paired)
    keys = [f"class_{place}" for place in range(len(holdings.classes))]
    levels = groups.select(keys).unique().sort(keys).rows() if keys else [()]
    place = pl.struct(keys).rank("dense") - 1 if keys else pl.lit(0)
    return Book(
        groups.with_columns(place.alias("class")),
        legs_of(groups, *contracts, expenses, joint=joint),
        interest,
        classes=[dict(zip(holdings.classes, own, strict=True)) for own in levels],
    )


def level_in(levels: Mapping[str, str], column: str | None) -> str | None:
    return next((own for name, own in levels.items() if fold(name) == fold(column or "")), None)


def by_class(reference: Reference, book: Book) -> list[Reference]:
    """The table of each of the book's classes. Refuses a class that has none."""
    if not isinstance(reference, ByClass):
        return [reference] * len(book.classes)
    cells = pl.DataFrame(list(book.classes)).with_columns(sex=pl.lit("all"), exposure=0.0)
    found = reference.for_cells(cells)
    return [found.classes[levels[found.column]] for levels in book.classes]


def with_spouses(basis: Basis, others: Mapping[str, Mortality], age_gap: float) -> Basis:
    """Of the other sex, and on `others` where the basis lacks it. The man is `age_gap` older."""
    tables = {**others, **basis.tables}
    seconds = {
        sex: SecondLife(
            tables[OTHER_SEX.get(sex, sex)], age_gap=-age_gap if sex == "female" else age_gap
        )
        for sex in basis.tables
    }
    return replace(basis, seconds=seconds)


def has_annuities(holdings: Holdings) -> bool:
    return "annuity" in holdings.groups["kind"]


def terms_assumed(
    holdings: Holdings, contracts: tuple[Annuity, Insurance], expenses: RunningExpenses
) -> list[Message]:
    """What no column said. A second life is left to the caller."""
    terms, groups, annuity = holdings.terms, holdings.groups, contracts[0]
    annuities, insurances = has_annuities(holdings), (groups["kind"] != "annuity").any()
    keys, notes = [], []
    if annuities:
        notes.append(
            contract_in_words(annuity, with_amount=False, with_span=not terms.keys() & _ENDS)
        )
        waiting = groups.filter(pl.col("deferred") > 0, kind="annuity")["lives"].sum()
        is_read = waiting or terms.keys() & _STARTS
        notes.append(say("terms.deferred" if is_read else "terms.in_payment", count=waiting))
        keys += [] if "guarantee" in terms else ["no_guarantee"]
    if insurances:
        keys += ["claims"] + ([] if terms.keys() & _ENDS else ["no_term"])
    if "indexation" in terms:
        notes.append(say("terms.indexed", rate=annuity.growth))
    elif insurances or not annuity.growth:
        notes.append(say("terms.growing" if annuity.growth else "terms.level", rate=annuity.growth))
    if "premium" in terms:
        period = say(f"terms.period_{holdings.premium_period}")
        notes.append(say("terms.premiums", column=terms["premium"].header, period=period))
    elif insurances or (groups["deferred"] > 0).any():
        keys.append("no_premiums")
    keys += ["no_lapses"] * bool(insurances or (groups["premium"] > 0).any())
    notes += [say(f"terms.{key}") for key in keys]
    return notes + (expenses_in_words(expenses) or [say("terms.no_expenses")])


def terms_doubted(holdings: Holdings, found: PortfolioValue) -> list[Message]:
    """Whatever in the terms could make the value wrong."""
    terms, groups, total = holdings.terms, holdings.groups, found.total
    doubts = [
        say("terms.passed_over", column=header, role=role, expected=say(f"terms.holds_{role}"))
        for header, role in holdings.passed_over.items()
    ]
    usual = say("terms.as_annuities" if holdings.is_annuity else "terms.as_sums")
    for role, own in terms.items():
        taken = usual if role == "benefit_kind" else say("terms.as_blank")
        about = {"column": own.header, "values": [*map(repr, own.examples)], "taken": taken}
        doubts += [say("terms.unread", count=own.unread, **about)] * bool(own.unread)
    for key in ("without_term", "without_start", "expired"):
        doubts += [say(f"terms.{key}", count=count)] if (count := groups[key].sum()) else []
    if premium := terms.get("premium"):
        if total.premiums > _TOO_RICH * abs(total.benefits):
            doubts.append(say("terms.too_rich", column=premium.header))
        if (groups["kind"] == "annuity").all() and not (groups["deferred"] > 0).any():
            doubts.append(say("terms.premiums_unused", column=premium.header))
    return doubts
