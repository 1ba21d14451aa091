"""What a column's heading says that it holds."""

from collections import Counter
from collections.abc import Collection, Mapping, Sequence
from enum import IntEnum
from functools import lru_cache

from experience.files.text import fold
from experience.records.options import UNITS, Role, Unit
from experience.records.whole_names import names_death_flag, names_exit_reason, role_named
from experience.records.words import ideas_of, split_words

_UNKNOWN = "unknown"
# Where a heading has several, as "lapse effective date" does, the first of these is meant.
_EVENTS: dict[str, Role] = {
    "death": "death_date",
    "withdrawal": "withdrawal_date",
    "birth": "birth_date",
    "snapshot": "snapshot_date",
    "exit": "exit_date",
    "entry": "entry_date",
}
_LEAVING = {"exit", "withdrawal"}
_OWNERS = {"policy", "holder", _UNKNOWN}


class Fit(IntEnum):
    """How plainly a heading names a role."""

    HINT = 0  # enough to ask about
    PARTLY = 1  # beside a word that is not known
    WORDS = 2
    NAME = 3


def ideas_in(header: str, habits: Collection[str] = ()) -> set[str]:
    found = (ideas_of(word) for word in split_words(header) if word not in habits)
    every = {idea for ideas in found for idea in ((_UNKNOWN,) if ideas is None else ideas)}
    # The code of an exit is its reason. Any other code is just the thing itself.
    coded = {"kind"} if "code" in every and every & _LEAVING else set()
    return every - {"code"} | coded


def habits_of(headers: Sequence[str]) -> frozenset[str]:
    """The unknown words that are in most headings, such as a table's prefix, and so say nothing."""
    counts = Counter(word for header in headers for word in set(split_words(header)))
    most = max(2, len(headers) / 2)
    return frozenset(word for word, n in counts.items() if n >= most and ideas_of(word) is None)


@lru_cache(maxsize=4096)
def roles_suggested(header: str, habits: frozenset[str] = frozenset()) -> Mapping[Role, Fit]:
    """Every role that the heading could mean. The column's values choose among them."""
    ideas = ideas_in(header, habits)
    most = Fit.PARTLY if _UNKNOWN in ideas else Fit.WORDS
    found = {} if "other" in ideas else {r: min(f, most) for r, f in _by_ideas(ideas).items()}
    return found | ({named: Fit.NAME} if (named := role_named(header)) else {})


def _by_ideas(ideas: set[str]) -> dict[Role, Fit]:
    dated = bool(ideas & {"date", "year"})
    event = next((name for name in _EVENTS if name in ideas), None)
    if _is_status_date(ideas):
        return {"exit_date": Fit.PARTLY}
    if event is None and {"until", "date", _UNKNOWN} <= ideas and "follow" not in ideas:
        return {"exit_date": Fit.HINT}  # paid to, or last updated
    if event is None and ideas & {"date", "year", "age"}:
        event = "exit" if "until" in ideas else "entry" if "from" in ideas else None
    if "sex" in ideas:
        return {} if dated or event or "age" in ideas else {"sex": Fit.WORDS}
    if "age" in ideas:
        return _as_age(event, ideas)
    if not dated and (status := _as_status(event, ideas)):
        return status
    if "date" not in ideas and (ideas & {"follow", "time"} or (not event and ideas & set(UNITS))):
        return {"follow_up": Fit.WORDS if "follow" in ideas else Fit.HINT}
    if "follow" in ideas and not event:
        return {"exit_date": Fit.PARTLY}
    if ideas & {"amount", "benefit"} and not dated and "id" not in ideas:
        if ideas <= {"amount", "benefit", "attained", "death", *_OWNERS}:
            return {"amount": Fit.WORDS}
        if "amount" in ideas:
            return {}
    if "claim" in ideas and (dated or ideas == {"claim"}) and not event and "report" not in ideas:
        return {"death_date": Fit.HINT}
    return _as_date(event, ideas) if event else _as_label(ideas)


def _as_age(event: str | None, ideas: set[str]) -> dict[Role, Fit]:
    if event in ("entry", "exit"):
        return {"entry_age" if event == "entry" else "exit_age": Fit.WORDS}
    if event == "death" or "attained" in ideas:
        return {"exit_age": Fit.HINT}
    return {"entry_age": Fit.HINT, "exit_age": Fit.HINT}


def _as_status(event: str | None, ideas: set[str]) -> dict[Role, Fit]:
    if event == "death" and not ideas & {"amount", "benefit", "time", "report", *UNITS}:
        if ideas & {"reason", "kind", "id", "month"}:
            return {}
        return {"status": Fit.WORDS, "death_date": Fit.WORDS}
    if event in _LEAVING and ideas & {"status", "reason", "kind"}:
        return {"status": Fit.WORDS}
    if (
        not event
        and ideas & {"status", "event", "reason", "censored", "alive"}
        and "time" not in ideas
    ):
        return {"status": Fit.WORDS if ideas & {"status", "event"} else Fit.HINT}
    return {}


def _as_date(event: str, ideas: set[str]) -> dict[Role, Fit]:
    if ideas & {"month", "flag", "id", "reason", "kind"} and "date" not in ideas:
        return {}
    if "report" in ideas:
        return {"report_date": Fit.WORDS} if event == "death" else {}
    found = {_EVENTS[event]: Fit.WORDS}
    if ideas in ({"entry"}, {"exit"}):  # as R's entry and exit
        found["entry_age" if event == "entry" else "exit_age"] = Fit.HINT
    return found


def _as_label(ideas: set[str]) -> dict[Role, Fit]:
    if ideas - {_UNKNOWN} and ideas <= {"id", *_OWNERS}:
        # A holder may have several policies, which are not repeats.
        return {"id": Fit.HINT if "holder" in ideas else Fit.WORDS}
    return {}


def is_known_name(header: str, chosen: Mapping[Role, str], *, by_words: bool = True) -> bool:
    """Whether a cell is a heading. A word such as "male" or "lapsed" alone is more often data."""
    if role_named(header) or fold(header) in map(fold, chosen.values()):
        return True
    labelled = by_words and ideas_in(header) & {"date", "year", "age", "id", "status", "sex"}
    if not labelled or "flag" in ideas_in(header):
        return False
    return Fit.WORDS in roles_suggested(header).values()


def is_death_flag(header: str, *, by_words: bool = True) -> bool:
    """Whether the name asks "did this life die?", so that yes and no have a meaning."""
    ideas = ideas_in(header) - {"flag", *_OWNERS} if by_words else set()
    return names_death_flag(header) or ideas in ({"death"}, {"death", "event"})


def is_exit_reason(header: str, *, by_words: bool = True) -> bool:
    """Whether the name asks "why did it leave?", so that a blank can mean that it has not."""
    ideas = ideas_in(header) if by_words else set()
    return names_exit_reason(header) or bool(ideas & _LEAVING and ideas & {"reason", "kind"})


def is_status_date(header: str) -> bool:
    """Whether the name asks "since when has it had its status?"."""
    return _is_status_date(ideas_in(header))


def _is_status_date(ideas: set[str]) -> bool:
    return {"status", "date"} <= ideas and not ideas & (_EVENTS.keys() - {"entry"})


def is_period(header: str) -> bool:
    """Whether the name is that of a year, a month or a duration, and of no event."""
    ideas = ideas_in(header)
    timed = ideas & {"year", "month", "months", "period", "time", "date", "snapshot"}
    return bool(timed) and not ideas & {"birth", "death", "withdrawal", "amount", "other"}


def unit_named(header: str) -> Unit | None:
    ideas = ideas_in(header)
    ideas |= {f"{idea}s" for idea in ideas & {"year", "month"}}
    named = [unit for unit in UNITS if unit in ideas]
    return named[0] if len(named) == 1 else None
