"""Synthetic cells and tables for the tests of this folder."""

import numpy as np
import polars as pl

from experience.exposure.cells import Cells
from experience.tables.life_table import LifeTable
from experience.tables.references import Reference


def cells_of(rows, segments=()):
    """Cells from columns of lives or groups. With `amount`, each row's lives all have that one."""
    frame = pl.DataFrame(rows)
    if "sex" not in frame.columns:
        frame = frame.with_columns(sex=pl.lit("male"))
    if "amount" in frame.columns:
        amount = pl.col("amount").cast(pl.Float64)
        frame = frame.with_columns(
            amount_exposure=amount * pl.col("exposure"),
            amount_deaths=amount * pl.col("deaths"),
            amount_squared_exposure=amount**2 * pl.col("exposure"),
        ).drop("amount")
    completed = pl.col("^(amount_)?(exposure|deaths)$").cast(pl.Float64).name.suffix("_completed")
    keys = [key for key in ("sex", "age", "year", *segments) if key in frame.columns]
    return Cells(frame.with_columns(completed).group_by(keys).sum().sort(keys), tuple(segments))


def force(age):
    return 0.01 * np.exp(0.1 * (np.asarray(age) - 60))


TABLE = LifeTable("Synthetic", 50, np.append(1 - np.exp(-force(np.arange(50, 110))), 1))
REFERENCE = Reference("synthetic", "Synthetic", {"all": TABLE})
