"""Counts one exit, and the exposure to it, by policy year or month, expanding no record."""

from collections.abc import Sequence
from dataclasses import dataclass

import polars as pl

from experience.decrements.cells import SUMS, ExitCells, column_for
from experience.decrements.events import Event
from experience.decrements.options import PolicyPeriod
from experience.engine.exact import Summand
from experience.exposure.counting import named_sexes
from experience.exposure.movements import LESS_THAN_A_DAY, at_risk_throughout, every_period
from experience.exposure.observed import Observed

# Splits that are worked out, and what must be counted for each.
_FROM = {"age": "issue_age", "year": "issue_year"}
WORKED_OUT = ("sex", "age", "issue_age", "year", "issue_year")
# Sums of whole numbers, which come out the same in any order. The others lose their last digits.
_OF_WHOLE_DAYS = ("events", "exposure", "annual_exposure")


@dataclass(frozen=True, eq=False)
class ExitCounts:
    cells: ExitCells
    # The same without the periods that the window cuts.
    whole_periods: ExitCells
    days: int


def count_exits(
    observed: Observed, event: Event, by: Sequence[str] = (), period: PolicyPeriod = "year"
) -> ExitCounts:
    """`by` names segments of `observed`, or any of WORKED_OUT that is not one."""
    records, window = observed.records, observed.period.window
    columns = {name: column for column, name in observed.segments.items()}
    sources = _FROM | ({"year": "issue_month"} if period == "month" else {})
    splits = list(dict.fromkeys(columns.get(name) or sources.get(name, name) for name in by))
    weights: dict[str, Summand | None] = {"lives": None}
    expected = Summand("expected", 1, 1, is_exact=records.engine.adds_exactly)
    if "rate" in records.fields.texts:
        weights["expected"] = expected
    if amount := observed.amount:
        weights |= {"amount": amount, "amount_squared": amount * amount}
        weights |= {"amount_expected": amount * expected} if "expected" in weights else {}
    months = 1 if period == "month" else 12
    moves = records.engine.fetch(
        "decrements/movements",
        leavers=observed.leavers,
        splits=splits,
        weights=weights,
        event=event,
        months=months,
        nearest=observed.age_basis == "nearest",
        by_number=records.fields.ends_by_number,
        dated=observed.period.dated,
        start=window.start,
        end=window.end,
    ).rename({f"split_{place}": split for place, split in enumerate(splits)})
    whole = pl.selectors.integer().cast(pl.Int64)
    # In one order, so that a rerun adds the same fractions to the same last digit.
    moves = moves.with_columns(whole).sort(
        *splits, "duration", "closes", "is_event", "cut", "length"
    )
    moves = named_sexes(moves) if "sex" in splits else moves
    passed = pl.col("duration") * months
    worked_out = {
        "age": pl.col("issue_age") + passed // 12,
        "year": (pl.col("issue_month") + passed) // 12
        if period == "month"
        else pl.col("issue_year") + pl.col("duration"),
    }
    keys = {
        column_for(name): pl.col(columns[name])
        if name in columns
        else worked_out.get(name, pl.col(name))
        for name in by
    }

    def cells(own: pl.DataFrame) -> ExitCells:
        frame = _accumulate(own, splits, list(weights))
        sums = [name for name in SUMS if name in frame.columns]
        frame = frame.select(*(key.alias(name) for name, key in keys.items()), "duration", *sums)
        frame = ExitCells(frame).sums([*keys, "duration"])
        inexact = [pl.col(name).round_sig_figs(11) for name in sums if name not in _OF_WHOLE_DAYS]
        return ExitCells(frame.with_columns(inexact), tuple(keys), period)

    days = moves.select(((2 * pl.col("closes") - 1) * pl.col("days")).sum()).item()
    return ExitCounts(cells(moves), cells(_to_whole_periods(moves)), days)


def _to_whole_periods(moves: pl.DataFrame) -> pl.DataFrame:
    """A movement in a period that is cut goes to that period's edge on the window's side."""
    is_whole = (pl.col("cut") == 0).cast(pl.Int64)
    return moves.with_columns(
        pl.col("^.*_elapsed$", "is_event") * is_whole,
        duration=pl.col("duration") + (pl.col("cut") < 0),
    )


def _accumulate(moves: pl.DataFrame, splits: list[str], weights: list[str]) -> pl.DataFrame:
    sign, is_event = 2 * pl.col("closes") - 1, pl.col("is_event")
    keys, totals, results = [*splits, "cohort"], [], {}
    for name in weights:
        count, before = pl.col(name), pl.col(f"{name}_elapsed") / pl.col("length")
        totals += [
            (sign * count).sum().alias(f"{name}_net"),
            (sign * before).sum().alias(f"{name}_part"),
            (is_event * count).sum().alias(f"{name}_events"),
            (is_event * (count - before)).sum().alias(f"{name}_rest"),
        ]
        later = at_risk_throughout(pl.col(f"{name}_net"), keys)
        exposure = later + pl.col(f"{name}_part")
        annual = exposure + pl.col(f"{name}_rest")
        if name.endswith("expected"):
            results[name] = annual
        else:
            prefix = "" if name == "lives" else f"{name}_"
            results[f"{prefix}events"] = pl.col(f"{name}_events")
            results[f"{prefix}exposure"], results[f"{prefix}annual_exposure"] = exposure, annual
    results["events"] = results["events"].cast(pl.Int64)
    # `cohort` stands in for the splits where there are none.
    summed = moves.with_columns(cohort=0).group_by(*keys, "duration").agg(totals)
    return (
        every_period(summed, keys, "duration")
        .select(*splits, "duration", **results)
        .filter(pl.col("exposure") > LESS_THAN_A_DAY)
    )
