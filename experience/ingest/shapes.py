"""From valid rows to spells of life: repeats, snapshots and a person's several policies."""

from dataclasses import dataclass
from datetime import date, timedelta

from experience.engine.base import Engine
from experience.ingest.fields import Fields
from experience.ingest.snapshots import find_snapshots
from experience.language import Message, say
from experience.settings import Settings


@dataclass(frozen=True)
class Shape:
    """What was merged. The views `policies` and `records` hold the outcome."""

    duplicates: int
    overlaps: int
    vanished: int
    # Set by snapshots: the first day from which exits are known, and the date of the last one.
    known_from: date | None
    last_snapshot: date | None
    notes: tuple[Message, ...]
    warnings: tuple[Message, ...]


def shape_records(engine: Engine, fields: Fields, settings: Settings, *, keep_ids: bool) -> Shape:
    notes, warnings = [], []
    duplicates = overlaps = spells = superseded = vanished = 0
    known_from = None
    found = find_snapshots(engine, fields, settings)
    snapshots = found if found and found.first < found.last else None
    values = {"fields": fields, "keep_ids": keep_ids}

    engine.view("valid", "valid")
    if snapshots:
        engine.table("latest", "latest_snapshot", snapshots=snapshots)
        superseded, vanished, first_exit = engine.fetch("snapshot_counts").row(0)
        known_from = snapshots.first + timedelta(days=1)
        if first_exit and first_exit < known_from:
            known_from = date(first_exit.year, 1, 1)
        count = len(set(snapshots.dates.values()))
        notes.append(
            say("ingest.snapshots", count=count, first=snapshots.first, last=snapshots.last)
        )
        warnings += [say("ingest.vanished", count=vanished)] if vanished else []
    rows = "latest" if snapshots else "valid"
    if "id" in fields.roles:
        engine.find_repeated_keys(rows)
        engine.table("shared_ids", "shared_ids", rows=rows, **values)
        duplicates, overlaps, spells = engine.fetch("shared_id_counts").row(0)
        warnings += [say("ingest.overlaps", count=overlaps)] * (
            overlaps > 0 and "person" not in fields.roles
        )
    kept = {"rows": rows, "shared": duplicates + spells > 0, **values}

    if "person" in fields.roles:
        engine.view("own_policies", "policies", **kept)
        engine.table("persons", "persons", **values)
        engine.view("policies", "person_policies", **values)
        engine.table("person_spells", "person_spells", **values)
        engine.view("records", "records", persons=True, **values)
        people, policies, disagreeing, outlived = engine.fetch("person_counts").row(0)
        notes.append(say("ingest.persons", people=people, policies=policies))
        warnings += [say("ingest.persons_disagree", count=disagreeing)] if disagreeing else []
        warnings += [say("ingest.persons_outlived", count=outlived)] if outlived else []
    else:
        engine.view("policies", "policies", **kept)
        engine.view("records", "records", persons=False, **values)
    last = found.last if found else None
    return Shape(
        duplicates + superseded, overlaps, vanished, known_from, last, tuple(notes), tuple(warnings)
    )
