"""The cells of one exit: additive sums by segment and duration."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import polars as pl

from experience.decrements.options import PolicyPeriod
from experience.exposure.cells import Cells

_LIVES = ("events", "exposure", "annual_exposure", "expected")
SUMS = (*_LIVES, *(f"amount_{name}" for name in _LIVES), "amount_squared_annual_exposure")
AGES = ("age", "issue_age")

_MEASURES = (
    *("q", "q_low", "q_high", "rate", "rate_low", "rate_high", "credibility"),
    *("q_expected", "ratio", "ratio_low", "ratio_high", "q_credible"),
)
_TAKEN = {
    *(*SUMS, *_MEASURES, *(f"amount_{name}" for name in _MEASURES)),
    *("policy_year", "policy_month", "q_yearly", "feature", "low", "high", "withdrawals"),
    *("q_smooth", "q_smooth_low", "q_smooth_high"),
}


def column_for(segment: str) -> str:
    """A segment's name in the cells, which must not be that of a result."""
    return f"{segment}_segment" if segment in _TAKEN else segment


def segment_of(column: str) -> str:
    name = column.removesuffix("_segment")
    return name if name in _TAKEN else column


@dataclass(frozen=True, eq=False)
class ExitCells:
    """`duration` counts completed periods, from 0, and exposure is in periods.

    Annual exposure keeps each event exposed to the end of its period. `expected` is the annual
    exposure times the assumed q. `frame` may be split more finely than by `segments`.
    """

    frame: pl.DataFrame
    segments: tuple[str, ...] = ()
    period: PolicyPeriod = "year"

    def __post_init__(self) -> None:
        # In one piece, as `Cells` are, so that sums do not depend on the number of threads.
        vars(self).update(frame=self.frame.rechunk())

    @property
    def in_a_year(self) -> int:
        return 12 if self.period == "month" else 1

    @property
    def has_amounts(self) -> bool:
        """Whether it can be smoothed by amounts."""
        return self.has("amount_squared_annual_exposure") and self.frame["amount_events"].sum() > 0

    def has(self, column: str) -> bool:
        return column in self.frame.columns

    def sums(self, by: Sequence[str] = ()) -> pl.DataFrame:
        totals = [pl.col(name).sum() for name in SUMS if self.has(name)]
        if not by:
            return self.frame.select(totals)
        return self.frame.group_by(by, maintain_order=True).agg(totals).sort(*map(in_order, by))

    def in_age_bands(self, width: int) -> "ExitCells":
        ages = {name: pl.col(name).cast(pl.Int64, strict=False) for name in AGES if self.has(name)}
        firsts = {name: age // width * width for name, age in ages.items()}
        labels = {
            name: pl.format("{}-{}", age, age + width - 1).fill_null(pl.col(name).cast(pl.String))
            for name, age in firsts.items()
        }
        return replace(self, frame=self.frame.with_columns(**labels)) if width > 1 else self


def in_order(column: str) -> pl.Expr:
    """Sorts levels by any number that they start with, so that 5-9 comes before 10-14."""
    text = pl.col(column).cast(pl.String)
    number = text.str.extract(r"^(\d+(?:\.\d+)?)").cast(pl.Float64).fill_null(float("inf"))
    return pl.struct(number=number, text=text).alias(column)


def withdrawals_among(cells: Cells) -> ExitCells | None:
    """From data that are already grouped, where a withdrawal is taken to fall in mid-year."""
    if cells.rates_only or not (cells.has("duration") and cells.has("withdrawals")):
        return None
    names = {name: column_for(name) for name in cells.segments if name != "duration"}
    sums = cells.sums([*names, "duration"]).filter(pl.col("exposure") > 0)
    columns = {}
    for prefix in ("", "amount_") if cells.has("amount_withdrawals") else ("",):
        events, exposure = pl.col(f"{prefix}withdrawals"), pl.col(f"{prefix}exposure")
        columns[f"{prefix}events"], columns[f"{prefix}exposure"] = events, exposure
        columns[f"{prefix}annual_exposure"] = exposure + events / 2
    if cells.has("amount_withdrawals") and cells.has("amount_squared_exposure"):
        longer = columns["amount_annual_exposure"] / pl.col("amount_exposure")
        columns["amount_squared_annual_exposure"] = pl.col("amount_squared_exposure") * longer
    frame = sums.select(*(pl.col(n).alias(own) for n, own in names.items()), "duration", **columns)
    return ExitCells(frame, tuple(names.values()))
