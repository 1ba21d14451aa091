"""The account of the rows that --where and --derive took out of a file."""

from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np

from experience.arrays import Integers


@dataclass(frozen=True, eq=False)
class Sifted:
    excluded: int = 0
    # Blank rows, footers and repeated headers.
    not_records: int = 0
    # The cells, by row number, of the rows with a value that an expression could not read.
    unread: dict[int, list[str]] = field(default_factory=dict)
    # The headers that the expressions name.
    named: tuple[str, ...] = ()
    # From positions among the rows that are left, to their positions among all the rows.
    places: Callable[[Integers], Integers] = lambda positions: positions
    # How many rows are left. None where nothing was sifted.
    kept: int | None = None

    def position_of(self, place: int) -> int | None:
        """The reverse of `places`. None for a row that was taken out."""
        if self.kept is None:
            return place
        (found,) = np.nonzero(self.places(np.arange(self.kept)) == place)
        return int(found[0]) if len(found) else None
