"""Rates of one exit with their intervals, credibility and A/E, for any split of its cells."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import polars as pl
from scipy.special import betaincinv

from experience.analysis.credibility import buhlmann_straub
from experience.arrays import Floats, floats
from experience.decrements.cells import ExitCells
from experience.exposure.cells import poisson_interval
from experience.graduation.options import Weight

_TAIL = 0.025


def prefix_of(weight: Weight) -> str:
    return "amount_" if weight == "amounts" else ""


def rates(cells: ExitCells, by: Sequence[str], full_events: float) -> pl.DataFrame:
    """Each group's sums and what follows from them, by lives and then by any amounts.

    `full_events` is the count that is fully credible for a Poisson number of equal events.
    """
    sums = cells.sums(by)
    columns: dict[str, Floats | pl.Series] = {}
    for prefix in ("", "amount_") if cells.has("amount_events") else ("",):
        own = {name: sums[prefix + name] for name in ("events", "exposure", "annual_exposure")}
        own |= _measures(sums, prefix, full_events)
        columns |= {prefix + name: values for name, values in own.items()}
    return (
        sums.select(by).hstack(pl.DataFrame(columns).fill_nan(None))
        if by
        else (pl.DataFrame(columns).fill_nan(None))
    )


def as_trials(sums: pl.DataFrame, prefix: str) -> tuple[Floats, Floats]:
    """The events and trials of the binomial count that has the same relative variance.

    By amounts, the size of one event is taken from all who were exposed. Those who left would give
    a narrow interval just when no large policy happened to.
    """
    events, exposure = (floats(sums[prefix + name]) for name in ("events", "annual_exposure"))
    size = np.ones(sums.height)
    if prefix:
        squares = sums.get_column("amount_squared_annual_exposure", default=None)
        size = _over(np.nan if squares is None else floats(squares), exposure)
    events, trials = _over(events.clip(0), size), _over(exposure, size)
    # One that enters late in a period and leaves in it adds an event, and less than a trial.
    return events, np.maximum(trials, events)


def _measures(sums: pl.DataFrame, prefix: str, full_events: float) -> dict[str, pl.Series]:
    events, central, annual = (
        floats(sums[prefix + name]) for name in ("events", "exposure", "annual_exposure")
    )
    count, trials = as_trials(sums, prefix)
    q = np.minimum(_over(events, annual), 1)
    low, high = _clopper_pearson(count, trials)
    found = {"q": q, "q_low": low, "q_high": high, "rate": _over(events, central)}
    if not prefix:
        found["rate_low"], found["rate_high"] = (
            _over(n, central) for n in poisson_interval(events)
        )
    # A binomial count varies less than Poisson's, by 1 − q. The smoothed q keeps 1 of 1 from full.
    stays = 1 - count / (trials + 1)
    found["credibility"] = z = np.sqrt(np.minimum(count / (full_events * stays), 1))
    if f"{prefix}expected" in sums.columns:
        expected = floats(sums[f"{prefix}expected"])
        assumed = _over(expected, annual)
        found |= {
            "expected": expected,
            "q_expected": assumed,
            "ratio": _over(events, expected),
            "ratio_low": _over(low, assumed),
            "ratio_high": _over(high, assumed),
            "q_credible": z * q + (1 - z) * assumed,
        }
    return {name: pl.Series(values) for name, values in found.items()}


def compare_levels(cells: ExitCells, weight: Weight, full_events: float) -> pl.DataFrame | None:
    """Each level of each segment against the assumption or, with none, against all the records.

    The latter are taken at the same durations, so that a level is not blamed for being young.
    `estimate` is the Bühlmann-Straub ratio, which gives the level's own the weight `credibility`.
    """
    prefix, parts = prefix_of(weight), []
    if not cells.has("expected"):
        events, annual = pl.col(f"{prefix}events"), pl.col(f"{prefix}annual_exposure")
        pooled = (events.sum() / annual.sum()).over("duration").fill_nan(0)
        expected = (annual * pooled).alias(f"{prefix}expected")
        cells = replace(cells, frame=cells.frame.with_columns(expected))
    for segment in cells.segments:
        found = rates(cells, [segment], full_events)
        shown = ("annual_exposure", "q", "q_low", "q_high", "ratio", "ratio_low", "ratio_high")
        levels = found.select(
            pl.lit(segment).alias("segment"),
            pl.col(segment).cast(pl.String).alias("level"),
            "events",
            *(pl.col(prefix + name).alias(name) for name in shown),
        )
        assumed, ratio = floats(found[f"{prefix}q_expected"]), floats(levels["ratio"])
        volumes = _over(as_trials(cells.sums([segment]), prefix)[1] * assumed, 1 - assumed)
        known = (volumes > 0) & np.isfinite(ratio)
        credibility, estimate = np.full((2, levels.height), np.nan)
        if known.sum() > 1:
            shrunk = buhlmann_straub(ratio[known], volumes[known])
            credibility[known], estimate[known] = shrunk.credibility, shrunk.estimates
        parts.append(levels.with_columns(credibility=credibility, estimate=estimate).fill_nan(None))
    return pl.concat(parts) if parts else None


def _clopper_pearson(events: Floats, trials: Floats) -> tuple[Floats, Floats]:
    others = trials - events
    low = np.where(events == 0, 0.0, betaincinv(events, others + 1, _TAIL))
    high = np.where(others <= 0, 1.0, betaincinv(events + 1, others, 1 - _TAIL))
    return floats(low), floats(high)


def _over(top: Floats | float, bottom: Floats) -> Floats:
    """NaN where there is nothing to divide by."""
    return floats(top / np.where(bottom > 0, bottom, np.nan))
