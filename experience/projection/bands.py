"""Splits a history's bands of age into single ages, and keeps each band's totals."""

import numpy as np
import polars as pl

from experience.arrays import Floats, Integers, floats

_SWEEPS = 20


def single_ages(frame: pl.DataFrame) -> pl.DataFrame:
    """`sex, age, year, deaths, exposure`, from the same with each band's `width`."""
    bands = frame.group_by("sex", "year", "age", "width").agg(pl.sum("deaths", "exposure"))
    parts = []
    for (sex, year), rows in bands.sort("sex", "year", "age").group_by(
        "sex", "year", maintain_order=True
    ):
        first, width = rows["age"].to_numpy(), rows["width"].to_numpy()
        band = np.repeat(np.arange(len(first)), width)
        ages = first[band] + np.arange(len(band)) - (np.cumsum(width) - width)[band]
        exposure = _spread(floats(rows["exposure"]), ages, band, np.ones(len(ages)))
        deaths = _spread(floats(rows["deaths"]), ages, band, exposure)
        cells = {"sex": sex, "age": ages, "year": year, "deaths": deaths, "exposure": exposure}
        parts.append(pl.DataFrame(cells))
    return pl.concat(parts)


def _spread(totals: Floats, ages: Integers, band: Integers, base: Floats) -> Floats:
    """`base` times a curve whose logarithm is straight between the middles of the bands."""
    sizes = np.bincount(band, base)
    middles = np.bincount(band, base * ages) / sizes
    shape = base
    if len(totals) > 1:
        below = np.clip(np.searchsorted(middles, ages) - 1, 0, len(totals) - 2)
        along = (ages - middles[below]) / (middles[below + 1] - middles[below])
        # A band with no deaths gets none, but must not drag its neighbours' curve to −∞.
        wanted = np.where(totals > 0, totals, 0.5)
        knots = np.log(wanted / sizes)
        for _ in range(_SWEEPS):
            shape = base * np.exp((1 - along) * knots[below] + along * knots[below + 1])
            knots += np.log(wanted / np.bincount(band, shape))
    return floats(shape * (totals / np.bincount(band, shape))[band])
