"""Checks on records that are valid by the rules and may still be wrong."""

from dataclasses import dataclass
from datetime import date, timedelta
from math import sqrt

import numpy as np
import polars as pl

from experience.engine.queries import literal
from experience.lag.window import Period
from experience.language import Message, say
from experience.records.accounting import locate
from experience.records.records import Records

# Dates that systems put where a birth date is not known.
_PLACEHOLDERS = (date(1899, 12, 30), date(1899, 12, 31), date(1900, 1, 1), date(1901, 1, 1))
_EXAMPLES = 3
_DAYS_TO_110 = int(110 * 365.25)
# The share of the records from which a finding could move a rate, and so becomes a warning.
_MATERIAL = 0.01


@dataclass(frozen=True)
class Check:
    """`examples` are (file, row), never an id or a birth date, since the report is shared."""

    name: str
    count: int
    examples: tuple[tuple[str, int], ...] = ()
    warning: Message | None = None


def run_checks(records: Records, period: Period, amounts: pl.DataFrame | None) -> list[Check]:
    """Every check that the columns allow. `amounts` is from `Records.amount_counts`."""
    valid = records.ledger.read - records.ledger.rejected_count - records.shape.duplicates
    # Births worked out from ages or years are heaped by the working, not by the file.
    typed_births = records.has("birth_date") and "birth_date" not in records.understanding.years
    conditions = _heaps(records, valid) if typed_births else {}
    conditions |= _dates(records, period) if period.dated else {}
    if amounts is not None:
        conditions["negative_amounts"] = "amount < 0"
        conditions["outlying_amounts"] = f"amount > {_outlying_from(amounts)!r}"
    counts = records.engine.fetch("exposure/audit/check_counts", conditions=conditions).row(
        0, named=True
    )
    checks = []
    for name, condition in conditions.items():
        count = counts[name]
        # Phantom centenarians and giant amounts do harm out of all proportion to their number.
        grave = name in ("placeholder_births", "past_110", "negative_amounts", "outlying_amounts")
        material = count > 0 and (grave or count >= _MATERIAL * valid)
        warning = say(f"checks.warn_{name}", count=count, share=count / valid) if material else None
        checks.append(Check(name, count, _examples(records, "policies", condition, count), warning))
    shape = records.shape
    if records.has("id"):
        rows = _examples(records, "shared_ids", "is_overlapping", shape.overlaps)
        checks.append(Check("overlaps", shape.overlaps, rows))
    if shape.known_from:
        rows = _examples(records, "latest", "vanished", shape.vanished)
        checks.append(Check("vanished", shape.vanished, rows))
    return [*checks, _rejected_deaths(records, valid, int(period.months["deaths"].sum()))]


def _heaps(records: Records, valid: int) -> dict[str, str]:
    births = records.engine.fetch("exposure/audit/birth_counts")
    born, count = pl.col("birth_date"), pl.col("records")

    def is_heaped(seen: int, expected: float) -> bool:
        return seen >= 5 and seen > 3 * expected + 5 * sqrt(expected)

    real = births.filter(~born.is_in(_PLACEHOLDERS))
    by_day = real.group_by(month=born.dt.month(), day=born.dt.day()).agg(count.sum())
    heaped = [(m, d) for m, d, seen in by_day.iter_rows() if is_heaped(seen, valid / 365)]
    # One date that is heaped within its own year of birth is some other placeholder.
    usual = real.with_columns(usual=count.sum().over(born.dt.year()) / 365).filter(count >= 20)
    single = [
        day
        for day, seen, expected in usual.iter_rows()
        if seen > 20 * max(expected, 1) and (day.month, day.day) not in heaped
    ]
    others = [100 * month + day for month, day in heaped if (month, day) != (1, 1)]
    real_date = f"birth_date NOT IN ({literal(_PLACEHOLDERS)})"
    elsewhere = [f"100 * month(birth_date) + day(birth_date) IN ({literal(others)})"] * bool(others)
    elsewhere += [f"birth_date IN ({literal(single)})"] * bool(single)
    return {
        "placeholder_births": f"NOT {real_date}" if real.height < births.height else "FALSE",
        "new_year_births": f"dayofyear(birth_date) = 1 AND {real_date}"
        if (1, 1) in heaped
        else "FALSE",
        "heaped_births": " OR ".join(elsewhere) or "FALSE",
    }


def _dates(records: Records, period: Period) -> dict[str, str]:
    as_of = period.window.as_of
    soon, far = (literal(as_of + timedelta(days=366 * years)) for years in (1, 50))
    last_seen = f"least(last_day, {literal(as_of)})"
    # The first test only spares most rows the last.
    born_early = f"birth_date < {literal(as_of - timedelta(days=_DAYS_TO_110))}"
    lived_long = f"datediff('day', birth_date, {last_seen}) > {_DAYS_TO_110}"
    conditions = {
        "past_110": f"{born_early} AND status <> 1 AND {lived_long}",
        "far_exits": f"last_day BETWEEN {soon} + 1 AND {literal(date.max)} - 1 "
        f"AND (status > 0 OR last_day > {far})",
    }
    if records.has("report_date"):
        conditions["early_reports"] = "status = 1 AND report_date < exit_date"
        conditions["undated_deaths"] = "status = 0 AND report_date IS NOT NULL"
    return conditions


def _outlying_from(amounts: pl.DataFrame) -> float:
    """Tukey's far fence on the logarithms, and at least twenty times the median."""
    if amounts.is_empty():
        return 0.0
    shares = amounts["records"].cum_sum().to_numpy() / int(amounts["records"].sum())
    low, median, high = amounts["floor"].to_numpy()[np.searchsorted(shares, [0.25, 0.5, 0.75])]
    return float(max(20 * median, high * (high / max(low, 1e-9)) ** 3))


def _rejected_deaths(records: Records, valid: int, deaths: int) -> Check:
    ledger = records.ledger
    count, rejected = ledger.rejected_deaths, ledger.rejected_count
    expected = rejected * deaths / valid
    warning = None
    if count > 1.5 * expected + 2 * sqrt(expected) and count >= 0.005 * deaths:
        warning = say(
            "checks.warn_rejected_deaths",
            count=count,
            among_rejected=count / rejected,
            among_valid=deaths / valid,
            missing=count / (deaths + count),
        )
    rows = _examples(records, "numbered_rows", "reason > 0 AND status = 1", count)
    return Check("rejected_deaths", count, rows, warning)


def _examples(
    records: Records, table: str, condition: str, count: int
) -> tuple[tuple[str, int], ...]:
    if not count:
        return ()
    rows = records.engine.fetch(
        "exposure/audit/check_examples", table=table, condition=condition, limit=_EXAMPLES
    )
    return tuple(
        locate(rows, records.fields, records.ledger.first_ids).select("file", "row").rows()
    )
