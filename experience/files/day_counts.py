"""Dates that a program writes as a count from its own origin, and the names of those counts."""

import re
from dataclasses import dataclass
from datetime import date, timedelta

_SECONDS = 86_400
_UNITS = {"days": 1, "seconds": _SECONDS, "milliseconds": _SECONDS * 10**3}
_FROM_A_DATE = re.compile(
    r"(?P<unit>day|second|millisecond)s?-?(?:from|since)?-?"
    r"(?P<year>\d{4})(?:-(?P<month>\d\d?)-(?P<day>\d\d?))?"
)


@dataclass(frozen=True)
class DayCount:
    """`name` is its entry in language/dates.toml. `units` are those to a day that it may use."""

    name: str
    origin: date
    units: tuple[int, ...] = (1,)

    def unit_of(self, size: float) -> int:
        """The unit of a column whose larger values are of this size. They lie years apart."""
        return max((unit for unit in self.units if size >= 1150 * unit), default=self.units[0])

    def day(self, number: float, unit: int = 1) -> date | None:
        # Excel counts a 29 February 1900 that never was.
        before_false_leap_day = self.name == "excel" and 0 < number < 61
        try:
            return self.origin + timedelta(days=number // unit + before_false_leap_day)
        except (OverflowError, ValueError):
            return None


_1960, _1970 = date(1960, 1, 1), date(1970, 1, 1)
EXCEL = DayCount("excel", date(1899, 12, 30))
EXCEL_1904 = DayCount("excel-1904", date(1904, 1, 1))
_NAMED = {
    "excel excel-1900": EXCEL,
    "excel-1904": EXCEL_1904,
    "sas sas-date sas-days sas-datetime sas-seconds": DayCount("sas", _1960, (1, _SECONDS)),
    "stata stata-td stata-days stata-tc %td": DayCount("stata", _1960, (1, _SECONDS * 10**3)),
    "spss spss-seconds pspp": DayCount("spss", date(1582, 10, 14), (_SECONDS,)),
    "unix epoch posix r 1970 unix-time": DayCount(
        "unix", _1970, (1, *(_SECONDS * 1000**power for power in range(4)))
    ),
    "unix-days epoch-days r-days r-date": DayCount("unix", _1970),
    "unix-seconds epoch-seconds": DayCount("unix", _1970, (_SECONDS,)),
    "unix-ms unix-milliseconds epoch-ms": DayCount("unix", _1970, (_SECONDS * 10**3,)),
}
DAY_COUNT_NAMES = ("excel", "excel-1904", "sas", "stata", "spss", "unix", "days-from-1970-01-01")


def day_count(name: str | None) -> DayCount | None:
    """The count that --date-format names, if it names one."""
    key = re.sub(r"[\s_:=]+", "-", (name or "").strip().lower())
    if found := next((held for names, held in _NAMED.items() if key in names.split()), None):
        return found
    if not (given := _FROM_A_DATE.fullmatch(key)):
        return None
    try:
        origin = date(int(given["year"]), int(given["month"] or 1), int(given["day"] or 1))
    except ValueError:
        return None
    return DayCount("counted", origin, (_UNITS[f"{given['unit']}s"],))
