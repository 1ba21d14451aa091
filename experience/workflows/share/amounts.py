"""Applies the rule on dominant amounts to the sums behind the study's own figures and tables."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import polars as pl

from experience.exposure.cells import Cells
from experience.exposure.merging.dominance import PROTECTION, AmountSums
from experience.exposure.merging.merged import Merged
from experience.exposure.merging.spread import largest_share_of_squares
from experience.workflows.share.original import Original

# How far the average amount in force may differ from that of the last year, with no outlier.
_DRIFT = 0.02
# amounts.csv gives the other sex's part of the book's value, but for this share of its scatter.
_UNEXPLAINED = 0.15


@dataclass(frozen=True, eq=False)
class Secrets:
    """Where one life's amount could be estimated."""

    # Those of the cells, if the study was fitted and compared by amounts.
    by_amounts: AmountSums | None = None
    # The sexes that amounts.csv lacks, and those whose totals fail the rule.
    hidden: Sequence[str] = ()
    dominated: Sequence[str] = ()
    in_force: bool = False
    in_squares: bool = False

    @property
    def unrated(self) -> set[str]:
        """The sexes whose mortality by amounts may not be shown."""
        return {*self.hidden, *self.dominated}

    @property
    def in_tables(self) -> bool:
        """Of either sex, since each one's curve may borrow from the other's."""
        return bool(self.by_amounts and self.unrated)

    def shows_in_fit(self, keys: pl.DataFrame) -> bool:
        """Whether a fit that follows each group of the cells gives an amount away.

        Cells with a null key are in no group.
        """
        if not self.by_amounts:
            return False
        groups = keys.unique().sort(pl.all())
        return bool(groups.filter(self.by_amounts.by(keys).is_dominated).drop_nulls().height)


def judged(original: Original, merged: Merged, amounts: AmountSums | None) -> Secrets:
    if amounts is None:
        return Secrets()
    cells, by_amounts = original.cells, original.settings.weight == "amounts"
    shown = set(() if merged.amounts is None else merged.amounts["sex"])
    sexes = cells.frame.select("sex")
    dominated = set(sexes["sex"].unique().sort().filter(amounts.by(sexes).is_dominated))
    # A/E by amounts is of the cells counted, and amounts.csv less those gives the others.
    counted = _counted(original)
    if by_amounts:
        groups = counted.unique().sort(pl.all())
        dominated |= set(groups["sex"].filter(amounts.by(counted).stands_out))
    fitted = cells.frame.filter(counted["weight"] > 0)
    shares = map(largest_share_of_squares, fitted.partition_by("sex"))
    return Secrets(
        by_amounts=amounts if by_amounts else None,
        hidden=[sex for sex in cells.sexes if sex not in shown],
        dominated=[sex for sex in cells.sexes if sex in dominated],
        in_force=_is_dominated_in_force(cells, original.study.summary.get("portfolio")),
        in_squares=max(shares, default=0) > PROTECTION,
    )


def _counted(original: Original) -> pl.DataFrame:
    """Each cell's sex, and its weight in the study's figures."""
    cells, settings, weight = original.cells, original.settings, pl.lit(1.0)
    if settings.year_weights and cells.has("year"):
        weight = pl.col("year").replace_strict(
            settings.year_weights, default=1.0, return_dtype=pl.Float64
        )
    if settings.ages:
        weight *= pl.col("age").is_between(*settings.ages)
    return cells.frame.select("sex", weight=weight)


def _is_dominated_in_force(cells: Cells, book: Mapping[str, Any] | None) -> bool:
    """A folder keeps only the total in force, so the last year's exposure stands for its lives."""
    if not book:
        return False
    last = cells.where(pl.col("year") == pl.col("year").max()) if cells.has("year") else cells
    scale = book["records"] / float(last.frame["exposure"].sum())
    by_sex = AmountSums.of(last).by(last.frame.select("sex")).columns()[:, ::2] * scale
    each, held = AmountSums.from_columns(by_sex), AmountSums.from_columns(by_sex.sum(axis=0))
    each = replace(each, usual=each.usual + _UNEXPLAINED**2 * (held.usual - each.usual))
    # One who entered in the last days has hardly any exposure, but is all there in the total.
    late = replace(
        held,
        departure=np.square(book["amount"] - held.total),
        usual=held.usual + np.square(_DRIFT * held.total),
    )
    return bool(held.is_dominated or each.stands_out.any() or late.stands_out)
