"""A finished study, as its folder holds it."""

from collections.abc import Mapping
from dataclasses import dataclass
from datetime import date
from pathlib import Path
from typing import Any

from experience.exposure.cells import Cells
from experience.exposure.options import SplitOptions
from experience.graduation.options import Weight
from experience.lag.options import WindowOptions
from experience.language import Message
from experience.tables.life_table import LifeTable


@dataclass(frozen=True, eq=False)
class Finished:
    folder: Path
    summary: Mapping[str, Any]
    # Every setting but the input, with paths as the newer study sees them.
    settings: Mapping[str, Any]
    window: WindowOptions
    splits: SplitOptions
    weight: Weight
    interest: float
    # None where the study had only rates.
    cells: Cells | None
    # Empty for a folder of `expose`.
    tables: Mapping[str, LifeTable]
    warnings: tuple[Message, ...]

    def figure(self, *keys: str) -> Any:
        """The summary's value under these keys; None where it has none."""
        value: Any = self.summary
        for key in keys:
            value = value.get(key) if isinstance(value, Mapping) else None
        return value

    def coverage(self) -> dict[int, tuple[date, date]]:
        """The first and last day observed in each calendar year. With no window, whole years."""
        if self.cells is None or not self.cells.has("year"):
            return {}
        years = self.cells.frame["year"].drop_nulls().unique().to_list()
        start, end = self.window.start, self.window.end
        if start and end and years:
            years = list(range(start.year, end.year + 1))
        return {
            year: (
                max(date(year, 1, 1), start or date.min),
                min(date(year, 12, 31), end or date.max),
            )
            for year in years
        }
