"""A projection's parameters and improvement scale, as CSV."""

from collections.abc import Mapping

import polars as pl

from experience.projection.forecast import Projection
from experience.tables.generational import Improvement
from experience.workflows.output.spreadsheet_text import to_csv


def improvement_csv(scales: Mapping[str, Improvement]) -> bytes:
    """`sex, age, year, improvement`, which --improvement reads."""
    frames = [
        scale.to_frame().select(pl.lit(sex).alias("sex"), pl.all()) for sex, scale in scales.items()
    ]
    return to_csv(pl.concat(frames))


def parameters(projection: Projection) -> pl.DataFrame:
    """`parameter, age, year, value`: a, b and k, or k1 and k2."""
    model, years = projection.model, projection.history.years
    if model.method == "cbd":
        parts = [("k1", "year", years, model.indices[0]), ("k2", "year", years, model.indices[1])]
    else:
        parts = [
            ("a", "age", model.ages, model.level),
            ("b", "age", model.ages, model.loadings[:, 0]),
            ("k", "year", years, model.indices[0]),
        ]
    empty = pl.DataFrame(schema={"parameter": str, "age": int, "year": int, "value": float})
    frames = [pl.DataFrame({"parameter": name, by: at, "value": v}) for name, by, at, v in parts]
    return pl.concat([empty, *frames], how="diagonal")
