"""What a change of table does to the value of the records in force."""

from collections.abc import Sequence
from typing import TypeVar

from experience.exposure.holdings import Holdings
from experience.graduation.expectancy import Interval
from experience.language import Message, Text, say
from experience.language.rounding import Precision, in_brief
from experience.pricing.portfolio import SHIFTS, PortfolioValue, Valuation
from experience.report.document import Block, Column, Table, column, label
from experience.report.sections.money import sums

_Part = TypeVar("_Part")


def heading(name: str, format: str = "") -> Column:
    """A column whose heading is in language/price.toml."""
    return Column(say(f"price.{name}"), format)


def _money(name: str, precision: Precision | None, *, signed: bool = False) -> Column:
    # These are no present values, and so do not share their interval.
    if precision and name in ("amount", "claims", "claims_held"):
        return Column(say(f"price.{name}"), ",.0f", in_brief)
    return sums(say(f"price.{name}"), precision, signed=signed)


def impact_blocks(
    found: PortfolioValue, name: Text, precision: Precision | None = None, *, with_claims: bool
) -> list[Block]:
    """`name` is that of the best estimate. `with_claims` adds next year's expected claims."""
    blocks: list[Block] = [_in_force(found, name, with_claims, precision)]
    if found.impacts:
        blocks.append(_against_references(found, name, with_claims, precision))
    return [*blocks, _sensitivity(found, name, precision)]


def makeup_blocks(
    found: PortfolioValue, holdings: Holdings, precision: Precision | None = None
) -> list[Block]:
    """The terms that were read, what the value is made of, and what the shocks do to it."""
    blocks: list[Block] = [_terms(holdings)] if holdings.terms else []
    total, kinds = found.total, found.by_kind if len(found.by_kind) > 1 else {}
    if kinds or found.by_class or total.premiums or total.expenses:
        parts: list[tuple[Text, Valuation]] = [(say(f"terms.{k}"), v) for k, v in kinds.items()]
        parts += [*found.by_class.items(), (say("price.total"), total)]
        names = [name for name in ("expenses", "premiums") if getattr(total, name)]
        names = ["amount", *["benefits"] * bool(names), *names, "value"]
        columns = [Column(say("terms.part")), column("records", ",.0f")]
        columns += [_money(name, precision) for name in names]
        rows = [[name, own.lives, *(getattr(own, s) for s in names)] for name, own in parts]
        blocks.append(Table(say("terms.makeup"), columns, rows))
    return [*blocks, _shocks(found, precision)]


def _terms(holdings: Holdings) -> Table:
    rows = []
    for role, own in holdings.terms.items():
        spec = ".2%" if role in ("indexation", "spouse_share") else ",.6g"
        ends = [say("terms.number", value=value, spec=spec) for value in own.values]
        values: object = say("terms.between", low=ends[0], high=ends[-1]) if ends[1:] else ends
        if role == "benefit_kind":
            values = [say(f"terms.{kind}") for kind in own.values]
        rows.append([say(f"roles.{role}"), own.header, own.records, values or None])
    names = ("term_read", "column", "with_value", "values")
    columns = [Column(say(f"terms.{name}"), ",.0f" * (name == "with_value")) for name in names]
    return Table(say("terms.title"), columns, rows, say("terms.note"))


def _shocks(found: PortfolioValue, precision: Precision | None) -> Table:
    columns = [Column(say("terms.shock")), Column(say("terms.hurt"), ",.0f")]
    columns += [sums(say("terms.rise"), precision, signed=True)]
    columns += [Column(say("bridge.share_of_benefits"), "+.1%")]
    benefits = found.total.benefits
    rows = [
        [
            say(f"terms.{name}", factor=own.factor),
            own.lives,
            own.change,
            own.change / benefits if benefits else None,
        ]
        for name, own in found.shocks.items()
    ]
    return Table(say("terms.shocks"), columns, rows, say("terms.shocks_note"))


def interval_table(
    found: PortfolioValue, value: Interval, surpluses: Sequence[Interval], precision: Precision
) -> Table:
    parts = [(say("price.needed", table=say("portfolio.proposed")), found.total.value, value)]
    for impact, interval in zip(found.impacts, surpluses, strict=True):
        parts.append((say("portfolio.surplus_on", table=impact.name), impact.surplus, interval))
    columns = [heading("measure"), *(_money(n, precision) for n in ("estimate", "lower", "upper"))]
    rows = [[name, estimate, *interval] for name, estimate, interval in parts if interval]
    return Table(say("portfolio.intervals"), columns, rows, say("portfolio.intervals_note"))


def _in_force(
    found: PortfolioValue, name: Text, with_claims: bool, precision: Precision | None
) -> Table:
    columns = [column("sex"), column("records", ",.0f"), _money("amount", precision)]
    columns += [_money("value", precision), *[_money("claims", precision)] * with_claims]
    rows = [
        [sex, own.lives, own.amount, own.value, *[own.claims] * with_claims]
        for sex, own in _with_total(found.by_sex, found.total)
    ]
    return Table(say("portfolio.in_force", table=name), columns, rows)


def _against_references(
    found: PortfolioValue, name: Text, with_claims: bool, precision: Precision | None
) -> Table:
    is_net = found.total.premiums or found.total.expenses
    share = "surplus_share_of_benefits" if is_net else "surplus_share"
    columns = [column("table"), column("sex"), column("records", ",.0f"), _money("held", precision)]
    columns += [sums(say("price.needed", table=name), precision)]
    columns += [_money("surplus", precision, signed=True)]
    columns += [heading(share, "+.1%"), *[_money("claims_held", precision)] * with_claims]
    rows = []
    for place in range(len(found.impacts)):
        for sex, impacts in _with_total(found.impacts_by_sex, found.impacts):
            own, held = impacts[place], impacts[place].held
            values = [held.value, own.needed.value, own.surplus, own.share]
            rows.append([own.name, sex, held.lives, *values, *[held.claims] * with_claims])
    return Table(say("portfolio.against"), columns, rows, say("portfolio.against_note", table=name))


def _sensitivity(found: PortfolioValue, name: Text, precision: Precision | None) -> Table:
    shifts = [say("price.shift", points=100 * s) if s else say("price.unshifted") for s in SHIFTS]
    rows: list[Sequence[object]] = [[say("price.needed", table=name), *found.total.values]]
    rows += [[say("portfolio.surplus_on", table=i.name), *i.surpluses] for i in found.impacts]
    columns = [heading("interest"), *(sums(shift, precision) for shift in shifts)]
    return Table(say("portfolio.sensitivity"), columns, rows)


def _with_total(by_sex: dict[str, _Part], total: _Part) -> list[tuple[Message, _Part]]:
    parts = [(label(sex), part) for sex, part in by_sex.items()]
    return [*parts, (say("price.total"), total)] if len(parts) > 1 else parts
