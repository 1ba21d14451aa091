"""Reads a column of numbers as dates, by the count that the user or the file names."""

import math
from collections.abc import Collection, Mapping
from datetime import date

from experience.errors import InputError, quoted
from experience.files.date_forms import EARLIEST_YEAR, EMPTY, UNREADABLE, Column, Forms
from experience.files.day_counts import EXCEL, DayCount
from experience.language import Text, say

# No count of days reaches this, and a count of seconds passes it within three days.
_MOST_DAYS = 200_000
_LIKELY_YEARS = range(1850, 2200)


def as_given(column: Column, count: DayCount, place: Text) -> Column:
    """The column with every number read by the count of --date-format."""
    numbers = _numbers(column, count)
    size = _size(numbers)
    if count.units[0] > 1 and 0 < size < _MOST_DAYS:
        raise InputError(
            say("errors/files.too_small_for_seconds", place=place, numbers=quoted(numbers, 3))
        )
    read = dict(column)
    for value, number in numbers.items():
        day = count.day(number, count.unit_of(size))
        is_day = day is not None and day.year >= EARLIEST_YEAR
        forms = Forms("given", {count.name: day}) if day and is_day else UNREADABLE
        read[value] = forms, column[value][1]
    return read


def own_count(
    columns: Mapping[str, Column], counts: Collection[DayCount], file: str
) -> DayCount | None:
    """The count of the files' own program, where it is not Excel's usual one."""
    if len(counts) > 1:
        for name, column in columns.items():
            if plain := [value for value, (forms, _) in column.items() if forms.family == "number"]:
                raise InputError(
                    say(
                        "errors/files.different_origins",
                        name=name,
                        file=file,
                        numbers=quoted(plain, 3),
                    )
                )
        return None
    return next((count for count in counts if count != EXCEL), None)


def as_stored(column: Column, count: DayCount, place: Text) -> Column:
    """The column with the file's own count in place of Excel's. Years are still years."""
    numbers = _numbers(column, count)
    unit = count.unit_of(_size(numbers))
    days = {
        value: day
        for value, number in numbers.items()
        if column[value][0].family in ("number", EMPTY.family, UNREADABLE.family)
        and (day := count.day(number, unit))
        and day.year in _LIKELY_YEARS
    }
    if count.origin.year > 1904 and days and min(days.values()).year > date.today().year + 5:
        raise InputError(say("errors/files.days_in_future", place=place, days=quoted(days, 3)))
    return column | {
        value: (Forms("number", column[value][0].readings | {"excel": day}), column[value][1])
        for value, day in days.items()
    }


def _numbers(column: Column, count: DayCount) -> dict[str, float]:
    """The values that are counts. Zero is one, unless it is plainly the column's "no date"."""
    numbers = {}
    for value, (forms, _) in column.items():
        try:
            number = float(value.replace(",", "."))
        except ValueError:
            continue
        if math.isfinite(number) and (forms is not EMPTY or number == 0):
            numbers[value] = number
    others = {value: number for value, number in numbers.items() if number}
    zeros = sum(column[value][1] for value in numbers.keys() - others.keys())
    ten_years = 3652 * count.unit_of(_size(others))
    apart = zeros > 1 and all(abs(number) > ten_years for number in others.values())
    return others if apart or count.origin.year <= 1904 else numbers


def _size(numbers: Mapping[str, float]) -> float:
    """The upper quartile, which a few mistyped values do not move."""
    sizes = sorted(map(abs, numbers.values()))
    return sizes[3 * len(sizes) // 4] if sizes else 0
