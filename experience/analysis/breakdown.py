"""A/E against one table by every split that the cells have, as one long frame."""

from collections.abc import Mapping

import polars as pl

from experience.analysis.comparison import BAND
from experience.analysis.expected import RATIO_COLUMNS, Expectation
from experience.exposure.cells import AGE_LABEL, Cells
from experience.graduation.options import Weight

# With fewer deaths expected, a square of the heat map would show only chance.
FEWEST_IN_SQUARE = 10


def segments_of(cells: Cells) -> list[str]:
    """The user's own segments. Duration is a time scale, even when asked for with --by."""
    return [segment for segment in cells.segments if segment != "duration"]


def break_down(cells: Cells, expectations: Mapping[Weight, Expectation]) -> pl.DataFrame:
    """Columns `weight, sex, by, level`, then the ratios. `by` is "sex" for a sex's total."""
    scales = [scale for scale in ("year", "duration") if cells.has(scale)]
    parts = []
    for weight, expectation in expectations.items():
        splits = {
            "sex": expectation.ratios("sex").with_columns(level="sex"),
            "age": expectation.ratios("sex", band=BAND).with_columns(level=AGE_LABEL),
        }
        for split in (*scales, *segments_of(cells)):
            splits[split] = expectation.ratios("sex", pl.col(split).alias("level"))
        parts += [
            ratios.select(
                pl.lit(weight).alias("weight"),
                "sex",
                pl.lit(split).alias("by"),
                pl.col("level").cast(pl.String),
                *RATIO_COLUMNS,
            )
            for split, ratios in splits.items()
        ]
    return pl.concat(parts)


def by_level(expectations: Mapping[Weight, Expectation], column: str) -> pl.DataFrame:
    """Both sexes together, by `weight` and `level`."""
    return pl.concat(
        own.ratios(pl.col(column).cast(pl.String).alias("level")).select(
            pl.lit(weight).alias("weight"), "level", *RATIO_COLUMNS
        )
        for weight, own in expectations.items()
    )


def by_age_and_year(expectation: Expectation) -> pl.DataFrame:
    """`ratio` by `sex`, `year` and age band, where enough deaths are expected to show it."""
    squares = expectation.ratios("sex", "year", band=BAND)
    enough = pl.col("expected_deaths") / pl.col("dispersion") >= FEWEST_IN_SQUARE
    return squares.filter(enough).select("sex", "year", "age", "width", *RATIO_COLUMNS)


def overdispersed(expectation: Expectation) -> dict[str, float]:
    """The factor by which scatter beyond Poisson's widens each sex's variances, where it does."""
    found = expectation.ratios("sex").filter(pl.col("overdispersion") > 1)
    return dict(found.sort("sex", descending=True).select("sex", "overdispersion").rows())
