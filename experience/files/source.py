"""An input as the engine sees it, whatever it was stored in."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field, replace

import numpy as np

from experience.arrays import Integers
from experience.errors import InputError, quoted
from experience.files.day_counts import EXCEL, DayCount
from experience.files.limits import check_columns
from experience.files.sifted import Sifted
from experience.language import Message, once_each, say

# Tells whether a cell is a column name that the caller knows, which is how a header is found.
KnownName = Callable[[str], bool]

TEXT = "VARCHAR"


@dataclass(frozen=True)
class Part:
    """One file, sheet or table. Rows are numbered as a spreadsheet shows them."""

    name: str
    headers: tuple[str, ...]
    # SQL for the rows, whose columns `fields` name in the order of `headers`.
    relation: str
    fields: tuple[str, ...]
    types: tuple[str, ...]
    first_row: int = 1
    # Enough to tell whether the rows will fit in memory. Spark has no need of it.
    rough_rows: int = 0
    delimiter: str | None = None
    notes: tuple[Message, ...] = ()
    # Like notes, but each could change the result.
    doubts: tuple[Message, ...] = ()
    # How the file's own program counts days, for a date that is stored as a plain number.
    day_count: DayCount = EXCEL
    # The columns that only other parts have, each with a file that lacks it.
    absent: Mapping[str, str] = field(default_factory=dict)
    # The titles and banners over the header.
    above: tuple[tuple[str, ...], ...] = ()
    # Rows that `relation` leaves out: their numbers, and the cells of those that are broken.
    left_out: tuple[int, ...] = ()
    broken: dict[int, list[str]] = field(default_factory=dict)
    footers: tuple[str, ...] = ()
    # A quick reading is trusted only if it finds `expected_rows`; `repair` is the careful one.
    expected_rows: Callable[[], int] | None = None
    repair: Callable[[], "Part"] | None = None
    # SQL like `relation`, for about so many rows from all through it.
    spread: Callable[[int], str] | None = None
    sifted: Sifted = field(default_factory=Sifted)

    def sampled(self, count: int) -> "Part":
        """About `count` of the rows: the first ones, unless others are as quick to reach."""
        if self.spread and self.rough_rows > count:
            return replace(self, relation=self.spread(count))
        return replace(self, relation=f"(SELECT * FROM {self.relation} LIMIT {count})")

    def row_numbers(self, positions: Integers) -> Integers:
        """The numbers of the rows found at these positions (from 0) of `relation`."""
        positions = self.sifted.places(positions)
        gaps = np.array(self.left_out, dtype=np.int64) - self.first_row
        rows_before_gap = gaps - np.arange(len(gaps))
        skipped = np.searchsorted(rows_before_gap, positions, side="right")
        return positions + self.first_row + skipped


@dataclass(frozen=True)
class Source:
    """Parts with the same columns, read as one extract."""

    name: str
    parts: tuple[Part, ...]

    def __post_init__(self) -> None:
        check_columns(len(self.headers), self.name)

    @property
    def headers(self) -> tuple[str, ...]:
        return self.parts[0].headers

    @property
    def notes(self) -> list[Message]:
        notes = [note for part in self.parts for note in part.notes]
        return [note for place, note in enumerate(notes) if note not in notes[:place]]

    @property
    def rough_rows(self) -> int:
        return sum(part.rough_rows for part in self.parts)

    @property
    def excluded(self) -> int:
        """The records that --where left out. No relation has them."""
        return sum(part.sifted.excluded for part in self.parts)

    @property
    def doubts(self) -> list[Message]:
        return once_each([doubt for part in self.parts for doubt in part.doubts])

    @property
    def day_counts(self) -> set[DayCount]:
        return {part.day_count for part in self.parts}

    def require(self, headers: Iterable[str]) -> None:
        """Refuse to use a column that some file lacks: its rows would pass for blanks."""
        absent = {header: file for part in self.parts for header, file in part.absent.items()}
        named = (header for part in self.parts for header in part.sifted.named)
        if lacking := [h for h in dict.fromkeys([*headers, *named]) if h in absent]:
            file = absent[lacking[0]]
            raise InputError(
                say(
                    "errors/files.column_lacking",
                    file=file,
                    lacking=quoted(h for h in lacking if absent[h] == file),
                )
            )

    def type_of(self, position: int) -> str:
        types = {part.types[position] for part in self.parts}
        return types.pop() if len(types) == 1 else TEXT

    def repaired(self) -> "Source":
        return Source(self.name, tuple(p.repair() if p.repair else p for p in self.parts))


class NeedsRepair(Exception):
    """The quick reading of delimited text lost or merged a line."""
