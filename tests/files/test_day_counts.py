import random
from contextlib import suppress
from datetime import date

import pytest

from experience.errors import InputError
from experience.files.dates import read_dates
from experience.files.day_counts import day_count


def days(counts, date_format):
    return read_dates({"a": counts}, date_format, "a.csv")["a"].lookup["day"].to_list()


@pytest.mark.parametrize(
    ("names", "number"),
    [
        (["excel", "Excel 1900"], "40179"),
        (["excel-1904", "days-from-1904"], "38717"),
        (["sas", "stata", "SAS", "days since 1960-01-01"], "18263"),
        (["sas", "sas-datetime", "seconds-from-1960"], "1577923200"),
        (["stata"], "1577923200000"),
        (["spss"], "13481683200"),
        (["unix", "r", "unix-days", "days-from-1970", "days_since_1970", "epoch"], "14610.5"),
        (["unix", "posix", "unix-seconds"], "1262304000"),
        (["unix", "unix-ms"], "1262304000000"),
    ],
)
def test_the_first_of_january_2010(names, number):
    assert {day for name in names for day in days({number: 1}, name)} == {date(2010, 1, 1)}


def test_zero_is_the_origin_unless_it_plainly_means_no_date():
    assert days({"-1": 1, "0": 2, "1": 1}, "sas")[1] == date(1960, 1, 1)
    assert days({"0": 90, "18263": 1}, "sas") == [None, date(2010, 1, 1)]
    assert days({"0": 1, "40179": 1}, "excel") == [None, date(2010, 1, 1)]


def test_days_are_not_read_as_seconds():
    with pytest.raises(InputError, match="too small for the seconds"):
        days({"14610": 1}, "unix-seconds")


_NUMBERS = "0 1 01 7 12 13 29 31 60 99 1900 1948 2010 9999"
_ODDITIES = "40179 19480706 1948.5 1e9 1e999 inf jan dic de th T Z pm 12:00 +01 % ² ٣ ١٩٤٨ ½ _ NULL"
_PIECES = [*_NUMBERS.split(), *_ODDITIES.split(), *"/-.,: '\"\0", *"/-" * 6, "9" * 400]
_NAMED = "day-first month-first year-first excel sas stata spss unix decimal-year days-from-9999"
_PATTERNS = "%d/%m/%Y %m/%d/%y %Y%m%d %Y%m %d%b%Y DD/MM/YYYY %Y-%m-%d% %-d.%-m.%Y %d%m%Y\0 %d%m%Y%s"
_FORMATS = [*[None] * 15, *_NAMED.split(), *_PATTERNS.split()]


def fuzz(seed):
    draw = random.Random(seed)

    def value():
        if draw.random() < 0.5:
            return draw.choice(["/", "-", ""]).join(
                draw.choices(_PIECES[:14], k=draw.choice([1, 3]))
            )
        return "".join(draw.choices(_PIECES, k=draw.randint(1, 5)))

    counts = {
        name: {value(): draw.choice([1, 1, 500]) for _ in range(draw.randint(0, 8))}
        for name in "abc"[: draw.randint(1, 3)]
    }
    own = map(day_count, draw.choice([[], [], ["excel-1904"], ["sas"], ["spss"], ["sas", "excel"]]))
    with suppress(InputError):
        found = read_dates(counts, draw.choice(_FORMATS), "a.csv", list(own))
        assert {name: column.lookup["text"].to_list() for name, column in found.items()} == {
            name: list(values) for name, values in counts.items()
        }


def test_any_text_gives_dates_or_a_refusal():
    for seed in range(400):
        fuzz(seed)
