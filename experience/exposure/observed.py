"""The records inside a window, and the tables of days that the counts of them look up."""

from calendar import isleap
from collections.abc import Mapping
from dataclasses import dataclass, replace

import polars as pl

from experience.engine.exact import Summand
from experience.exposure.calendar import anniversaries, calendar, month_starts
from experience.lag.window import Period
from experience.records.records import Records
from experience.settings.base import AgeBasis


@dataclass(frozen=True)
class Observed:
    """The records inside a window, which the engine has as the view `observed`."""

    records: Records
    period: Period
    age_basis: AgeBasis
    # The view's columns that split the cells, with the name of each.
    segments: Mapping[str, str]
    # How to add up the amounts, where there are any.
    amount: Summand | None
    # The least value and the number of values of `sex`, of the window's `year`, and of the years in
    # which `age` and `duration` start.
    spans: Mapping[str, tuple[int, int]]
    # Where the queries look for the records whose last day is in the window.
    leavers: str = "observed"

    def count(self) -> int:
        """The number of records with a day in the window."""
        if self.records.has("person"):  # the activity is then of lives, not of policies
            counted = self.records.engine.fetch_sql("SELECT count(*) FROM observed_policies")
            return int(counted.item())
        activity, window = self.period.activity, self.period.window
        entered = activity.filter(pl.col("day") <= window.end)["entries"].sum()
        return int(entered) - int(activity.filter(pl.col("day") < window.start)["leavers"].sum())


def observe(records: Records, period: Period, age_basis: AgeBasis) -> Observed:
    engine, start, end = records.engine, period.window.start, period.window.end
    for view, table in (("observed", "records"), ("observed_policies", "policies")):
        engine.view(view, "exposure/observed", table=table, start=start, end=end)
    extremes = engine.fetch("exposure/ranges", amounts=records.has("amount"))
    first_sex, last_sex, first_birth, last_birth, first_entry, *sizes = extremes.row(0)
    amount = None
    if sizes:
        amount = Summand("coalesce(amount, 0)", sizes[0], sizes[1], sizes[2], engine.adds_exactly)
    years = range(start.year, end.year + 1)
    engine.load("years", pl.DataFrame({"year": years, "leap": [int(isleap(y)) for y in years]}))
    engine.load("calendar", _with_factor(calendar(start, end), period.death_completion))
    first_birth, last_birth, first_entry = (
        min(day or end, end) for day in (first_birth, last_birth, first_entry)
    )
    births = anniversaries(first_birth, last_birth, nearest=age_basis == "nearest")
    engine.load("birthdays", births)
    entries = anniversaries(first_entry, end)
    engine.load("months", month_starts(first_entry, end))
    engine.load("anniversaries", _with_factor(entries, period.entry_completion))
    ends = {
        "sex": (first_sex or 0, last_sex or 0),
        "year": (start.year, end.year),
        "age": (births["origin"][0], births["origin"][-1]),
        "duration": (entries["origin"][0], entries["origin"][-1]),
    }
    spans = {name: (first, last + 1 - first) for name, (first, last) in ends.items()}
    return Observed(records, period, age_basis, records.segments, amount, spans)


def with_leavers_apart(observed: Observed) -> Observed:
    """For a study, whose five counts of the leavers are quicker on rows that lie together."""
    records, window = observed.records, observed.period.window
    leaving = observed.period.activity.filter(pl.col("day").is_between(window.start, window.end))
    columns = [*["amount"] * records.has("amount"), *observed.segments]
    rows = int(leaving["leavers"].sum())
    records.engine.gather("leavers", rows, "exposure/leavers", columns=columns, end=window.end)
    return replace(observed, leavers="leavers")


def _with_factor(days: pl.DataFrame, completion: pl.DataFrame | None) -> pl.DataFrame:
    """Add what one event on each day stands for, once those not yet reported are allowed for."""
    if completion is None:
        return days
    month = pl.col("day").dt.month_start()
    factor = month.replace_strict(completion["month"], completion["factor"], default=1.0)
    return days.with_columns(factor=factor)
