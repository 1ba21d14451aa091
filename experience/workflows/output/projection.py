"""A projection's parameters and improvement scale, as CSV."""

from collections.abc import Mapping

import polars as pl

from experience.projection.projected import Projection
from experience.tables.generational import Improvement
from experience.workflows.output.spreadsheet_text import to_csv


def improvement_csv(scales: Mapping[str, Improvement]) -> bytes:
    """`sex, age, year, improvement`, which --improvement reads."""
    frames = [
        scale.to_frame().select(pl.lit(sex).alias("sex"), pl.all()) for sex, scale in scales.items()
    ]
    return to_csv(pl.concat(frames))


def parameters(projection: Projection) -> pl.DataFrame:
    """`parameter, age, year, value`: a and b, the indices, and g by year of birth."""
    model, years = projection.model, projection.history.years
    parts = [("a", "age", model.ages, model.level)] * model.structure.has_level
    parts += [("b", "age", model.ages, model.loadings[:, 0])] * model.structure.fits_loading
    parts += [(k, "year", years, v) for k, v in zip(model.index_names, model.indices, strict=True)]
    if model.cohorts:
        parts.append(("g", "year", model.cohorts.born, model.cohorts.effects))
    empty = pl.DataFrame(schema={"parameter": str, "age": int, "year": int, "value": float})
    frames = [pl.DataFrame({"parameter": name, by: at, "value": v}) for name, by, at, v in parts]
    return pl.concat([empty, *frames], how="diagonal_relaxed")
