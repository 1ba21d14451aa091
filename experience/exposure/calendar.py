"""Facts about each date, worked out once so that the queries only look them up."""

from datetime import date

import polars as pl

_LEAP_DAY_RANK = 59


def calendar(first: date, last: date) -> pl.DataFrame:
    """Each `day` with its `year`, and the latest `starts` of `anniversaries` it has `reached`."""
    day = pl.col("day")
    is_last_of_february = (day.dt.month() == 2) & (day == day.dt.month_end())
    rank = pl.when(is_last_of_february).then(_LEAP_DAY_RANK).otherwise(_rank(day))
    return _days(first, last).with_columns(year=day.dt.year(), reached=366 * day.dt.year() + rank)


def anniversaries(first: date, last: date, *, nearest: bool = False) -> pl.DataFrame:
    """When a clock started on each `day` turns: age from a birth, or duration from an entry.

    The clock turns to 0 in the year `origin`, on day number `starts` if every year had 366 days.
    `offset` is the turning day in a common year, from 1 January, and it is `late` if it comes a day
    later in a leap year. 29 February is late with the offset of 28 February, which is counting rule
    5. `first_code` is that of its first year in `years_of_age`.
    """
    day = turn = pl.col("day")
    origin = day.dt.year()
    if nearest:
        # Six months earlier, in a leap year so that late August leads to the end of February.
        turn = day.dt.replace(year=2000).dt.offset_by("-6mo")
        origin = origin - (day.dt.month() <= 6)
    late = (_rank(turn) >= _LEAP_DAY_RANK).cast(pl.Int32)
    return _days(first, last).with_columns(
        origin=origin,
        starts=366 * origin + _rank(turn),
        late=late,
        offset=_rank(turn) - late,
        first_code=2 * origin + late,
    )


def years_of_age(first: int, last: int) -> pl.DataFrame:
    """A year of age that begins in one of these years, under the `code` 2 × year + `late`.

    It begins on the day numbered `base` + the birthday's `offset`. It has a `length` of 366 days if
    it holds a 29 February (counting rule 6).
    """
    code = pl.col("code")
    year, late = code // 2, code % 2
    new_year = pl.date(year, 1, 1)
    return pl.select(code=pl.int_range(2 * first, 2 * last + 2, dtype=pl.Int32)).with_columns(
        base=new_year.cast(pl.Int32) + late * new_year.dt.is_leap_year(),
        length=365 + pl.date(year + late, 1, 1).dt.is_leap_year().cast(pl.Int32),
    )


def month_starts(first: date, last: date) -> pl.DataFrame:
    """The first `day` of each month, until the year after `last` has ended."""
    days = _days(first.replace(day=1), date(min(last.year + 1, date.max.year), 12, 31))
    return days.filter(day_of_month=1)


def plain_day(day: pl.Expr) -> pl.Expr:
    """A count of days with no 29 February, so that an anniversary is a multiple of 365."""
    place = day.dt.ordinal_day().cast(pl.Int32)
    return 365 * day.dt.year() + place - (day.dt.is_leap_year() & (place > _LEAP_DAY_RANK))


def _days(first: date, last: date) -> pl.DataFrame:
    days = pl.date_range(first, last, eager=True)
    months = 12 * days.dt.year() + days.dt.month()
    frame = pl.DataFrame(
        {"day": days, "month_number": months, "day_of_month": days.dt.day().cast(pl.Int32)}
    )
    day = pl.col("day")
    return frame.with_columns(
        day_number=day.cast(pl.Int32),
        month_day=31 * pl.col("month_number") + pl.col("day_of_month"),
        month_length=day.dt.days_in_month().cast(pl.Int32),
        plain_day=plain_day(day),
    )


def _rank(day: pl.Expr) -> pl.Expr:
    skipped_leap_day = (day.dt.month() > 2) & ~day.dt.is_leap_year()
    return day.dt.ordinal_day().cast(pl.Int32) - 1 + skipped_leap_day
