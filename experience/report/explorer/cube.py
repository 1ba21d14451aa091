"""What the explorer holds: cells, with each reference's rate in them."""

import json
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from experience.arrays import Floats, Integers
from experience.language import Message, Text, say
from experience.report.explorer.packing import Packer


@dataclass(frozen=True, eq=False)
class Scale:
    """Age, year or duration. `spans` has each level's first and last value, in order."""

    key: str
    # Each cell's place in `spans`.
    codes: Integers
    spans: Sequence[tuple[int, int]]

    def __len__(self) -> int:
        return len(self.spans)

    @property
    def name(self) -> Text:
        return say(f"labels.{self.key}")


@dataclass(frozen=True, eq=False)
class Category:
    """Sex, or a segment."""

    key: str
    # Each cell's place in `levels`.
    codes: Integers
    levels: Sequence[Text]

    def __len__(self) -> int:
        return len(self.levels)

    @property
    def name(self) -> Text:
        return say("labels.sex") if self.key == "sex" else self.key


Split = Scale | Category


@dataclass(frozen=True, eq=False)
class Rates:
    """A reference's central rate in each cell, or 0 where it has none."""

    name: str
    # For each sum of exposure, the mean rate that it weights. They differ only in merged cells.
    means: Mapping[str, Floats]


@dataclass(frozen=True, eq=False)
class Explorer:
    """It is as revealing as the cells that it was made from. The first split is sex."""

    splits: Sequence[Split]
    # Under the cells' own column names.
    sums: Mapping[str, Floats]
    references: Sequence[Rates]
    # The weight that the page opens on.
    weight: str
    # Each sex's factor on Poisson's variance.
    scatter: Sequence[float]
    added_error: float
    # Each cell's weight, if years have weights, and `scatter` under those.
    year_weights: Floats | None = None
    weighted_scatter: Sequence[float] = ()
    notes: Sequence[Message] = ()

    def __len__(self) -> int:
        return len(self.splits[0].codes)

    @cached_property
    def packed(self) -> dict[str, Any]:
        """The numbers, as `cells.js` reads them. A column stands as its place in `columns`."""
        packer = Packer()
        return {
            "count": len(self),
            "codes": [packer.codes(split.codes) for split in self.splits],
            "sums": {name: packer.numbers(values) for name, values in self.sums.items()},
            "rates": [
                {name: packer.numbers(values) for name, values in own.means.items()}
                for own in self.references
            ],
            "yearWeights": None if self.year_weights is None else packer.numbers(self.year_weights),
            "scatter": _rounded(self.scatter),
            "weightedScatter": _rounded(self.weighted_scatter),
            "addedError": self.added_error,
            "columns": packer.columns,
        }

    @property
    def size(self) -> int:
        """About the bytes that it adds to the page."""
        levels = (level for own in self.splits if isinstance(own, Category) for level in own.levels)
        columns = (part for column in self.packed["columns"] for part in column.values())
        return sum(len(json.dumps(str(level))) for level in levels) + sum(map(len, columns))


def _rounded(factors: Sequence[float]) -> list[float]:
    """A fit's last digits may differ from run to run, and the page's bytes must not."""
    return [round(factor, 6) for factor in factors]
