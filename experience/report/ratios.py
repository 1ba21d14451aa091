"""How a table writes a ratio, such as A/E, whose interval says next to nothing."""

import math
from collections.abc import Sequence

from experience.language import Message, say
from experience.report.document import Column, Table

# A ratio is thin if its interval passes this, and its upper end is so many times its lower.
# By lives, that takes three deaths or fewer.
THIN_ABOVE, THIN_SPAN = 2, 10
# A larger ratio loses its decimals or, if it is thin, all its digits.
LARGEST_RATIO = 9.99


def thin_cells(row: Sequence[object], columns: Sequence[Column]) -> set[int]:
    """The places in a row of its thin ratios, and of their intervals' ends."""
    found: set[int] = set()
    for place in (place for place, own in enumerate(columns) if own.ratio == "low"):
        low, high = row[place], row[place + 1]
        if not (isinstance(low, float | int) and isinstance(high, float | int)):
            continue
        if high > max(THIN_ABOVE, THIN_SPAN * low):
            found |= {place - 1, place, place + 1}
    return found


def readable(ratio: object, *, thin: bool) -> object:
    if not (isinstance(ratio, float | int) and LARGEST_RATIO < ratio < math.inf):
        return ratio
    if thin:
        return say("rounding.over", number=LARGEST_RATIO, spec=".0%")
    return say("rounding.digits", number=ratio, spec=",.0%")


def thin_note() -> Message:
    return say("page.thin", above=THIN_ABOVE, span=THIN_SPAN)


def has_thin(table: Table) -> bool:
    return any(own.ratio for own in table.columns) and any(
        thin_cells(row, table.columns) for row in table.rows
    )
