"""The files of the SOA's collection that would mislead if taken at face value, by number.

Each correction rests on the file's own description, or on its own numbers.
"""

import math
from collections import defaultdict
from collections.abc import Callable
from dataclasses import replace

from experience.language import Message, say
from experience.tables.formats.document import Cells, Document

_FACTORS = say("errors/tables.holds_factors")
_MONTHLY = say("errors/tables.holds_monthly")
_DISABLED = say("errors/tables.holds_disablement")

# Filed as mortality, and holding something else.
NOT_TABLES = {
    **dict.fromkeys((2835, 2855, 3139, 3140), _FACTORS),
    **dict.fromkeys((1473, 1489), _MONTHLY),
    **dict.fromkeys((1554, 2034, 2035), _DISABLED),
}
# Scales of λ in exp(−λt).
EXPONENTIAL = (2963, 2964)
# The calendar year of their base rates.
BASE_YEARS = {1577: 2005, 1578: 2005}


def has_correction(number: int) -> bool:
    return number in _CORRECTIONS


def corrected(document: Document) -> tuple[Document, list[Message]]:
    """The document with its last table put right, and what was done."""
    if document.identity not in _CORRECTIONS:
        return document, []
    change, key = _CORRECTIONS[document.identity]
    last = replace(document.blocks[-1], cells=change(document.blocks[-1].cells))
    if last.is_grid:
        last = replace(last, axes=("Age", "Year"))
    notes = [say(f"tables.errata_{key}", table=document.name)]
    return replace(document, blocks=(*document.blocks[:-1], last)), notes


def _older(years: int) -> Callable[[Cells], Cells]:
    return lambda cells: {(age + years,): value for (age,), value in cells.items()}


def _mended(age: int, cells: Cells) -> Cells:
    return {**cells, (age,): (cells[age - 1,] + cells[age + 1,]) / 2}


def _negated(cells: Cells) -> Cells:
    return {key: -value for key, value in cells.items()}


def _damped(cells: Cells) -> Cells:
    """AVÖ 2005R: q = q₂₀₀₁ · exp(−λ G), where G = 100 arctan((year − 2001) / 100)."""
    steps = {2002 + t: 100 * (math.atan((t + 1) / 100) - math.atan(t / 100)) for t in range(200)}
    return {(age, y): trend * step for (age,), trend in cells.items() for y, step in steps.items()}


def _by_calendar_year(cells: Cells) -> Cells:
    """From survivors by age and year of birth. An age takes the nearest generation that has it."""
    by_age: dict[int, dict[int, float]] = defaultdict(dict)
    for (age, born), lives in cells.items():
        by_age[age][born] = 1 - cells.get((age + 1, born), 0) / lives if lives else 1.0
    years = range(1996, 2127)
    spans = {age: (min(rates), max(rates)) for age, rates in by_age.items() if age <= 120}
    return {
        (age, year): by_age[age][min(max(year - age, first), last)]
        for age, (first, last) in spans.items()
        for year in years
    }


_CORRECTIONS: dict[int, tuple[Callable[[Cells], Cells], str]] = {
    # The ultimate rates stand against the age at issue, 15 years earlier.
    **dict.fromkeys(range(3601, 3605), (_older(15), "issue_age")),
    # Halley's 634 is typed as 624. Craig's ages 10 to 98 are numbered from 1, with a like slip.
    2718: (lambda cells: _mended(14, cells), "misprint"),
    2829: (lambda cells: _older(9)(_mended(9, cells)), "renumbered"),
    1440: (_negated, "tenth"),
    **dict.fromkeys((1441, 1442, 1443), (_negated, "negative")),
    **dict.fromkeys(EXPONENTIAL, (_damped, "damped")),
    **dict.fromkeys((1577, 1578), (_by_calendar_year, "generations")),
    2953: (lambda cells: {(age, 2003 + t): v for (age, t), v in cells.items()}, "from_2003"),
}
