"""The mix of the sexes in a portfolio."""

from dataclasses import dataclass
from typing import Literal

import polars as pl

from experience.errors import InputError
from experience.exposure.cells import Cells
from experience.language import say

# The mix is read this many years either side of the pivot age, if that holds enough lives.
_REACH = 2
_ENOUGH_LIVES = 100


@dataclass(frozen=True, eq=False)
class Mix:
    """`male_share` is of `ages`, or of every age if that is None. `by_age` has bands of five."""

    male_share: float
    overall: float
    ages: tuple[int, int] | None
    counted: Literal["in_force", "exposure"]
    by_amounts: bool
    by_age: dict[float, float]


def portfolio_mix(
    cells: Cells, in_force: pl.DataFrame | None, pivot_age: int, *, by_amounts: bool
) -> Mix:
    """From the lives in force at the end, or failing them from the last year's exposure."""
    if cells.rates_only or not {"male", "female"} <= set(cells.sexes):
        raise InputError(say("errors/pricing.no_mix"))
    counted: Literal["in_force", "exposure"]
    if in_force is not None and not in_force.is_empty():
        counted, amount = "in_force", "amount"
        frame = in_force.with_columns(age=pl.col("age_months") // 12, width=1)
    else:
        counted, amount = "exposure", "amount_exposure"
        if cells.has("year"):
            cells = cells.where(pl.col("year") == pl.col("year").max())
        frame = cells.sums(["sex", "age"]).with_columns(lives="exposure")
    by_amounts = by_amounts and amount in frame.columns
    frame = frame.with_columns(weight=amount if by_amounts else "lives").filter(
        pl.col("sex") != "all", pl.col("weight") > 0
    )
    if frame.is_empty():
        raise InputError(say("errors/pricing.empty_portfolio"))
    share = pl.col("weight").filter(pl.col("sex") == "male").sum() / pl.col("weight").sum()
    last = pl.col("age") + pl.col("width") - 1
    near = frame.filter(last >= pivot_age - _REACH, pl.col("age") <= pivot_age + _REACH)
    enough = near["lives"].sum() >= _ENOUGH_LIVES
    bands = frame.group_by(band=pl.col("age") // 5).agg(
        middle=(pl.col("age").min() + last.max()) / 2, share=share, lives=pl.col("lives").sum()
    )
    return Mix(
        male_share=(near if enough else frame).select(share).item(),
        overall=frame.select(share).item(),
        ages=near.select(pl.col("age").min(), last.max().alias("last")).row(0) if enough else None,
        counted=counted,
        by_amounts=by_amounts,
        by_age=dict(bands.filter(pl.col("lives") >= 20).sort("band")["middle", "share"].rows()),
    )
