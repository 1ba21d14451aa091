"""All that the report of a copy may draw on. The study's own cells are not among it."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import polars as pl

from experience.analysis.verdict import Verdict
from experience.exposure.merging.dominance import PROTECTION
from experience.exposure.merging.options import MergingOptions
from experience.language import Message, say
from experience.settings.base import AgeBasis


@dataclass(frozen=True, eq=False)
class Merging:
    """The study had `before` cells. The copy has `kept` as they were, and `merged` for the rest."""

    least: MergingOptions
    before: int
    kept: int
    merged: int
    # Of the exposure, that in merged cells.
    share: float

    @property
    def line(self) -> Message:
        key = "share.merged" if self.merged else "share.none_merged"
        return say(key, **vars(self), joined=self.before - self.kept, **self.limits)

    @property
    def limits(self) -> dict[str, float]:
        return {"years": self.least.min_exposure, "lives": self.least.min_lives}


@dataclass(frozen=True, eq=False, kw_only=True)
class Copy:
    merging: Merging
    # The study's own whole-book figures, under the keys of summary.json.
    figures: Mapping[str, Any]
    cells: pl.DataFrame
    # For each cell, its band of about five ages.
    bands: pl.Series
    amounts: pl.DataFrame | None
    ratios: pl.DataFrame | None
    table: pl.DataFrame | None
    age_basis: AgeBasis
    ages: tuple[int, int] | None
    year_weights: Mapping[int, float]
    has_table_in_use: bool
    # The study's files that the copy lacks, and why it lacks what a copy would usually have.
    left_out: Sequence[str]
    withheld: Sequence[Message]
    verdict: Verdict | None
    grave: Sequence[Message]
    minor: Sequence[Message]
    credits: Sequence[Message]

    @property
    def account(self) -> list[Message]:
        """What was merged, and what was left out."""
        lines = [self.merging.line, say("share.rounded")]
        if self.amounts is not None:
            count = self.merging.least.min_lives
            lines.append(say("share.amounts_apart", count=count, protection=PROTECTION))
        return [*lines, say("share.left_out", files=self.left_out), say("share.sections_left_out")]

    @property
    def in_use(self) -> list[Mapping[str, Any]]:
        """Each sex's comparison with the first reference."""
        rows: list[Mapping[str, Any]] = self.figures.get("comparison") or []
        first = {row["sex"]: row for row in reversed(rows) if row["name"] == rows[0]["name"]}
        return [row for row in rows if first.get(row["sex"]) is row]
