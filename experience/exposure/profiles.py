"""Small groupings of the records that later stages need beside the cells."""

from dataclasses import dataclass

import polars as pl

from experience.exposure.amount_bands import amount_edges
from experience.exposure.by_amount import count_by_amount
from experience.exposure.cells import Cells
from experience.exposure.counting import Observed, named_sexes
from experience.exposure.holdings import Holdings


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
    records, period = observed.records, observed.period
    engine = records.engine
    survival = engine.fetch("exposure/survival", segments=list(observed.segments)).rename(
        observed.segments
    )
    in_force = engine.fetch(
        "exposure/in_force", end=period.window.end, amount=observed.amount, by_size=False
    )
    edges = () if amount_counts is None else amount_edges(amount_counts, amount_bands)
    by_amount = count_by_amount(observed, edges) if edges else None
    return Profiles(named_sexes(survival), named_sexes(in_force), by_amount, edges)
