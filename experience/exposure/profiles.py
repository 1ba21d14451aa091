"""Small groupings of the records that later stages need beside the cells."""

from dataclasses import dataclass

import polars as pl

from experience.exposure.amount_bands import amount_edges
from experience.exposure.by_amount import count_by_amount
from experience.exposure.cells import Cells
from experience.exposure.counting import named_sexes
from experience.exposure.holdings import Holdings
from experience.exposure.observed import Observed


@dataclass(frozen=True, eq=False)
class Profiles:
    """None of these grows with the extract. Ages in months are completed months."""

    # By `sex`, each segment and `age_months`: the `entries` into observation at that age, the
    # `deaths`, and the `departures` alive (withdrawals and survivors to the window's end).
    survival: pl.DataFrame
    # The records in force at the window's end, by `sex` and `age_months`: `lives` and, where the
    # extract has amounts, `amount` and `amount_squared`.
    in_force: pl.DataFrame
    # Cells with no year, and the one segment `amount_band`.
    by_amount: Cells | None
    amount_edges: tuple[float, ...]
    # The records in force with their terms and classes, where they have dates and amounts.
    holdings: Holdings | None = None


def profile(
    observed: Observed, amount_bands: int | tuple[float, ...], amount_counts: pl.DataFrame | None
) -> Profiles:
    engine, segments = observed.records.engine, list(observed.segments)
    values = {"segments": segments, "end": observed.period.window.end}
    held = engine.fetch("exposure/in_force", amount=observed.amount, by_size=False, **values)
    keys = ["sex", *segments, "age_months"]
    moved = engine.fetch("exposure/survival", leavers=observed.leavers, **values)
    moves = [moved, held.select(*keys, departures="lives")]
    survival = _summed(pl.concat(moves, how="diagonal_relaxed"), keys).rename(observed.segments)
    in_force = _summed(held.drop(segments), ["sex", "age_months"])
    edges = () if amount_counts is None else amount_edges(amount_counts, amount_bands)
    by_amount = count_by_amount(observed, edges) if edges else None
    return Profiles(named_sexes(survival), named_sexes(in_force), by_amount, edges)


def _summed(rows: pl.DataFrame, keys: list[str]) -> pl.DataFrame:
    return rows.rechunk().group_by(keys).sum().sort(keys)
