"""Says how an extract was understood, and what in it needs a second look."""

from dataclasses import dataclass

from experience.ingest.accounting import Ledger
from experience.ingest.codes import with_counts
from experience.ingest.columns import is_exit_reason
from experience.ingest.fields import Fields
from experience.ingest.reading import Reading
from experience.language import Message, Text, say
from experience.options.reading import Meaning, Role


@dataclass(frozen=True)
class Understanding:
    """The column for each role with how it was read, the columns left unused, and assumptions."""

    file: str
    columns: dict[Role, str]
    read_as: dict[Role, list[Text]]
    codes: dict[Meaning, tuple[str, ...]]
    unused: tuple[str, ...]
    notes: tuple[Message, ...]


def describe(fields: Fields, reading: Reading) -> Understanding:
    roles = fields.roles
    read_as: dict[Role, list[Text]] = {role: [] for role in roles}
    codes: dict[Meaning, tuple[str, ...]] = {}
    for role, found in reading.codes.items():
        for meaning in sorted(set(found.meanings.values())):
            codes[meaning] = tuple(sorted({v.strip() for v in found.values_for(meaning)}))
            values = " / ".join(value or '""' for value in codes[meaning])
            read_as[role].append(say("ingest.code", values=values, meaning=say(f"words.{meaning}")))
    for role, column in reading.dates.items():
        read_as[role] += [say(f"date_orders.{order}") for order in column.orders]

    notes = [*fields.source.notes, *reading.notes]
    if any(column.lookup["short_year"].any() for column in reading.dates.values()):
        notes.append(say("ingest.short_years"))
    if "sex" not in roles:
        notes.append(say("ingest.no_sex"))
    if "id" not in roles:
        notes.append(say("ingest.no_id"))
    if "status" not in roles and "exit_date" in roles:
        notes.append(say("ingest.exit_without_status", column=roles["exit_date"]))
    if is_exit_reason(roles.get("status", "")):
        notes.append(say("ingest.blank_reason", column=roles["status"]))
    used = (*roles.values(), *fields.segments)
    unused = tuple(header for header in fields.source.headers if header not in used)
    return Understanding(fields.source.name, roles, read_as, codes, unused, tuple(notes))


def reading_warnings(ledger: Ledger, fields: Fields, reading: Reading) -> list[Message]:
    warnings = [
        say("ingest.unknown_codes", column=fields.roles[role], values=with_counts(found.unknown))
        for role, found in reading.codes.items()
        if found.unknown and f"unknown_{role}" in ledger.reasons
    ]
    if ledger.unread_amounts:
        warnings.append(say("ingest.unread_amounts", count=ledger.unread_amounts))
    if ledger.unread_reports:
        warnings.append(say("ingest.unread_reports", count=ledger.unread_reports))
    return warnings
