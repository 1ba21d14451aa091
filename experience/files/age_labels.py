"""Ages and bands of age as publishers write them, in five languages and in Eurostat's codes."""

import re
from typing import NamedTuple

from experience.files.text import fold

_OLDEST = 150
_FILLER = r"\b(?:ages?d?|edad|idade|alter|years?|yrs?|y|anos?|ans?|jahren?|jahr|old|from|von|de)\b"
_UNDER = r"<|lt|under|less than|menos|menor(?:es)?(?: que)?|moins(?: d')?|unter"
_MORE = r"\+|plus|mas|mais|over|older|above|more|up|mehr|alter|daruber"
_LABEL = re.compile(
    rf"(?:(?P<under>{_UNDER})|(?P<open>>=?|≥|ge|ab))? ?\[?(?P<first>[0-9]{{1,3}})(?:[.,]0+)? ?"
    rf"(?:(?:[-–—]|a|to|bis|ate|t|(?<=\d) ) ?(?P<below>{_UNDER})? ?(?P<last>[0-9]{{1,3}})"
    r"|, ?(?P<bound>[0-9]{1,3})(?=[)\[])[)\[]"
    rf"|(?P<plus>(?:(?:and|or|&|o|ou|e|et|und|oder) ?)?(?:{_MORE})))?"
)
_UNKNOWN = re.compile(
    r"unk|unknown|not (stated|known|specified)|(edad )?(desconocid|ignorad|no especificad)[ao]s?"
    r"|idade ignorada|sin especificar|(age )?inconnu|unbekannt"
)


class AgeLabel(NamedTuple):
    first: int
    # As written, which may be the first age of the next band; −1 where none is written.
    last: int
    is_open: bool


def read_age(text: str) -> AgeLabel | None:
    """Such as 60, 60-64, [60,65), under 1, 85 y más or Y_GE85. None for anything else."""
    plain = fold(text).replace("_", " ").replace("und alter", "+").replace("oder alter", "+")
    plain = re.sub(r"(?<=\d)(?=[a-z])|(?<=[a-z])(?=\d)", " ", plain)
    found = _LABEL.fullmatch(" ".join(re.sub(_FILLER, " ", plain).split()))
    if not found:
        return None
    first, last = int(found["first"]), int(found["last"] or found["bound"] or -1)
    if max(first, last) > _OLDEST or (last >= 0 and (found["under"] or found["open"])):
        return None
    if found["under"]:
        return AgeLabel(0, first - 1, False) if first and not found["plus"] else None
    last -= bool(found["below"] or found["bound"])
    return AgeLabel(first, last, bool(found["open"] or found["plus"]))


def is_unknown_age(text: str) -> bool:
    return bool(_UNKNOWN.fullmatch(fold(text)))
