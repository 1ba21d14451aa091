"""Actual deaths against the expected deaths that grouped data bring with them."""

from collections.abc import Mapping, Sequence

import polars as pl

from experience.exposure.cells import poisson_interval


def expected_in_file(
    expected: Mapping[str, tuple[str, pl.DataFrame]], segments: Sequence[str], within: pl.Expr
) -> pl.DataFrame | None:
    """A/E with its 95% interval for each column: in all, by sex and by each segment.

    `expected` is as `Grouped` has it. The whole has no `by` and no `level`.
    """
    found = []
    for column, (role, frame) in expected.items():
        prefix = role.removesuffix("expected")
        if f"{prefix}deaths" not in frame.columns:
            continue
        rows = frame.filter(within, pl.col("\0expected").is_not_null())
        size = pl.col("amount_squared_exposure") / pl.col("amount_exposure") if prefix else 1.0
        splits = ["sex"] * (rows["sex"].n_unique() > 1) + [s for s in segments if s != "duration"]
        for by in (None, *splits):
            level = (pl.col(by) if by else pl.lit(None, pl.String)).alias("level")
            own = pl.col("\0expected")
            totals = rows.group_by(level).agg(
                actual=pl.col(f"{prefix}deaths").cast(pl.Float64).sum(),
                expected=own.sum(),
                # By amounts, the variance of the actual over its mean.
                size=(own * size).fill_nan(0).sum() / own.sum(),
            )
            about = {"column": column, "weight": "amounts" if prefix else "lives", "by": by}
            labels = [pl.lit(text, pl.String).alias(name) for name, text in about.items()]
            found.append(totals.filter(pl.col("expected") > 0).sort("level").select(*labels, "*"))
    if not found or (totals := pl.concat(found)).is_empty():
        return None
    low, high = poisson_interval((totals["actual"] / totals["size"]).to_numpy())
    scale = pl.col("size") / pl.col("expected")
    return totals.with_columns(
        ratio=pl.col("actual") / pl.col("expected"),
        low=pl.Series(low) * scale,
        high=pl.Series(high) * scale,
    ).drop("size")
