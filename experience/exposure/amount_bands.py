"""Bands of amount: their edges, and the segment that names each record's."""

import math
from dataclasses import replace
from itertools import pairwise

import polars as pl

from experience.errors import InputError
from experience.exposure.observed import Observed
from experience.language import say
from experience.settings.base import AMOUNT_BAND


def banded(
    observed: Observed, bands: int | tuple[float, ...], counts: pl.DataFrame | None
) -> Observed:
    """The same records with the segment `amount_band`, whose levels read 0-5000 or 5000+."""
    if not (edges := () if counts is None else amount_edges(counts, bands)):
        raise InputError(say("errors/exposure.no_amounts_to_band"))
    ends = [f"{edge:.15g}" for edge in (0, *edges)]
    window, column = observed.period.window, f"segment_{len(observed.segments)}"
    observed.records.engine.view(
        "observed",
        "exposure/observed",
        table="records",
        start=window.start,
        end=window.end,
        band_column=column,
        bands=dict(zip(map("-".join, pairwise(ends)), edges, strict=True)),
        last_band=f"{ends[-1]}+",
    )
    return replace(observed, segments={**observed.segments, column: AMOUNT_BAND})


def amount_edges(counts: pl.DataFrame, bands: int | tuple[float, ...]) -> tuple[float, ...]:
    """Given edges, or the quantiles of the records observed, to three significant figures."""
    if not isinstance(bands, int):
        return bands
    if counts.is_empty():
        return ()
    below = (counts["records"].cum_sum() - counts["records"]) / int(counts["records"].sum())
    places = {int((below - share / bands).abs().to_numpy().argmin()) for share in range(1, bands)}
    return tuple(sorted({_round_down(counts["floor"][place]) for place in places - {0}}))


def _round_down(amount: float) -> float:
    unit = 10.0 ** (math.floor(math.log10(amount)) - 2)
    return float(f"{math.floor(amount / unit + 1e-9) * unit:.3g}")
