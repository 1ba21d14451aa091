"""Counts the records inside a window into cells, without bringing a record out of the engine."""

from collections.abc import Mapping
from dataclasses import replace
from datetime import date, timedelta
from typing import Any

import polars as pl

from experience.engine.base import Engine
from experience.engine.exact import Summand
from experience.engine.queries import render
from experience.exposure.calendar import anniversaries
from experience.exposure.cells import SUMS, Cells
from experience.exposure.observed import Observed
from experience.files.codes import SEXES
from experience.lag.window import Period


def count_cells(observed: Observed, *, splits: Mapping[str, str], duration: bool = False) -> Cells:
    """`splits` gives each further column's name and its SQL."""
    records, period = observed.records, observed.period
    engine, amount = records.engine, observed.amount
    late_entries = period.entry_completion is not None
    powers = {"amount": amount, "amount_squared": amount * amount} if amount else {}
    weights = {f"{name}_exposure": weight for name, weight in powers.items()}
    counts = {"deaths": None} | {f"{name}_deaths": weight for name, weight in powers.items()}
    weights |= completed(observed, "exposure", "duration_clock", period.entry_completion)
    counts |= completed(observed, "deaths", "closes", period.death_completion)
    names = {f"split_{place}": name for place, name in enumerate(splits)}
    values = {
        "splits": dict(zip(names, splits.values(), strict=True)),
        "clocks": ["age", "duration"] if duration else ["age"],
        "start": period.window.start,
        "end": period.window.end,
        "closing": _closing(period.window.end),
        "spans": observed.spans,
        "leavers": observed.leavers,
        "late_entries": late_entries,
    }
    exposure = _exposure(engine, weights, values)
    exits = engine.fetch_sql(render("exposure/exits", counts=counts, **values))

    scales = ["age", "year", *(["duration"] if duration else [])]
    keys = ["sex", *scales, *names]
    whole = pl.col("sex", *scales).cast(pl.Int64)
    deaths, others = (exits.filter(status=status).with_columns(whole) for status in (1, 2))
    if period.death_completion is None:
        as_seen = pl.col("^(amount_)?deaths$").cast(pl.Float64)
        deaths = deaths.with_columns(as_seen.name.suffix("_completed"))
    withdrawals = others.select(
        *keys, pl.col("^(amount_)?deaths$").name.replace("deaths", "withdrawals")
    )
    frame = exposure.with_columns(whole).join(deaths, on=keys, how="left")
    frame = frame.join(withdrawals, on=keys, how="left")
    if not late_entries:
        frame = frame.with_columns(pl.col("^(amount_)?exposure$").name.suffix("_completed"))
    frame = named_sexes(frame).select(
        *keys, *(pl.col(column).fill_null(0) for column in SUMS if column in frame.columns)
    )
    # Later digits are those of binary fractions, and would spoil sums of cents.
    inexact = ["^amount_.*$", "deaths_completed", *(["exposure_completed"] if late_entries else [])]
    frame = frame.with_columns(pl.col(name).round_sig_figs(12) for name in inexact)
    cells = Cells(frame.sort(keys).rename(names), tuple(splits), observed.age_basis)
    cells = with_added_error(cells, period)
    if records.fields.has_calendar:
        return cells
    undated = cells.sums([key for key in ("sex", *scales, *splits) if key != "year"])
    return replace(cells, frame=undated.drop("width"))


def _exposure(
    engine: Engine, weights: Mapping[str, Summand], values: Mapping[str, object]
) -> pl.DataFrame:
    """By lives and by each weight. In no order, since the cells are sorted once they are joined."""
    parts = {
        name: {f"{name}_{place}": part for place, part in enumerate(weight.by_size())}
        for name, weight in weights.items()
    }
    summed = {"exposure": None} | {key: part for own in parts.values() for key, part in own.items()}
    engine.table("cohorts", "exposure/cohorts", weights=summed, **values)
    found = engine.fetch_sql(render("exposure/exposure", weights=summed, **values))
    engine.drop("cohorts")
    return found.with_columns(**{name: pl.sum_horizontal(*own) for name, own in parts.items()})


def _closing(end: date) -> dict[str, Any] | None:
    """The day after `end`, when the lives that stay close. In a later year it changes no cell."""
    if (end.month, end.day) == (12, 31):
        return None
    day = end + timedelta(days=1)
    return anniversaries(day, day).row(0, named=True)


def with_added_error(cells: Cells, period: Period) -> Cells:
    seen, total = (float(cells.frame[name].sum()) for name in ("deaths", "deaths_completed"))
    if total <= seen:
        return cells
    return replace(cells, added_error=period.completion_error * total / (total - seen))


def completed(
    observed: Observed, name: str, days: str, completion: pl.DataFrame | None
) -> dict[str, Summand]:
    """The weights that allow for late reports, by the factor in the query's table `days`."""
    if completion is None:
        return {}
    factors = [1.0, *completion["factor"]]
    is_exact = observed.records.engine.adds_exactly
    factor = Summand(f"{days}.factor", min(factors), max(factors), is_exact=is_exact)
    by_amount = {f"amount_{name}_completed": observed.amount * factor} if observed.amount else {}
    return {f"{name}_completed": factor, **by_amount}


def named_sexes(frame: pl.DataFrame) -> pl.DataFrame:
    names = dict(enumerate(SEXES))
    return frame.with_columns(pl.col("sex").replace_strict(names, return_dtype=pl.String))
