"""Synthetic experience with a known truth."""

import numpy as np
import polars as pl

from experience.exposure.cells import Cells
from experience.graduation.sexes import graduate_sexes
from experience.tables.references import load_reference
from experience.workflows.settings import Settings

STANDARD = load_reference("gam-83")


def gompertz(ages, a=2e-5, b=0.1):
    return a * np.exp(b * (np.asarray(ages) + 0.5))


def cells_of(ages, deaths, exposure, sex="male", **more):
    frame = pl.DataFrame(
        {"sex": sex, "age": ages, "deaths": deaths, "exposure": exposure, **more}
    ).with_columns(pl.col("^(amount_)?(exposure|deaths)$").cast(float).name.suffix("_completed"))
    return Cells(frame)


def drawn(ages, rates, exposure, seed, sex="male"):
    exposure = np.broadcast_to(exposure, len(ages)).astype(float)
    return cells_of(ages, np.random.default_rng(seed).poisson(rates * exposure), exposure, sex)


def both(*sexes):
    return Cells(pl.concat([cells.frame for cells in sexes]))


def graduated(cells, **settings):
    """The graduation of the first sex."""
    found, _ = graduate_sexes(
        cells, STANDARD, Settings(**settings), "synthetic", trim="ages" not in settings
    )
    return next(iter(found.values()))


def warned(cells, **settings):
    """The keys of the graduation's warnings."""
    return keys(graduate_sexes(cells, STANDARD, Settings(**settings), "synthetic")[1])


def keys(messages):
    return [message.key.removeprefix("graduation.") for message in messages]
