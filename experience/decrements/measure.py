"""All that is found from the cells of one exit."""

from dataclasses import dataclass

import polars as pl

from experience.decrements.cells import ExitCells
from experience.decrements.rates import compare_levels, rates
from experience.decrements.smoothing import Found, smooth
from experience.graduation.options import Weight
from experience.language import Message, say

_FIRST = ("events", "exposure", "annual_exposure", "q", "q_low", "q_high")
# Events are bunched if they fall, on average, outside this part of their period.
_EVEN = (0.25, 0.65)
_FEWEST_EVENTS = 30
_MATERIAL = 0.03


@dataclass(frozen=True, eq=False)
class ExitRates:
    cells: ExitCells
    # That of the smoothing, and of the comparison of levels.
    weight: Weight
    # The events that are fully credible, were they Poisson and of one size.
    full_events: float
    # By segments and duration, as rates.csv has them.
    table: pl.DataFrame
    # The same for all the records together, and their one-row total.
    by_duration: pl.DataFrame
    total: pl.DataFrame
    # As `compare_levels` gives them.
    levels: pl.DataFrame | None
    features: list[Found]


def measure(cells: ExitCells, weight: Weight, full_events: float) -> ExitRates:
    smoothed = smooth(cells, weight)

    def table(segments: tuple[str, ...], curve: pl.DataFrame) -> pl.DataFrame:
        keys, duration = [*segments, "duration"], pl.col("duration")
        clocks = {"policy_year": duration // cells.in_a_year + 1}
        if cells.period == "month":
            clocks |= {"policy_month": duration + 1, "q_yearly": 1 - (1 - pl.col("q")) ** 12}
        found = rates(cells, keys, full_events).with_columns(**clocks)
        found = found.join(curve, on=keys, maintain_order="left")
        first = [*keys, *_FIRST, *clocks, *curve.drop(keys).columns]
        return found.select(*first, pl.exclude(first))

    return ExitRates(
        cells,
        weight,
        full_events,
        table(cells.segments, smoothed.rates),
        table((), smoothed.overall),
        rates(cells, (), full_events),
        compare_levels(cells, weight, full_events),
        smoothed.features,
    )


def cut_period_warnings(cells: ExitCells, whole: ExitCells) -> list[Message]:
    """Where events bunch at an anniversary, a part of a period has too many of them or too few."""
    events, annual = pl.col("events"), pl.col("annual_exposure")
    place = 1 - (annual - pl.col("exposure")) / events
    bunched = whole.sums(["duration"]).filter(events >= _FEWEST_EVENTS, ~place.is_between(*_EVEN))
    gap = (pl.col("q") / pl.col("whole") - 1).abs()
    moved = (
        cells.sums(["duration"])
        .select("duration", q=events / annual)
        .join(bunched.select("duration", whole=events / annual), on="duration")
        .filter(gap > _MATERIAL)
        .sort((pl.col("q") - pl.col("whole")).abs(), "duration", descending=True)
    )
    return [
        say("decrement.cut_periods", at=period_named(cells, duration), q=q, whole=without)
        for duration, q, without in moved.head(1).iter_rows()
    ]


def period_named(cells: ExitCells, duration: int) -> Message:
    return say(f"decrement.in_{cells.period}", number=duration + 1)
