"""Every way in which one piece of text could be a date. `dates` chooses among them."""

import re
from calendar import isleap, monthrange
from collections import Counter
from contextlib import suppress
from dataclasses import dataclass, field
from datetime import date, timedelta

from experience.files.day_counts import EXCEL
from experience.files.text import BLANKS, fold

# Written for both Python and SQL, which strips times first so that few distinct values remain.
TIME_OF_DAY = (
    r"(?i)([ T:_]+[0-9]{1,2}:[0-9]{2}(:[0-9]{2})?|[ -][0-9]{2}[.][0-9]{2}[.][0-9]{2})"
    r"([.,][0-9]+)? ?([ap]\.? ?m\.?)?"
    r" ?(z|utc|gmt|[+-][0-9]{2}(:?[0-9]{2})?)? *$"
)

EARLIEST_YEAR = 1600
DAYS_A_MONTH = 365.25 / 12

_MONTH_NAMES = (
    "january enero janeiro janvier januar janner",
    "february febrero fevereiro fevrier februar",
    "march marzo marco mars marz maerz mrz",
    "april abril avril",
    "may mayo maio mai",
    "june junio junho juin juni",
    "july julio julho juillet juli",
    "august agosto aout",
    "september septiembre setiembre setembro septembre",
    "october octubre outubro octobre oktober",
    "november noviembre novembro novembre",
    "december diciembre dezembro decembre dezember",
)
_MONTHS = {
    name[:length]: number
    for number, names in enumerate(_MONTH_NAMES, 1)
    for name in names.split()
    for length in (3, 4, len(name))
    if name[:length] != "jui"  # juin or juillet
}
_WEEKDAYS = (
    "monday tuesday wednesday thursday friday saturday sunday mon tue wed thu fri sat sun "
    "lunes martes miercoles jueves viernes sabado domingo"
)
_IGNORED_WORDS = {"de", "del", "of", "st", "nd", "rd", "th", "o", "er", *_WEEKDAYS.split()}
_ISO = re.compile(r"(1[6-9]|20)\d\d-\d\d-\d\d")
_OPEN_ENDED = re.compile(
    r"[0\s/.:-]*|9{5,8}|99[/.-]99[/.-]9+|9999[/.-]99[/.-]99|infinity"
    r"|0001-01-01|0?1[/.-]0?1[/.-]0001|(0?0[/.-]0?1|0?1[/.-]0?0)[/.-]1900"
)


@dataclass(frozen=True)
class Forms:
    """The readings of one value, by order of its parts ("dmy") or by scheme ("excel").

    Values of one `family` are written alike, so they must all be read alike. A two-digit year is
    placed in the 2000s for now; its century depends on the record's other dates.
    """

    family: str
    readings: dict[str, date] = field(default_factory=dict)
    short_year: bool = False


EMPTY = Forms("empty")
UNREADABLE = Forms("unreadable")


# The distinct values of a column, each with its readings and its count.
Column = dict[str, tuple[Forms, int]]


def readable(column: Column) -> Counter[str]:
    """How many of a column's values each order can read."""
    counts: Counter[str] = Counter()
    for forms, count in column.values():
        for order in forms.readings:
            counts[order] += count
    return counts


def forms_of(value: str) -> Forms:
    if _ISO.fullmatch(value):  # by far the commonest, and spared the tests below
        with suppress(ValueError):
            return Forms("year first", {"ymd": date.fromisoformat(value)})
    text = re.sub(TIME_OF_DAY, "", value.strip().lower() if value.isascii() else fold(value))
    text = text.removeprefix('="').strip("\"' ")
    if text in BLANKS or _OPEN_ENDED.fullmatch(text):
        return EMPTY
    if re.fullmatch(r"-?\d+([.,]\d+)?", text):
        return _number_forms(text.replace(",", "."))
    if not re.fullmatch(r"[a-z\d\s/\\.,-]+", text):
        return UNREADABLE
    parts = [part for part in re.findall(r"\d+|[a-z]+", text) if part not in _IGNORED_WORDS]
    words = [part for part in parts if not part.isdecimal()]
    if len(parts) != 3 or len(words) > 1:
        return UNREADABLE
    if words:
        return _named_forms(parts, words[0])
    if len(parts[0]) == 4:
        return _in_orders("year first", parts, ("ymd",))
    if len(parts[2]) == 4:
        return _in_orders("year last", parts, ("dmy", "mdy"))
    return _in_orders("short year", parts, ("dmy", "mdy", "ymd"))


def month_end(day: date) -> date:
    return day.replace(day=monthrange(day.year, day.month)[1])


def months_before(day: date, months: int) -> date:
    """The same day of an earlier month; a month end gives a month end."""
    year, month = divmod(day.year * 12 + day.month - 1 - months, 12)
    last = month_end(date(year, month + 1, 1))
    return last if day == month_end(day) else last.replace(day=min(day.day, last.day))


def from_decimal_year(number: float) -> date | None:
    if not EARLIEST_YEAR <= number < 9999:
        return None
    year = int(number)
    return date(year, 1, 1) + timedelta(days=int((number - year) * (365 + isleap(year)) + 1e-6))


def _named_forms(parts: list[str], word: str) -> Forms:
    if word not in _MONTHS:
        return UNREADABLE
    numbers = [str(_MONTHS[word]) if part == word else part for part in parts]
    if parts[0] == word:
        return _in_orders("month name first", numbers, ("mdy",))
    if parts[1] != word:
        return UNREADABLE
    return _in_orders("month name", numbers, ("dmy", "ymd"))


def _number_forms(text: str) -> Forms:
    number = float(text)
    digits = re.sub(r"\.0+$", "", text)
    if number in (2958465, 2958464):  # Excel's 9999-12-31
        return EMPTY
    if digits.isdecimal() and len(digits) in (7, 8, 14):
        # A spreadsheet drops the leading zero of 06071948, and a timestamp adds six digits.
        digits = digits[:8].zfill(8)
        year_first = _in_orders("compact", [digits[:4], digits[4:6], digits[6:]], ("ymd",))
        year_last = _in_orders("compact", [digits[:2], digits[2:4], digits[4:]], ("dmy", "mdy"))
        readings = year_first.readings | year_last.readings
        return Forms("compact", readings) if readings else UNREADABLE
    if digits.isdecimal() and len(digits) == 6:
        pairs = [digits[:2], digits[2:4], digits[4:]]
        return _in_orders("short compact", pairs, ("dmy", "mdy", "ymd"))
    found = {"excel": EXCEL.day(number), "decimal-year": None}
    if abs(number) >= 100_000 or found["excel"] is None:
        return UNREADABLE
    found["decimal-year"] = from_decimal_year(number) if number < 2200 else None
    found["year"] = date(int(number), 7, 1) if found["decimal-year"] and number % 1 == 0 else None
    return Forms("number", {scheme: day for scheme, day in found.items() if day})


def _in_orders(family: str, parts: list[str], orders: tuple[str, ...]) -> Forms:
    readings = {}
    short_year = all(len(part) <= 2 for part in parts)
    for order in orders:
        year, month, day = (parts[order.index(letter)] for letter in "ymd")
        if len(year) != (2 if short_year else 4) or len(day) > 2 or len(month) > 2:
            continue
        try:
            found = date(int(year) + 2000 * short_year, int(month), int(day))
        except ValueError:
            continue
        if found.year >= EARLIEST_YEAR:
            readings[order] = found
    return Forms(family, readings, short_year) if readings else UNREADABLE
