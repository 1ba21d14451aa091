"""Finds the header among a file's first rows."""

import re
from collections import Counter
from collections.abc import Mapping, Sequence

from experience.errors import InputError, quoted
from experience.files.date_forms import forms_of
from experience.files.source import KnownName
from experience.files.text import fold
from experience.language import Text, say

HEAD_ROWS = 200

_LONGEST_NAME = 200
_LETTER = re.compile(r"[^\W\d]")


def filled(row: Sequence[str]) -> int:
    return sum(bool(cell.strip()) for cell in row)


def known_names(row: Sequence[str], known: KnownName) -> int:
    return sum(known(cell) for cell in row if len(cell) < _LONGEST_NAME and _LETTER.search(cell))


def find_header(rows: Sequence[Sequence[str]], known: KnownName) -> int:
    """The first row with the most known names; failing that, the first about as full as most."""
    fills = [filled(row) for row in rows]
    usual = Counter(fill for fill in fills if fill > 1).most_common(1)
    enough = max(2.0, 0.75 * usual[0][0]) if usual else 1
    first_full = next((place for place, fill in enumerate(fills) if fill >= enough), 0)
    scores = [known_names(row, known) for row in rows]
    best = max(scores, default=0)
    return scores.index(best) if best >= 2 else first_full


def refuse_headless(row: Sequence[str], name: Text, fix: Text) -> None:
    """Stop if what would be passed over starts with a record, as a file's continuation does."""
    if sum(bool(forms_of(cell).readings) and len(cell) > 7 for cell in row) >= 2 and len(row) > 2:
        raise InputError(say("errors/files.no_header", name=name, fix=fix))


def header_names(row: Sequence[str]) -> tuple[str, ...]:
    """Tidy names. A nameless column is named by its place, and a repeated name is numbered."""
    names: list[str] = []
    for place, cell in enumerate(row, 1):
        name = " ".join(cell.replace("\ufeff", "").split()) or f"column {place}"
        names.append(f"{name} ({place})" if name in names else name)
    return tuple(names)


def choose_tables(
    headers: Mapping[str, Sequence[str]],
    known: KnownName,
    wanted: str | None,
    file: str,
    flag: str,
    *,
    several: bool = False,
) -> list[str]:
    """The sheet or table that holds the data. Where more than one could, the user must choose."""
    if not headers:
        raise InputError(say("errors/files.empty", file=file))
    scores = {name: known_names(header, known) for name, header in headers.items()}
    likely = [name for name, score in scores.items() if score >= min(3, max(scores.values()))]
    if wanted == "*" and several:
        return likely
    if wanted is not None:
        likely = [name for name in headers if fold(name) == fold(wanted)]
        if not likely:
            raise InputError(
                say(
                    "errors/files.no_such_table",
                    flag=flag,
                    wanted=wanted,
                    file=file,
                    headers=quoted(headers),
                )
            )
    if len(likely) > 1:
        all_of_them = say("errors/files.or_read_all", flag=flag) if several else ""
        raise InputError(
            say(
                "errors/files.several_tables",
                file=file,
                likely=quoted(likely),
                flag=flag,
                first=likely[0],
                all_of_them=all_of_them,
            )
        )
    return likely
