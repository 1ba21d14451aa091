"""What a file holds, whatever its format, and the choice among its tables."""

import re
from collections import defaultdict
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from experience.errors import InputError, quoted
from experience.language import Message, Text, joined, say
from experience.tables.generational import GenerationalTable, Improvement
from experience.tables.kinds import AnyTable
from experience.tables.life_table import LifeTable
from experience.tables.request import OPTIONS, Request
from experience.tables.wording import SEXES, words
from experience.tables.yearly import YearlyTable


@dataclass(frozen=True)
class Held:
    """A table, a scale, or both where the source does not say which year the table is for."""

    table: AnyTable | None
    improvement: Improvement | None = None
    notes: tuple[Message, ...] = ()
    # The year from which the source says that improvement runs.
    base_year: float | None = None


@dataclass(frozen=True)
class Entry:
    """One table of a file, read only if chosen. `labels` tell it from the others of its sex."""

    labels: Mapping[str, str]
    sex: str
    read: Callable[[], Held]
    # The column and the level of its class, in a file of tables by class.
    level: tuple[str, str] | None = None


class SeveralTables(InputError):
    """`classes` has the column and level of each, where only their class tells them apart."""

    classes: Sequence[tuple[str, str]] = ()


def choose(entries: Sequence[Entry], request: Request, source: Text) -> dict[str, Held]:
    """The one table of each sex that the selectors leave. Consecutive years make one table."""
    chosen = _picked(entries, request.picks, source)
    by_sex = {sex: own for sex in SEXES if (own := [e for e in chosen if e.sex == sex])}
    if any(len(own) > 1 and not _is_run_of_years(own) for own in by_sex.values()):
        first = max(by_sex.values(), key=len)[0].labels
        example = ",".join(first[name] for name in _differing(chosen) if name in first)
        refusal = SeveralTables(
            say(
                "errors/tables.several_tables",
                source=source,
                choices=_choices(chosen),
                example=",".join([*(value for _, value in request.picks), example]),
            )
        )
        refusal.classes = list(dict.fromkeys(entry.level for entry in chosen if entry.level))
        raise refusal
    return {sex: own[0].read() if len(own) == 1 else _by_year(own) for sex, own in by_sex.items()}


def _picked(
    entries: Sequence[Entry], picks: Sequence[tuple[str | None, str]], source: Text
) -> list[Entry]:
    """Selectors narrow one another. Two that name different values of one label add up."""
    by_label: dict[str, list[set[int]]] = defaultdict(list)
    for column, value in picks:
        label, places = _matches(entries, column, value)
        if not places:
            shown = f"{column}={value}" if column else value
            options = (
                say("errors/tables.other_keys", options=", ".join(sorted(OPTIONS)))
                if column
                else ""
            )
            raise InputError(
                say(
                    "errors/tables.no_such_table",
                    source=source,
                    shown=shown,
                    choices=_choices(entries),
                    options=options,
                )
            )
        by_label[label].append(places)
    kept = set(range(len(entries)))
    for sets in by_label.values():
        kept &= set.intersection(*sets) or set.union(*sets)
    if not kept:
        raise InputError(
            say(
                "errors/tables.none_is_all",
                source=source,
                picks=quoted((v for _, v in picks)),
                choices=_choices(entries),
            )
        )
    return [entries[place] for place in sorted(kept)]


def _matches(entries: Sequence[Entry], column: str | None, value: str) -> tuple[str, set[int]]:
    """The label that has this value, or else these words in a value, and the entries with it."""
    index: dict[str, dict[str, set[int]]] = defaultdict(lambda: defaultdict(set))
    for place, entry in enumerate(entries):
        for label, held in {**entry.labels, "sex": entry.sex}.items():
            index[label][held].add(place)

    def spaced(text: str) -> str:
        return f" {' '.join(words(text))} "

    for test, form in ((str.__eq__, str), (str.__eq__, spaced), (str.__contains__, spaced)):
        for label, values in index.items():
            found = [p for held, p in values.items() if test(form(held), form(value))]
            if found and (column is None or words(column) == words(label)):
                return label, set.union(*found)
    return "", set()


def _differing(entries: Sequence[Entry]) -> list[str]:
    """The labels that tell entries of one sex apart, but for a name beside a number or a class."""
    names = dict.fromkeys(name for entry in entries for name in entry.labels)
    found = [
        name
        for name in names
        if len({(e.sex, e.labels.get(name)) for e in entries}) > len({e.sex for e in entries})
    ]
    is_named = "number" in found or any(entry.level for entry in entries)
    return [name for name in found if name != "table" or not is_named]


def _choices(entries: Sequence[Entry]) -> Text:
    if all("number" in entry.labels for entry in entries):
        listed = (f"{entry.labels['number']} ({entry.labels['table']})" for entry in entries)
        return say("errors/tables.they_are", listed=", ".join(listed))
    lines = []
    for name in dict.fromkeys(name for entry in entries for name in entry.labels):
        if name == "table" and entries[0].level:
            continue
        values = list(dict.fromkeys(e.labels[name] for e in entries if name in e.labels))
        is_long_run = name == "year" and len(values) > 20
        held = (
            say("errors/tables.from_to", lowest=min(values), highest=max(values))
            if is_long_run
            else quoted(values, 40)
        )
        lines.append(joined([name, held], ": "))
    return (
        say("errors/tables.by_labels", lines=joined(lines, say("errors/tables.and_by")))
        if lines
        else say("errors/tables.only_one")
    )


def _is_run_of_years(entries: Sequence[Entry]) -> bool:
    years = [entry.labels.get("year", "") for entry in entries]
    if _differing(entries) != ["year"] or not all(re.fullmatch(r"\d{4}", y) for y in years):
        return False
    return bool((np.diff(sorted(map(int, years))) == 1).all())


def _by_year(entries: Sequence[Entry]) -> Held:
    held = {
        int(e.labels["year"]): e.read() for e in sorted(entries, key=lambda e: e.labels["year"])
    }
    first, last = min(held), max(held)
    latest = held[last]
    tables = {year: h.table for year, h in held.items() if isinstance(h.table, LifeTable)}
    scales = [h.improvement for h in held.values() if h.improvement]
    if any(isinstance(h.table, GenerationalTable) for h in held.values()):
        raise InputError(say("errors/tables.table_for_each_year", first=first, last=last))

    def undated(name: str) -> str:
        return name.removesuffix(f" {last}")

    is_one_base = scales and all(np.array_equal(t.qx, tables[last].qx) for t in tables.values())
    if len(tables) == len(held) and not is_one_base:
        base_year = int(latest.base_year or last)
        base = tables.get(base_year, tables[last])
        tables[base_year] = replace(base, name=undated(base.name).removesuffix(f" {base_year}"))
        return replace(latest, table=YearlyTable.of(tables, base_year), improvement=None)
    if len(scales) < len(held) or len({(s.first_age, s.rates.shape) for s in scales}) > 1:
        raise InputError(say("errors/tables.years_differ_in_ages", first=first, last=last))
    rates = np.column_stack([scale.rates for scale in scales])
    scale = replace(scales[-1], name=undated(scales[-1].name), rates=rates, first_year=first)
    table = tables and replace(tables[last], name=undated(tables[last].name), base_year=None)
    return replace(latest, table=table or None, improvement=scale)


def dated(table: LifeTable, labels: Mapping[str, str]) -> LifeTable:
    """The table with the central date of its year or period, if a label gives one."""
    span = re.fullmatch(
        r"(\d{4})(?: ?[-–/] ?(\d{4}))?", labels.get("year", labels.get("period", ""))
    )
    if not span:
        return table
    return replace(table, base_year=(int(span[1]) + int(span[2] or span[1]) + 1) / 2)


def anchored(held: Held, base_year: float | None) -> Held:
    """A table and its scale as one generational table, if the base year is known."""
    if not isinstance(held.table, LifeTable) or held.improvement is None:
        return held
    base_year = base_year or held.base_year or held.table.calendar_year
    if base_year is None:
        return replace(held, notes=(*held.notes, say("tables.no_base", table=held.table.name)))
    return replace(held, table=GenerationalTable(held.table, held.improvement, base_year))
