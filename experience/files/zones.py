"""Turns instants into dates, in the zone that the user names or else the one in the file."""

from collections.abc import Mapping
from dataclasses import replace

from experience.engine import lazy_duckdb as duckdb
from experience.engine.duck import DuckEngine
from experience.engine.queries import literal
from experience.errors import InputError
from experience.files.options import offset_minutes
from experience.files.source import TEXT, KnownName, Part
from experience.language import Message, say

INSTANT = "TIMESTAMP WITH TIME ZONE"
UTC = "UTC"
# An ISO time that ends in its offset.
WRITTEN_INSTANT = r"^\d{4}-\d\d-\d\d[ T]\d\d:\d\d(:\d\d([.]\d+)?)? ?(Z|UTC|[+-]\d\d(:?\d\d)?)$"
_SAMPLE_ROWS = 1000


def with_dates(
    engine: DuckEngine, part: Part, recorded: Mapping[str, str], given: str | None, known: KnownName
) -> Part:
    """`recorded` has, by field, the zone that the file gives a column of instants."""
    places = [n for n, f in enumerate(part.fields) if part.types[n] == INSTANT or f in recorded]
    fields, types = list(part.fields), list(part.types)
    notes, doubtful = [], []
    for place in places:
        zone = given or recorded.get(fields[place], UTC)
        _prepare(engine, zone)
        instant = f"CAST({fields[place]} AS TIMESTAMPTZ)"
        if zone == UTC and not given and known(part.headers[place]):
            doubtful += [part.headers[place]] * _are_eastern_midnights(engine, part, instant)
        fields[place], types[place] = _date_in(zone, instant), "DATE"
        notes.append(zone_note(zone))
    doubts = [say("files.midnights", columns=doubtful)] if doubtful else []
    return replace(
        part,
        fields=tuple(fields),
        types=tuple(types),
        notes=(*part.notes, *notes),
        doubts=(*part.doubts, *doubts),
    )


def with_written_dates(engine: DuckEngine, part: Part, zone: str) -> Part:
    """Text such as 2020-12-31T23:00:00Z, which otherwise keeps the date that it shows."""
    _prepare(engine, zone)

    def dated(text: str) -> str:
        day = _date_in(zone, f"TRY_CAST({text} AS TIMESTAMPTZ)")
        return (
            f"CASE WHEN strlen({text}) > 16 AND regexp_matches({text}, {literal(WRITTEN_INSTANT)}) "
            f"THEN coalesce(CAST({day} AS VARCHAR), {text}) ELSE {text} END"
        )

    pairs, repair = zip(part.fields, part.types, strict=True), part.repair
    return replace(
        part,
        fields=tuple(dated(field) if kind == TEXT else field for field, kind in pairs),
        notes=(*part.notes, zone_note(zone)),
        repair=(lambda: with_written_dates(engine, repair(), zone)) if repair else None,
    )


def zone_note(zone: str) -> Message:
    return say("files.time_zone", zone=zone)


def _date_in(zone: str, instant: str) -> str:
    if zone == UTC:
        return f"CAST({instant} AS DATE)"
    if (minutes := offset_minutes(zone)) is not None:
        return f"CAST(CAST({instant} AS TIMESTAMP) + to_minutes({minutes}) AS DATE)"
    return f"CAST(timezone({literal(zone)}, {instant}) AS DATE)"


def _prepare(engine: DuckEngine, zone: str) -> None:
    """No date may depend on the zone of the machine."""
    try:
        engine.execute("SET TimeZone = 'UTC'")
        engine.fetch_sql(f"SELECT {_date_in(zone, 'now()')}")
    except duckdb.Error:
        raise InputError(say("errors/files.unknown_zone", zone=zone)) from None


def _are_eastern_midnights(engine: DuckEngine, part: Part, instant: str) -> bool:
    """Whether most times are whole half hours late in the day, as midnights east of Greenwich."""
    seconds = f"(epoch_ms({instant}) // 1000 % 86400 + 86400) % 86400"
    rows = f"SELECT {seconds} AS clock FROM {part.sampled(_SAMPLE_ROWS).relation}"
    late = "clock > 43200 AND clock % 1800 = 0"
    try:
        return bool(engine.fetch_sql(f"SELECT avg(({late})::INT) > 0.4 FROM ({rows})").item())
    except duckdb.Error:  # which the reading itself will explain
        return False
