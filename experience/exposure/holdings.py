"""The records in force, grouped by everything on which their value depends."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from datetime import date, timedelta
from functools import partial

import polars as pl

from experience.engine.base import Engine
from experience.engine.exact import Summand
from experience.errors import InputError, quoted
from experience.exposure.calendar import plain_day
from experience.exposure.counting import named_sexes
from experience.exposure.observed import Observed
from experience.files.headers import MONTHLY, YEARLY, YEARS_TOTAL, says
from experience.files.text import fold
from experience.language import say
from experience.records.options import RecordOptions, TermRole
from experience.records.reading import count_values
from experience.records.term_values import Habits, read_term

_TIMES = ("age", "duration", "deferred", "term", "guarantee", "premium_wait", "premium_term")


@dataclass(frozen=True)
class Usual:
    """Whether an amount is an annuity where no column says, and whether that is only a guess."""

    is_annuity: bool
    is_guess: bool


@dataclass(frozen=True)
class TermColumn:
    """What one column gave for the records in force. `values` are its kinds, or its two ends."""

    header: str
    records: int
    values: tuple[object, ...]
    unread: int
    examples: tuple[str, ...]


@dataclass(frozen=True, eq=False)
class Holdings:
    """sql/exposure/holdings.sql lists the columns of `groups`.

    Its `class_0`, `class_1`... hold the levels of `classes`, and its premiums are yearly.
    """

    groups: pl.DataFrame
    classes: tuple[str, ...]
    terms: Mapping[TermRole, TermColumn]
    # What a record is if no column says so.
    is_annuity: bool
    # What each premium was taken to be: yearly, monthly or instalment.
    premium_period: str
    # Columns whose headings name a term, and whose values do not.
    passed_over: Mapping[str, TermRole] = field(default_factory=dict)


def holdings_of(
    observed: Observed, classes: Sequence[str | None], usual: Usual, options: RecordOptions
) -> Holdings:
    """At the window's end. Those of `classes` that are segments split the groups."""
    records, end = observed.records, observed.period.window.end
    fields, wanted = records.fields, {fold(name) for name in classes if name}
    splits = {own: name for own, name in observed.segments.items() if fold(name) in wanted}
    # With no terms the rows are already few.
    (records.engine.view if fields.terms else records.engine.table)(
        "in_force_rows",
        "exposure/in_force_rows",
        end=end,
        next_day=(next_day := end + timedelta(days=1)),
        today=pl.select(plain_day(pl.lit(next_day))).item(),
        amount=observed.amount,
        summand=partial(_up_to, records.engine),
        classes=list(splits),
        terms=list(fields.terms),
        by_policy=records.has("person") and bool(fields.terms),
    )
    source = fields.source
    habits = Habits(
        source.name,
        options.decimal,
        source.parts[0].delimiter or ",",
        options.date_format,
        source.day_counts,
    )
    typed = [role for role, header in fields.terms.items() if fields.holds_numbers(header)]
    found = grouped(records.engine, fields.terms, tuple(splits.values()), usual, habits, end, typed)
    return replace(found, groups=named_sexes(found.groups), passed_over=fields.passed_over)


def grouped(
    engine: Engine,
    terms: Mapping[TermRole, str],
    classes: tuple[str, ...],
    usual: Usual,
    habits: Habits,
    day: date | None,
    typed: Sequence[TermRole] = (),
) -> Holdings:
    """From the engine's `in_force_rows`, as `day` ends. The `typed` terms came as numbers."""
    columns, is_annuity = {}, usual.is_annuity
    most = engine.fetch_sql("SELECT max(abs(amount)) FROM in_force_rows").item()
    largest = {"amount": most or 1.0, "premium": 1.0}
    for role, header in terms.items():
        counts = count_values(engine, "in_force_rows", f"term_{role}")
        texts = {text: count for text, count in counts.items() if text is not None}
        own = replace(habits, decimal="point") if role in typed else habits
        values = read_term(role, header, dict(sorted(texts.items())), own)
        columns[role] = _described(role, header, values, habits.file)
        if role == "benefit_kind":
            values, is_annuity = _kinds(values, usual)
        elif role.endswith("_date"):
            values = values.with_columns(value=_years_ahead(header, day))
        elif role == "premium":
            largest[role] = 12 * max(values["value"].drop_nulls(), default=1.0) or 1.0
        engine.load(f"{role}_values", values.select("text", "value"))
    period = _premium_period(terms)
    groups = engine.fetch(
        "exposure/holdings",
        terms=list(terms),
        classes=len(classes),
        usual_kind="annuity" if is_annuity else "insurance",
        premium_frequency=12 if period == "monthly" else 1,
        by_instalment=period == "instalment",
        largest=largest,
        summand=partial(_up_to, engine),
    )
    # Without the last digits, a time that is whole stays whole.
    groups = groups.with_columns(
        pl.col(*_TIMES, "growth").cast(pl.Float64).round(6),
        pl.col("amount", "premium", "spouse_amount").round_sig_figs(12),
    )
    return Holdings(groups, classes, columns, is_annuity, period)


def _up_to(engine: Engine, expression: str, most: float) -> Summand:
    return Summand(expression, most, most, is_exact=engine.adds_exactly)


def _described(role: TermRole, header: str, values: pl.DataFrame, file: str) -> TermColumn:
    read, unread = values.drop_nulls("value"), values.filter("unread")
    examples = tuple(unread.sort("records", descending=True, maintain_order=True)["text"][:5])
    count, lost = int(read["records"].sum()), int(unread["records"].sum())
    if lost > count and not (count and role == "benefit_kind"):
        about = {"role": role, "expected": say(f"terms.holds_{role}"), "values": quoted(examples)}
        raise InputError(say("errors/valuation.unread_term", column=header, file=file, **about))
    distinct = read["value"].unique().sort().to_list()
    ends = distinct if role == "benefit_kind" else distinct[:1] + distinct[1:][-1:]
    return TermColumn(header, count, tuple(ends), lost, examples)


def _kinds(values: pl.DataFrame, usual: Usual) -> tuple[pl.DataFrame, bool]:
    """With whether a record that names no kind is an annuity."""
    kind = pl.col("value")
    annuities, others = (
        int(values.filter(kind.str.ends_with("annuity") == own)["records"].sum())
        for own in (True, False)
    )
    if usual.is_guess:
        return values, annuities >= others
    if usual.is_annuity and not annuities:  # among pensions, "term" and "life" are annuities
        values = values.with_columns(kind.replace(["term", "whole-life"], "annuity"))
    return values, usual.is_annuity


def _years_ahead(header: str, day: date | None) -> pl.Expr:
    if day is None:
        raise InputError(say("errors/valuation.dates_in_a_list", column=header))
    return ((plain_day(pl.col("value")) - plain_day(pl.lit(day + timedelta(days=1)))) / 365).clip(
        -150, 150
    )


def _premium_period(terms: Mapping[TermRole, str]) -> str:
    header = terms.get("premium", "")
    if says(header, MONTHLY) and not says(header, YEARS_TOTAL):
        return "monthly"
    is_yearly = says(header, f"{YEARLY}|ann") or "annual" in fold(header)
    return "instalment" if "premium_frequency" in terms and not is_yearly else "yearly"
