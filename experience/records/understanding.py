"""Says how an extract was understood, and what in it needs a second look."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from experience.files.options import Meaning
from experience.files.text import name_key
from experience.language import Message, Text, say
from experience.records.accounting import Ledger
from experience.records.fields import Fields
from experience.records.options import Role, TimedRole, Unit
from experience.records.reading import Reading

_MOST_CODES_SHOWN = 12
# The headings under which a file of model points says how many lives each row stands for.
_LIVES = re.compile(
    r"(number|num|no|nb|n|nombre|numero|cantidad|qtd|quantidade|anzahl)(of|de)?"
    r"(lives|vidas|tetes|leben)|(lives|life|head)(count|cnt)|lives|count|freq|fweight"
)


@dataclass(frozen=True)
class Understanding:
    """The column for each role with how it was read, the columns left unused, and assumptions."""

    file: str
    parts: int
    columns: dict[Role, str]
    read_as: dict[Role, list[Text]]
    codes: dict[Meaning, tuple[str, ...]]
    unused: tuple[str, ...]
    notes: tuple[Message, ...]
    units: dict[TimedRole, Unit]
    # The dates that are only years.
    years: tuple[Role, ...]


def describe(fields: Fields, reading: Reading, merged: Sequence[Message]) -> Understanding:
    roles: dict[Role, str] = {**fields.roles}
    roles.update(fields.terms.items())
    read_as: dict[Role, list[Text]] = {role: [] for role in roles}
    codes: dict[Meaning, tuple[str, ...]] = {}
    for role, found in reading.codes.items():
        for meaning in sorted(set(found.meanings.values())):
            codes[meaning] = tuple(sorted({v.strip() for v in found.values_for(meaning)}))
            values = " / ".join(value or '""' for value in codes[meaning])
            read_as[role].append(
                say("records.code", values=values, meaning=say(f"codes.{meaning}"))
            )
    for role, column in reading.dates.items():
        read_as[role] += [say(f"dates.{order}") for order in column.orders]
    for role, unit in fields.units.items():
        read_as[role].append(say(f"dates.in_{unit}"))

    notes = [*fields.source.notes, *reading.notes, *merged, *_age_notes(fields, reading)]
    if any(column.lookup["short_year"].any() for column in reading.dates.values()):
        notes.append(say("records.short_years"))
    notes += _year_notes(fields, reading)
    if "sex" not in roles:
        notes.append(say("records.no_sex"))
    if "id" not in roles and "period" not in roles:
        notes.append(say("records.no_id"))
    if "status" not in roles and "exit_date" in roles:
        notes.append(say("records.exit_without_status", column=roles["exit_date"]))
    if fields.status_is_reason:
        notes.append(say("records.blank_reason", column=roles["status"]))
    if fields.exit_dates_status:
        notes.append(say("records.status_date", column=roles["exit_date"]))
    used = (*roles.values(), *fields.segments, *fields.source.parts[0].sifted.named)
    used += tuple(fields.texts.values())
    unused = tuple(header for header in fields.source.headers if header not in used)
    source = fields.source
    return Understanding(
        source.name,
        len(source.parts),
        roles,
        read_as,
        codes,
        unused,
        tuple(notes),
        fields.units,
        tuple(reading.years),
    )


def _age_notes(fields: Fields, reading: Reading) -> list[Message]:
    timed = [say("records.follow_up")] if "follow_up" in fields.roles else []
    if not fields.ages:
        return timed
    at_entry = reading.whole_ages and "birth_date" not in fields.roles
    if not (fields.has_calendar or (timed and at_entry)):
        return [say("records.only_ages"), *timed]
    if not at_entry:
        return [say("records.exact_ages"), *timed]
    whole = "records.whole_ages" if fields.units["entry_age"] == "years" else "records.whole_units"
    return [say(whole), *timed, *([] if fields.has_calendar else [say("records.no_calendar")])]


def _year_notes(fields: Fields, reading: Reading) -> list[Message]:
    years = reading.years
    notes = [say("records.only_years", columns=[fields.roles[role] for role in years])]
    if "birth_date" in years and years.keys() & {"exit_date", "death_date"}:
        notes.append(say("records.birth_years"))
    return notes if years else []


def _codes_shown(counts: Mapping[str, int]) -> list[Message]:
    """Where a row's columns are shifted, its "code" is an id or a birth date, and is not shown."""
    commonest = sorted(counts.items(), key=lambda item: (-item[1], item[0]))[:_MOST_CODES_SHOWN]
    shown = [
        say("records.counted_value", value=repr(value), count=count)
        for value, count in commonest
        if not re.search(r"\d", value) or len(value.strip()) <= (4 if count >= 5 else 2)
    ]
    return shown if len(shown) == len(counts) else [*shown, say("records.other_values")]


def reading_warnings(ledger: Ledger, fields: Fields, reading: Reading) -> list[Message]:
    warnings = [
        say("records.unknown_codes", column=fields.roles[role], values=_codes_shown(found.unknown))
        for role, found in reading.codes.items()
        if found.unknown and f"unknown_{role}" in ledger.reasons
    ]
    warnings += fields.source.doubts
    for footer in ledger.footers:
        stated = re.findall(r"\d+(?:[.,]\d+)*", footer)
        counts = re.search(r"(?i)rows|records|count|registros|filas", footer) and len(stated) == 1
        if counts and len(fields.source.parts) == 1:
            number = int(re.sub(r"\D", "", stated[0]))
            # Some trailers count the header, or themselves too.
            read = ledger.read + fields.source.excluded
            if not read <= number <= read + 2:
                warnings.append(say("records.footer_count", stated=number, read=read))
    if ledger.uncounted_deaths:
        count, columns = ledger.uncounted_deaths, fields.second_opinions
        warnings.append(say("records.uncounted_deaths", count=count, columns=columns))
    used = (*fields.roles.values(), *fields.segments, *fields.terms.values())
    unused = [header for header in fields.source.headers if header not in used]
    if unused and not fields.roles.keys() & {"status", "exit_date", "withdrawal_date", "follow_up"}:
        warnings.append(say("records.no_other_exits", columns=unused[:12]))
    if counts_of_lives := [header for header in unused if _LIVES.fullmatch(name_key(header))]:
        warnings.append(say("records.lives_in_a_row", column=counts_of_lives[0]))
    if ledger.unread_amounts:
        warnings.append(say("records.unread_amounts", count=ledger.unread_amounts))
    if ledger.unread_reports:
        warnings.append(say("records.unread_reports", count=ledger.unread_reports))
    return warnings
