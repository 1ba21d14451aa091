"""Whether one table for all policy years hides a difference between the early ones and the rest."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
import polars as pl

from experience.analysis.classes import WORN_OFF
from experience.analysis.drivers import FEWEST_DEATHS, regress
from experience.exposure.cells import Cells
from experience.graduation.strata.layout import years_of

_LONGEST = 10
# Nobody asked for this test, so it speaks only past so many standard errors.
_CLEAR = 3.0
_AGE_TERMS = 3


@dataclass(frozen=True)
class EarlyYears:
    """Mortality in the first `years` over that of later ones, at like ages and dates."""

    years: int
    ratio: float
    low: float
    high: float
    # Mortality in all policy years together over that of the later ones.
    together: float
    # A select period that leaves enough deaths for the ultimate rates.
    period: int


def early_years(cells: Cells, classes: Sequence[str] = ()) -> EarlyYears | None:
    """None unless the difference is both clear and large. `classes` are held fixed."""
    if cells.rates_only or not cells.has("duration"):
        return None
    years = years_of(cells.frame, _LONGEST)
    deaths = np.bincount(years, cells.frame["deaths"].to_numpy(), _LONGEST + 1).cumsum()
    first, period = (max(int(np.searchsorted(deaths, own * deaths[-1])), 1) for own in (0.4, 0.8))
    early, late = deaths[first - 1], deaths[-1] - deaths[first - 1]
    if late < FEWEST_DEATHS:
        return None
    frame = cells.frame.with_columns(duration=pl.Series(first * (years >= first)))
    found = regress(
        replace(cells, frame=frame, segments=(*classes, "duration")), age_terms=_AGE_TERMS
    )
    if not found or found.risks.is_empty():
        return None
    rows = found.risks.filter(factor="duration", is_base=False).drop_nulls(["low", "high"])
    if rows.is_empty() or not rows["low"][0]:
        return None
    level, *figures = rows.select("level", "relative_risk", "low", "high").row(0)
    low, ratio, high = sorted(own if level == "0" else 1 / own for own in figures)
    together = float((early + late) / (early / ratio + late))
    error = np.log(high / low) / (2 * 1.96)
    if abs(np.log(ratio)) < _CLEAR * error or abs(together - 1) < WORN_OFF:
        return None
    return EarlyYears(first, ratio, low, high, together, period)
