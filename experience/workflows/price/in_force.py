"""The records in force: from an extract at its window's end, or as a file lists them."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date
from pathlib import Path

import polars as pl

from experience.errors import InputError, quoted
from experience.exposure.amount_bands import banded
from experience.exposure.checks import run_checks
from experience.exposure.counting import named_sexes
from experience.exposure.holdings import Holdings, holdings_of
from experience.exposure.observed import observe
from experience.files.sheet import read_sheet
from experience.files.text import fold
from experience.lag.window import choose_period
from experience.language import say
from experience.pricing.amounts import usual_benefit
from experience.pricing.portfolio import as_groups, with_exact_ages
from experience.records.expressions.parser import parse_all
from experience.records.expressions.sheets import sift_sheet
from experience.records.roles import find_column
from experience.settings.base import AMOUNT_BAND
from experience.tables.classes import ByClass
from experience.workflows.opening import opened
from experience.workflows.price.listed_terms import ListedTerms
from experience.workflows.price.quote import Remarks
from experience.workflows.settings import Settings

_LISTED = {
    "sex": ("sex", "gender", "sexo"),
    "age": ("age", "edad"),
    "lives": ("lives", "count", "policies", "vidas", "cantidad", "polizas"),
    "amount": (
        *("amount", "pension", "annualpension", "monthlypension", "annuity", "sumassured"),
        *("faceamount", "monto", "importe", "renta", "rentamensual", "capital", "sumaasegurada"),
    ),
}
# Taken only if no column has one of the names above.
_OTHER_AMOUNTS = (
    *("annualamount", "pensionamount", "annuityamount", "benefit", "benefitamount"),
    *("suminsured", "rentaanual", "capitalasegurado", "haber", "habermensual"),
)


@dataclass(frozen=True, eq=False)
class InForce:
    """`column` is the one that held the amounts. Without it, each life has an amount of 1."""

    groups: pl.DataFrame
    column: str | None
    day: date | None
    # The same groups with their terms, if those were asked for.
    holdings: Holdings | None = None


def read_in_force(
    settings: Settings, remarks: Remarks, classed: Sequence[ByClass] | None = None
) -> InForce:
    """Given the tables that are `classed`, if any, it also reads each record's terms and class."""
    remarks.inputs += settings.input_files()
    found = (_from_listing if settings.grouped else _from_extract)(settings, remarks, classed)
    if not found.column:
        remarks.warn(say("pricing.no_amounts"))
    return found


def _from_extract(
    settings: Settings, remarks: Remarks, classed: Sequence[ByClass] | None
) -> InForce:
    columns = [own.column for own in classed or ()]
    with opened(settings.split_by(columns, "--table / --reference")) as records:
        engine, source = records.engine, records.fields.source
        period = choose_period(records, settings, follow_change=settings.format_version > 1)
        if not period.dated:
            raise InputError(say("errors/price.no_dates", source=source.name))
        observed = observe(records, period, settings.age_basis)
        end, amounts = period.window.end, records.has("amount")
        column, counts, holdings = records.fields.roles.get("amount"), records.amount_counts(), None
        checks = run_checks(records, period, counts)
        if classed is None:
            frame = engine.fetch(
                "exposure/in_force", end=end, amount=observed.amount, by_size=True, segments=()
            )
            frame, terms = named_sexes(frame), list(records.fields.terms.values())
            remarks.warn(*[say("terms.not_simulated", columns=terms)] * bool(terms))
        else:
            if (edges := _edges(classed)) and AMOUNT_BAND not in map(fold, source.headers):
                observed = banded(observed, edges, counts)
            usual = usual_benefit(settings.benefit, column or "")
            holdings = holdings_of(observed, columns, usual, settings)
            frame = holdings.groups
    if frame.is_empty():
        raise InputError(say("errors/price.none_in_force", source=source.name, end=end))
    remarks.assume(
        say("portfolio.date", end=end, as_of=period.window.as_of), *records.understanding.notes
    )
    remarks.warn(*records.warnings, *(check.warning for check in checks if check.warning))
    if rejected := records.ledger.rejected_count:
        remarks.warn(say("pricing.rejected", count=rejected))
    if amounts and (blank := int(frame["without_amount"].sum())):
        remarks.warn(say("pricing.blank_amounts", count=blank))
    if holdings:
        return InForce(frame, column, end, holdings)
    groups = as_groups(with_exact_ages(frame))
    # Spark adds in no fixed order. Without the last digits, a seed repeats its result there too.
    groups = groups.with_columns(pl.col("^amount.*$").round_sig_figs(12))
    return InForce(groups, column, end)


def _edges(classed: Sequence[ByClass]) -> tuple[float, ...]:
    """Of the bands of amount that have tables, whose levels read 0-5000 or 5000+."""
    levels = [level for own in classed if fold(own.column) == AMOUNT_BAND for level in own.classes]
    starts = (re.match(r"(\d[\d.]*)[-+]", level) for level in levels)
    return tuple(sorted({float(own[1]) for own in starts if own} - {0}))


def _from_listing(
    settings: Settings, remarks: Remarks, classed: Sequence[ByClass] | None
) -> InForce:
    known = [name for names in _LISTED.values() for name in names]
    sheet = read_sheet(Path(settings.input or ""), known, settings)
    read_as = sheet.notes
    sheet, doubts = sift_sheet(sheet, settings)
    remarks.assume(*sheet.notes[len(read_as) :])
    remarks.warn(*doubts)
    given: dict[str, str] = {str(role): header for role, header in settings.columns.items()}
    found = {
        r: header for r, names in _LISTED.items() if (header := given.get(r) or sheet.find(names))
    }
    if "amount" not in found and (header := sheet.find(_OTHER_AMOUNTS)):
        found["amount"] = header
    if "age" not in found or not set(found.values()) <= set(sheet.cells.columns):
        raise InputError(
            say(
                "errors/price.listing_columns",
                sheet=sheet.name,
                columns=quoted(sheet.cells.columns),
            )
        )
    named = parse_all(settings.where, settings.derive).columns()
    listed = None
    if classed is not None:
        if header := given.get("duration") or sheet.find(("duration", "duracion")):
            found["duration"] = find_column(header, sheet.cells.columns, "--column", sheet.name)
        listed = ListedTerms.of(sheet, settings, found, classed)
    read = {*found.values(), *(listed.headers if listed else ())}
    others = [header for header in sheet.cells.columns if header not in read]
    if unused := [header for header in others if fold(header) not in named]:
        remarks.warn(say("pricing.unused", columns=unused))
    sex = found.pop("sex", None)
    numbers = sheet.numbers(list(found.values()))
    for header in found.values():
        sheet.refuse(
            header, ~(numbers[header] >= 0).fill_null(False), say("errors/price.from_zero")
        )
    frame = numbers.select(**{role: numbers[header] for role, header in found.items()})
    if "lives" in found and "amount" in found:
        nobody = (frame["lives"] == 0) & (frame["amount"] > 0)
        sheet.refuse(found["lives"], nobody, say("errors/price.amount_needs_lives"))
    if sex:
        frame = frame.with_columns(sex=sheet.sexes(sex))
        if frame["sex"].n_unique() > 1:
            totals = sheet.cells[sex].str.contains("(?i)total")
            sheet.refuse(sex, totals, say("errors/common.total_rows"))
    groups, column = as_groups(frame), found.get("amount")
    if listed is None:
        return InForce(groups, column, None)
    durations = frame["duration"] if "duration" in found else pl.lit(None, pl.Float64)
    holdings = listed.holdings(groups.with_columns(duration=durations), column or "")
    if listed.terms and "duration" not in found:
        remarks.assume(say("terms.from_today"))
    return InForce(holdings.groups, column, None, holdings)
