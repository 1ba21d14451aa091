"""From valid rows to spells of life: repeats, snapshots and a person's several policies."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from datetime import date, timedelta
from typing import Any

from experience.engine.base import Engine
from experience.errors import InputError
from experience.files.date_forms import DAYS_A_MONTH, months_before
from experience.language import Message, say
from experience.records.fields import Fields
from experience.records.options import RecordOptions
from experience.records.snapshots import Snapshots, find_snapshots

# More than typing errors could give one person.
_MOST_BIRTH_DATES = 3


@dataclass(frozen=True)
class Shape:
    """What was merged. The views `policies` and `records` hold the outcome."""

    duplicates: int = 0
    overlaps: int = 0
    vanished: int = 0
    further_deaths: int = 0
    # Set by snapshots: the first day from which exits are known, and the date of the last one.
    known_from: date | None = None
    last_snapshot: date | None = None
    notes: tuple[Message, ...] = ()
    warnings: tuple[Message, ...] = ()


def shape_records(
    engine: Engine, fields: Fields, options: RecordOptions, *, keep_ids: bool
) -> Shape:
    engine.view("valid", "records/valid")
    found = find_snapshots(engine, fields, options)
    snapshots = found if found and found.first < found.last else None
    shape = _merge_snapshots(engine, snapshots) if snapshots else Shape()
    shape = replace(shape, last_snapshot=found.last if found else None)
    by_person = "person" in fields.roles
    rows, issued = ("latest", "issued") if snapshots else ("valid", "entry_date")
    if "period" in fields.roles and not snapshots:
        shape, rows = _merge_periods(engine, fields, shape), "latest"
    values = {"fields": fields, "keep_ids": keep_ids, "rows": rows, "issued": issued}

    duplicates = overlaps = spells = further_deaths = 0
    if "id" in fields.roles:
        engine.find_repeated_keys(rows, "id_key")
        engine.table("shared_ids", "records/shared_ids", **values)
        duplicates, overlaps, spells, further_deaths = engine.fetch("records/shared_id_counts").row(
            0
        )
    shape = replace(
        shape,
        duplicates=shape.duplicates + duplicates,
        overlaps=overlaps,
        further_deaths=further_deaths,
    )
    shared = duplicates + spells > 0
    if shared and not by_person:  # to spare each later query the join
        engine.hold("policies", fields.source.rough_rows, "records/policies", shared=True, **values)
    else:
        view = "own_policies" if by_person else "policies"
        engine.view(view, "records/policies", shared=shared, **values)

    steps = False
    if snapshots and "amount" in fields.roles:
        engine.table("amount_steps", "records/snapshots/amount_steps", snapshots=snapshots)
        steps = engine.fetch_sql("SELECT count(*) FROM amount_steps").item() > 0
    if by_person:
        shape = _merge_persons(engine, fields, shape, values)
        doubts = {"records.latest_amounts": int(steps)}
    else:
        doubts = {"records.further_deaths": further_deaths, "records.overlaps": overlaps}
    engine.view(
        "records", "records/records", persons=by_person, steps=steps and not by_person, **values
    )
    return _warned(shape, doubts)


def _merge_snapshots(engine: Engine, snapshots: Snapshots) -> Shape:
    engine.table("latest", "records/snapshots/latest", snapshots=snapshots)
    superseded, vanished, appeared, days_back = engine.fetch(
        "records/snapshots/counts", snapshots=snapshots
    ).row(0)
    first, second, *_ = dates = sorted(set(snapshots.dates.values()))
    # The first snapshot lists the exits of no earlier period, of one, or of several.
    months = max(1, round((second - first).days / DAYS_A_MONTH))
    periods = 0 if days_back is None else max(1, round(2 * days_back / DAYS_A_MONTH / months))
    periods = max(periods, snapshots.hindsight)
    shape = Shape(
        duplicates=superseded,
        vanished=vanished,
        known_from=months_before(first, periods * months) + timedelta(days=1),
        notes=(say("records.snapshots", count=len(dates), first=first, last=dates[-1]),),
    )
    return _warned(shape, {"records.vanished": vanished, "records.appeared": appeared})


def _merge_periods(engine: Engine, fields: Fields, shape: Shape) -> Shape:
    header, has_id = fields.roles["period"], "id" in fields.roles
    if not (fields.has_calendar if has_id else {"birth_date", "entry_date"} <= fields.roles.keys()):
        raise InputError(
            say("errors/records.periods_need_id", header=header, source=fields.source.name)
        )
    engine.table("latest", "records/periods", fields=fields)
    rows, kept = (engine.fetch_sql(f"SELECT count(*) FROM {t}").item() for t in ("valid", "latest"))
    notes = [say("records.periods", column=header), *[say("records.periods_no_id")] * (not has_id)]
    return replace(shape, duplicates=rows - kept, notes=tuple(notes))


def _merge_persons(engine: Engine, fields: Fields, shape: Shape, values: dict[str, Any]) -> Shape:
    engine.find_repeated_keys("own_policies", "person_key")
    engine.table("shared_persons", "records/persons/shared")
    engine.table("persons", "records/persons/persons", **values)
    if (births := engine.fetch("records/persons/births").item()) > _MOST_BIRTH_DATES:
        raise InputError(
            say(
                "errors/records.not_one_person",
                header=fields.roles["person"],
                source=fields.source.name,
                births=births,
            )
        )
    engine.drop("shared_persons")
    engine.hold("policies", fields.source.rough_rows, "records/persons/policies", **values)
    engine.table("person_spells", "records/persons/spells", **values)
    people, policies, disagreeing, outlived = engine.fetch("records/persons/counts").row(0)
    note = say("records.persons", people=people, policies=policies)
    doubts = {"records.persons_disagree": disagreeing, "records.persons_outlived": outlived}
    return _warned(replace(shape, notes=(*shape.notes, note)), doubts)


def _warned(shape: Shape, counts: Mapping[str, int]) -> Shape:
    """Add the warning of each key whose count is not zero."""
    added = (say(key, count=count) for key, count in counts.items() if count)
    return replace(shape, warnings=(*shape.warnings, *added))
