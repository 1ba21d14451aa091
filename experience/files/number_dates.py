"""Dates that come as numbers: Excel's serials, decimal years and whole years."""

import re
from collections.abc import Mapping

from experience.errors import InputError, quoted
from experience.files.date_forms import Column, readable
from experience.language import say


def number_schemes(
    members: Mapping[str, Column], columns: Mapping[str, Column], file: str
) -> dict[str, str]:
    """Tell Excel's serials from decimal years, and refuse what is neither."""
    pooled = [(v, forms, n) for c in members.values() for v, (forms, n) in c.items()]
    schemes = {name: "none" for name in members if _are_strays(members[name], columns[name])}
    for name, column in members.items():
        if name in schemes:
            continue
        as_years = readable(column)["decimal-year"] >= 0.9 * readable(column)["excel"]
        if as_years and any(re.search(r"[.,]\d*[1-9]", value) for value, _, _ in pooled):
            schemes[name] = "decimal-year"
        elif as_years:
            schemes[name] = "year"
        else:
            schemes[name] = "excel"
    serials = [
        forms.readings["excel"]
        for name, column in members.items()
        if schemes[name] == "excel"
        for forms, _ in column.values()
    ]
    all_numbers = all(
        forms.family == "number" or not forms.readings
        for column in columns.values()
        for forms, _ in column.values()
    )
    # SAS counts from 1960: read as Excel's, its dates would all be 60 years early.
    if serials and (min(serials).year < 1899 or (all_numbers and max(serials).year < 1975)):
        raise InputError(
            say(
                "errors/files.unknown_day_counts",
                file=file,
                numbers=quoted([v for v, _, _ in pooled], 3),
            )
        )
    return schemes


def _are_strays(numbers: Column, column: Column) -> bool:
    """Whether a column's few numbers are typing errors, rather than serials among written dates."""
    written = [held for value, held in column.items() if value not in numbers and held[0].readings]
    if sum(count for _, count in numbers.values()) >= sum(count for _, count in written):
        return False
    if all("decimal-year" in forms.readings for forms, _ in numbers.values()):
        return True  # a year alone, which as a serial would fall around 1905
    years = [day.year for forms, _ in written for day in forms.readings.values()]
    earliest = 1920 if any(forms.short_year for forms, _ in written) else min(years) - 15
    return not all(
        earliest <= f.readings["excel"].year <= max(years) + 15 for f, _ in numbers.values()
    )
