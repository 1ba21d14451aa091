"""Decides how dates are written, from every value of a column and of its sibling columns."""

import re
from collections.abc import Collection, Mapping
from dataclasses import dataclass
from datetime import date, datetime

import polars as pl

from experience.errors import InputError, Question, Unsettled, quoted
from experience.files.counted_dates import as_given, as_stored, own_count
from experience.files.date_forms import (
    EMPTY,
    TIME_OF_DAY,
    UNREADABLE,
    Column,
    Forms,
    forms_of,
    from_decimal_year,
    readable,
)
from experience.files.day_counts import DAY_COUNT_NAMES, DayCount, day_count
from experience.files.number_dates import number_schemes
from experience.language import say

_NAMED_ORDERS = {"day-first": "dmy", "month-first": "mdy", "year-first": "ymd"}
_SCHEMES = (*DAY_COUNT_NAMES, "decimal-year")
# Where nothing tells them apart: 06-Jul-08 is day first, and 20100110 is year first.
_CUSTOMARY = {"month name": "dmy", "compact": "ymd"}
# This many values that fit only another order are typing errors; more are a mixture.
_STRAY_SHARE = 0.005


@dataclass(frozen=True)
class DateColumn:
    """`lookup` has each distinct `text` with its `day`, `short_year` and `unreadable`."""

    lookup: pl.DataFrame
    orders: tuple[str, ...]

    @property
    def blanks(self) -> list[str]:
        """The values that stand for no date."""
        return self.lookup.filter(pl.col("day").is_null() & ~pl.col("unreadable"))["text"].to_list()


def read_dates(
    counts: Mapping[str, Mapping[str, int]],
    date_format: str | None,
    file: str,
    day_counts: Collection[DayCount] = (),
) -> dict[str, DateColumn]:
    """Read the distinct values of each date column. `counts` is keyed by the column's name.

    `day_counts` are those of the programs that wrote the files.
    """
    _check_format(date_format)
    seen = {value for column in counts.values() for value in column}
    forms = {value: _forms_given(value, date_format) for value in seen}
    columns = {
        name: {value: (forms[value], count) for value, count in column.items()}
        for name, column in counts.items()
    }
    given = day_count(date_format)
    own = None if given else own_count(columns, day_counts, file)
    if count := given or own:
        read = as_given if given else as_stored
        columns = {
            n: read(c, count, say("errors/files.the_column_of", header=n, file=file))
            for n, c in columns.items()
        }
    families = {held.family for c in columns.values() for held, _ in c.values() if held.readings}
    if date_format is None:
        _refuse_half_converted(columns, file)
    orders = {family: _choose(columns, family, date_format, file) for family in sorted(families)}
    return {
        name: _look_up(column, {family: chosen.get(name) for family, chosen in orders.items()}, own)
        for name, column in columns.items()
    }


def _refuse_half_converted(columns: Mapping[str, Column], file: str) -> None:
    """A spreadsheet set to the other order swaps the dates that it can, and leaves the rest."""
    held = [pair for column in columns.values() for pair in column.values() if pair[0].readings]
    as_text = [(forms, n) for forms, n in held if forms.family in ("year last", "short year")]
    converted = [(forms, n) for forms, n in held if forms.family in ("year first", "number")]
    if min(len(as_text), len(converted)) < 8:
        return
    could_swap = all(
        day.day <= 12 for forms, _ in converted for day in [*forms.readings.values()][:1]
    )
    could_not = not any({"dmy", "mdy"} <= forms.readings.keys() for forms, _ in as_text)
    if could_swap and could_not:
        raise InputError(say("errors/files.half_converted", file=file))


def _check_format(date_format: str | None) -> None:
    if date_format is None or date_format in (*_NAMED_ORDERS, *_SCHEMES) or day_count(date_format):
        return
    if order_of(date_format) is None:
        raise InputError(
            say(
                "errors/files.unknown_date_format",
                date_format=date_format,
                names=", ".join((*_NAMED_ORDERS, *_SCHEMES)),
            )
        )


def order_of(date_format: str | None) -> str | None:
    """ "dmy" for day-first, %d/%m/%Y or DD/MM/YYYY."""
    if date_format is None or date_format in _NAMED_ORDERS:
        return _NAMED_ORDERS.get(date_format or "")
    if day_count(date_format) or date_format in _SCHEMES or re.search(r"\d{4}", date_format):
        return None
    if "%" in date_format:
        letters = "".join(re.findall("%-?([dmbByY])", date_format)).lower().replace("b", "m")
    else:
        letters = re.sub(r"(.)\1+|[^dmy]", r"\1", date_format.lower().replace("a", "y"))
    return letters if sorted(letters) == ["d", "m", "y"] or letters in ("ym", "my") else None


def _forms_given(value: str, date_format: str | None) -> Forms:
    forms = forms_of(value)
    if date_format is None or forms is EMPTY or day_count(date_format):
        return forms
    if date_format in _SCHEMES:
        try:
            number = float(value.replace(",", "."))
        except ValueError:
            return forms
        day = from_decimal_year(number)
        return Forms("given", {date_format: day}) if day else UNREADABLE
    try:
        pattern = re.split(r"[ T]%[HI]", date_format)[0]
        text = re.sub(TIME_OF_DAY, "", value.strip())
        if text.isdecimal():  # a spreadsheet may have dropped its leading zero
            text = text.zfill(len(date(2000, 1, 1).strftime(pattern)))
        day = datetime.strptime(text, pattern).date()
    except (ValueError, re.error):
        return forms
    short_year = "%y" in date_format
    day = day.replace(year=2000 + day.year % 100) if short_year else day
    return Forms("given", {order_of(date_format) or "": day}, short_year)


def _choose(
    columns: Mapping[str, Column], family: str, date_format: str | None, file: str
) -> dict[str, str | None]:
    """The order of each column's values of one family. None lets each value speak for itself."""
    members = {
        name: found
        for name, column in columns.items()
        if (found := {value: held for value, held in column.items() if held[0].family == family})
    }
    if family == "number":
        return dict(number_schemes(members, columns, file))
    # A pattern with no day says nothing of the dates that have one.
    given = order if "d" in (order := order_of(date_format) or "") else None
    possible = {
        order for c in members.values() for forms, _ in c.values() for order in forms.readings
    }
    if family in ("year last", "short year", "short compact") and given:
        # A given order never reads a value the other way, but 06/07/1948 cannot be year first.
        if given != "ymd" or family != "year last":
            return dict.fromkeys(members, given)
    elif given in possible and family == "compact":
        return dict.fromkeys(members, given)
    pooled: Column = {
        f"{name}\n{value}": held for name, c in members.items() for value, held in c.items()
    }
    shared = _best_orders(pooled, family)
    chosen: dict[str, str | None] = {}
    for name, column in members.items():
        own = _best_orders(column, family)
        agreed = (
            [order for order in own if order in shared] if _is_consistent(pooled, shared) else own
        )
        chosen[name] = _settle(name, column, agreed or shared, file)
        if len(own) > 1 and chosen[name]:
            chosen[name] = _first_of_month(column, own) or chosen[name]
    return chosen


def _first_of_month(column: Column, orders: list[str]) -> str | None:
    """The order that makes a column all firsts of the month, rather than all early January."""
    for order in orders:
        days = [forms.readings.get(order) for forms, _ in column.values()]
        if all(day and day.day == 1 for day in days) and len({d.month for d in days if d}) >= 6:
            return order
    return None


def _best_orders(column: Column, family: str) -> list[str]:
    counts = readable(column)
    most = max(counts.values())
    best = sorted(order for order, count in counts.items() if count == most)
    return [_CUSTOMARY[family]] if _CUSTOMARY.get(family) in best else best


def _is_consistent(column: Column, orders: list[str]) -> bool:
    """Whether the values that speak against these orders are few enough to be typing errors."""
    against = sum(n for forms, n in column.values() if orders[0] not in forms.readings)
    in_favour = sum(
        n for forms, n in column.values() if forms.readings.keys() <= set(orders) or len(orders) > 1
    )
    return against <= max(_STRAY_SHARE * in_favour, 1 if in_favour >= 20 else 0)


def _settle(name: str, column: Column, orders: list[str], file: str) -> str | None:
    consistent = _is_consistent(column, orders) or readable(column).most_common(1)[0][1] <= 1
    doubtful = [
        value
        for value, (forms, _) in column.items()
        if len({day for order, day in forms.readings.items() if order in orders or not consistent})
        > 1
    ]
    if not doubtful:
        return orders[0] if consistent else None
    if consistent:
        cause = say("errors/files.no_order_shown")
    else:
        strays = [v for v, (forms, _) in column.items() if orders[0] not in forms.readings]
        cause = say("errors/files.several_orders", strays=quoted(sorted(strays), 3))
    text = say("errors/files.two_readings", doubtful=quoted(sorted(doubtful), 3))
    question = Question(text, "date-format", choices=("day-first", "month-first"))
    raise Unsettled(say("errors/files.in_column", name=name, file=file, cause=cause), [question])


def _look_up(column: Column, orders: Mapping[str, str | None], own: DayCount | None) -> DateColumn:
    rows: list[tuple[str, date | None, bool, bool]] = []
    used = set()
    for value, (forms, _) in column.items():
        order = orders.get(forms.family) or next(iter(forms.readings), "")
        day = forms.readings.get(order)
        if day:
            used.add(own.name if own and order == "excel" else order)
        rows.append((value, day, forms.short_year, day is None and forms is not EMPTY))
    schema = {"text": pl.String, "day": pl.Date, "short_year": pl.Boolean, "unreadable": pl.Boolean}
    return DateColumn(pl.DataFrame(rows, schema=schema, orient="row"), tuple(sorted(used)))
