"""Splits each sex by age, then by each segment, then by year, as far as the evidence allows.

Each split is of a part that is already big enough, into parts that all are. No cell is hidden and
none overlaps another, so any sum or difference of the parts is a union of whole parts.
"""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import polars as pl

from experience.arrays import Integers
from experience.exposure.cells import Cells
from experience.exposure.merging.evidence import Evidence, in_runs, pooled
from experience.exposure.merging.options import MergingOptions

# The level of a segment that stands for its small levels together.
MERGED = "(merged)"
# The youngest age of a merged band is taken back to a multiple of this, since it may be one life's.
_ROUND_AGES = 5


@dataclass(frozen=True, eq=False)
class Partition:
    """`parts` has a row of labels for each part, and `part_of` the part of each row of the cells.

    `first_ages` is where each part's ages start, and `is_merged` says, under the same columns as
    `parts`, which labels stand for several of the study's own.
    """

    parts: pl.DataFrame
    is_merged: pl.DataFrame
    first_ages: Integers
    part_of: Integers


@dataclass(frozen=True, eq=False)
class _Piece:
    rows: Integers
    label: str
    is_merged: bool = False
    first: int = 0


def too_small(cells: Cells, by: Sequence[str], least: MergingOptions) -> pl.DataFrame:
    """The combinations of these columns that are not enough, even over all ages and years."""
    keys = cells.frame.select(by)
    groups = keys.select(pl.struct(pl.all()).rank("dense") - 1).to_series().to_numpy()
    evidence, groups = Evidence(cells, least), groups.astype(np.int64)
    enough = evidence.is_enough(evidence.sums(np.arange(keys.height), groups))
    return keys.filter(~enough[groups]).unique(maintain_order=True)


def partition(
    cells: Cells, least: MergingOptions, cuts: Mapping[str, Sequence[int]] | None = None
) -> Partition:
    """No sex may be `too_small`. A band reaches across a sex's `cuts` in age only if it must."""
    keys = ["age", *cells.segments, *["year"] * cells.has("year")]
    splitter = _Splitter(cells, Evidence(cells, least), keys)
    leaves: list[list[_Piece]] = []
    for sex in sorted(cells.sexes):
        whole = _Piece(np.flatnonzero((cells.frame["sex"] == sex).to_numpy()), sex)
        leaves += splitter.leaves([whole], keys, (cuts or {}).get(sex, ()))
    part_of = np.zeros(cells.frame.height, np.int64)
    for part, path in enumerate(leaves):
        part_of[path[-1].rows] = part
    names = ["sex", *keys]
    return Partition(
        pl.DataFrame([[own.label for own in path] for path in leaves], names, orient="row"),
        pl.DataFrame([[own.is_merged for own in path] for path in leaves], names, orient="row"),
        np.array([path[1].first for path in leaves]),
        part_of,
    )


class _Splitter:
    def __init__(self, cells: Cells, evidence: Evidence, keys: Sequence[str]) -> None:
        self._evidence = evidence
        self._levels: dict[str, np.ndarray] = {}
        self._codes: dict[str, Integers] = {}
        for key in keys:
            column = cells.frame[key]
            column = column if key in ("age", "year", "duration") else column.cast(pl.String)
            self._levels[key] = column.unique().sort().to_numpy()
            self._codes[key] = column.rank("dense").to_numpy().astype(np.int64) - 1
        self._widths = cells.frame["width"].to_numpy() if cells.has("width") else None

    def leaves(
        self, path: list[_Piece], keys: Sequence[str], cuts: Sequence[int] = ()
    ) -> Iterator[list[_Piece]]:
        if not keys:
            yield path
            return
        key, rows = keys[0], path[-1].rows
        is_scale = self._levels[key].dtype.kind in "iu"
        for piece in self._runs(key, rows, cuts) if is_scale else self._pool(key, rows):
            yield from self.leaves([*path, piece], keys[1:])

    def _pool(self, key: str, rows: Integers) -> Iterator[_Piece]:
        codes, places = np.unique(self._codes[key][rows], return_inverse=True)
        small = pooled(self._evidence.sums(rows, places), self._evidence.is_enough)
        for place in np.flatnonzero(~small):
            yield _Piece(rows[places == place], str(self._levels[key][codes[place]]))
        if small.any():
            yield _Piece(rows[small[places]], MERGED, is_merged=True)

    def _runs(self, key: str, rows: Integers, cuts: Sequence[int]) -> Iterator[_Piece]:
        codes, places = np.unique(self._codes[key][rows], return_inverse=True)
        values, every = self._levels[key][codes], self._levels[key]
        groups = self._groups(self._evidence.sums(rows, places), np.digitize(values, sorted(cuts)))
        # A run is named from where the one before ends, and not from its own first life.
        start = values[0] - values[0] % _ROUND_AGES if key == "age" else every[0]
        for group in range(groups[-1] + 1):
            held, own = values[groups == group], rows[groups[places] == group]
            is_merged, last = len(held) > 1, held[-1]
            if key == "age" and self._widths is not None:
                last += self._widths[own[self._codes[key][own].argmax()]] - 1
            first = start if is_merged else held[0]
            label = str(first) if first == last else f"{first}-{last}"
            if is_merged and group == groups[-1]:
                label = f"{first}-{every[-1]}" if key == "year" else f"{first}+"
            yield _Piece(own, label, is_merged, int(first))
            start = last + 1

    def _groups(self, sums: np.ndarray, zones: Integers) -> Integers:
        """Runs within each zone, once the zones that are too small have joined a neighbour."""
        is_enough = self._evidence.is_enough
        if zones[0] == zones[-1]:
            return in_runs(sums, is_enough)
        _, starts, zones = np.unique(zones, return_index=True, return_inverse=True)
        zones = in_runs(np.add.reduceat(sums, starts), is_enough)[zones]
        groups: list[int] = []
        for zone in range(zones[-1] + 1):
            groups += list(in_runs(sums[zones == zone], is_enough) + max(groups, default=-1) + 1)
        return np.array(groups)
