"""Decides which records end in the event, and accounts for how all the others end."""

from collections.abc import Sequence
from dataclasses import dataclass

import polars as pl

from experience.errors import InputError
from experience.files.codes import code_key, with_counts
from experience.files.text import name_key
from experience.language import Message, say
from experience.records.headings import Fit, roles_suggested
from experience.records.records import Records
from experience.records.statuses import STATUSES, read_statuses

_DEATH, _WITHDRAWAL = STATUSES.index("death"), STATUSES.index("withdrawal")
_EXIT_DATES = {"death_date": _DEATH, "withdrawal_date": _WITHDRAWAL}
_MOST_VALUES_SHOWN = 30
# The share of the events from which those that are lost could move a rate.
_MATERIAL = 0.005


@dataclass(frozen=True)
class Event:
    """A record ends in it if it has one of these statuses, or has left with one of these causes."""

    statuses: tuple[int, ...] = ()
    causes: tuple[str, ...] = ()


WITHDRAWALS = Event((_WITHDRAWAL,))


@dataclass(frozen=True, eq=False)
class Outcomes:
    event: Event
    # The valid `records` by `value` as typed, and their `fate`: event, other_exit or in_force.
    frame: pl.DataFrame
    # Whether the events are deaths, which are reported late.
    are_deaths: bool
    notes: tuple[Message, ...]
    warnings: tuple[Message, ...]


def find_outcomes(records: Records, values: Sequence[str]) -> Outcomes:
    rows = records.engine.fetch("decrements/outcomes", fields=records.fields)
    rows = rows.sort("records", "status_text", "cause", descending=[True, False, False])
    valid, status = rows.filter(~pl.col("is_rejected")), pl.col("status")
    event = _event(values, rows, records)
    is_cause = pl.col("cause").is_in(event.causes)
    is_event = status.is_in(event.statuses) | (is_cause & (status > 0))
    events = valid.filter(is_event)
    count, fields = _total(events), records.fields
    staying = _total(valid.filter(is_cause, status == 0))
    about = {"file": fields.source.name, "values": values, "column": fields.texts.get("cause")}
    if staying > count:
        raise InputError(say("errors/decrement.not_an_exit", count=staying, **about))
    if not count:
        raise InputError(say("errors/decrement.no_events", **about))

    notes, warnings = _uncoded(records, valid, event)
    lost = {
        "staying": staying,
        "rejected": _total(rows.filter("is_rejected", is_event)),
        "unobserved": int(events["unobserved"].sum()),
    }
    for name, own in lost.items():
        if own:
            said = say(f"decrement.{name}", count=own, share=own / count, column=about["column"])
            (warnings if own >= _MATERIAL * count else notes).append(said)
    if (later := int(valid["later_spells"].sum())) and not records.shape.known_from:
        said = say("decrement.later_spells", count=later)
        (notes if records.has("period") else warnings).append(said)
    if unused := _unused_exits(records):
        warnings.append(say("decrement.unused_exits", columns=unused, count=len(unused)))
    fate = pl.when(is_event).then(pl.lit("event")).when(status > 0).then(pl.lit("other_exit"))
    meaning = status.replace_strict(dict(enumerate(STATUSES)), return_dtype=pl.String)
    frame = (
        valid.with_columns(meaning=meaning, fate=fate.otherwise(pl.lit("in_force")))
        .group_by("fate", "meaning", value="cause", maintain_order=True)
        .agg(pl.col("records").sum())
    )
    are_deaths = 2 * _total(events.filter(status=_DEATH)) > count
    return Outcomes(event, frame, are_deaths, tuple(notes), tuple(warnings))


def _event(values: Sequence[str], rows: pl.DataFrame, records: Records) -> Event:
    fields = records.fields
    typed = dict(rows.group_by("cause", maintain_order=True).agg(pl.col("records").sum()).rows())
    named = {name_key(h): _EXIT_DATES[r] for r, h in fields.roles.items() if r in _EXIT_DATES}
    words = read_statuses(dict.fromkeys(values, 1), "", {}).meanings
    # "Lapse" must not stand for surrenders too, where the file tells the two apart.
    tells_apart = "cause" in fields.texts and not fields.status_is_flag
    statuses, causes = [], []
    for value in values or [""]:
        meaning = words.get(value, "active")
        if held := [cause for cause in typed if cause and code_key(cause) == code_key(value)]:
            causes += held
        elif name_key(value) in named:
            statuses.append(named[name_key(value)])
        elif meaning != "active" and (meaning in ("death", code_key(value)) or not tells_apart):
            statuses.append(STATUSES.index(meaning))
        else:
            raise InputError(_refusal(value, typed, records))
    return Event(tuple(sorted(set(statuses))), tuple(sorted(set(causes))))


def _refusal(value: str, typed: dict[str, int], records: Records) -> Message:
    file, column = records.fields.source.name, records.fields.texts.get("cause")
    first = say("errors/decrement.name_the_event")
    if value:
        first = say("errors/decrement.no_such_event", file=file, value=value)
    if column is None:
        dates = [header for role, header in records.fields.roles.items() if role in _EXIT_DATES]
        return say("errors/decrement.events_by_date", first=first, columns=dates)
    held = with_counts({cause: n for cause, n in typed.items() if cause}, _MOST_VALUES_SHOWN)
    return say("errors/decrement.events_by_value", first=first, column=column, held=held)


def _uncoded(
    records: Records, valid: pl.DataFrame, event: Event
) -> tuple[list[Message], list[Message]]:
    """A note on statuses that were read by their dates; a warning where that could mislead."""
    codes = records.understanding.codes
    known = {
        code_key(value) for meaning, own in codes.items() if meaning in STATUSES for value in own
    }
    unknown = [text for text in valid["status_text"] if code_key(text) not in {"", *known}]
    rows = valid.filter(pl.col("status_text").is_in(unknown))
    left, stayed = (
        dict(own.group_by("status_text").agg(pl.col("records").sum()).rows())
        for own in (rows.filter(pl.col("status") > 0), rows.filter(status=0))
    )
    notes: list[Message] = []
    warnings: list[Message] = []
    if left:
        if _WITHDRAWAL in event.statuses:
            warnings.append(say("decrement.uncoded_events", values=with_counts(left)))
        else:
            notes.append(say("decrement.uncoded_exits", values=with_counts(left)))
    if stayed:
        # One code for the records in force is to be expected. A second may be an undated exit.
        is_doubtful = len(stayed) > 1 or "active" in codes or stayed.keys() & left.keys()
        said = say("decrement.uncoded_in_force", values=with_counts(stayed))
        (warnings if is_doubtful else notes).append(said)
    return notes, warnings


def _unused_exits(records: Records) -> list[str]:
    """Columns named like the date of another exit, where no one column dates them all."""
    if records.has("exit_date") or records.fields.ends_by_number:
        return []
    return [
        header
        for header in records.understanding.unused
        if any(
            roles_suggested(header).get(role, Fit.HINT) >= Fit.WORDS
            for role in ("exit_date", "death_date", "withdrawal_date")
        )
    ]


def _total(rows: pl.DataFrame) -> int:
    return int(rows["records"].sum())
