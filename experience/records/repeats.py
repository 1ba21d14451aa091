"""Notices an extract that has several rows for each life, with an id or without."""

import polars as pl

from experience.engine.base import Engine
from experience.errors import Question, Unsettled
from experience.language import Message, say
from experience.records.accounting import Ledger
from experience.records.contents import take_sample
from experience.records.fields import Fields
from experience.records.headings import ideas_in
from experience.records.keys import ask_for_id, find_id_by_periods, find_periods
from experience.records.options import RecordOptions, Role
from experience.records.reading import Reading
from experience.records.shapes import Shape

# The shares of the rows, repeating an earlier one's life, that bring a warning and a refusal.
_SOME = 0.1
_MANY = 0.4
_FEWEST_ROWS = 20
_ROWS_COMPARED = 50_000
_TIMES_CHANCE = 5


def notice_repeats(
    engine: Engine,
    fields: Fields,
    options: RecordOptions,
    ledger: Ledger,
    shape: Shape,
    reading: Reading,
) -> list[Message]:
    """Warn of repeated lives, or ask how to join them where they are most of the file."""
    valid = ledger.read - ledger.rejected_count
    if fields.roles.keys() & {"period", "person"} or shape.known_from or valid < _FEWEST_ROWS:
        return []
    may_ask = fields.by_words and options.snapshots and "period" not in options.columns
    # Spells that are given as times or as ages alone have no dates by which to be joined.
    may_ask = may_ask and fields.has_calendar and "follow_up" not in fields.roles
    if "id" in fields.roles:
        overlapping = shape.overlaps and shape.overlaps + shape.duplicates >= _MANY * valid
        dying_again = shape.further_deaths > 0.5 * ledger.deaths
        if may_ask and (overlapping or dying_again):
            _ask_for_periods(engine, fields, options, shape, dying_again=dying_again)
        return []
    dates: set[Role] = {"birth_date", "entry_date"}
    if not dates <= fields.roles.keys() - reading.years.keys():
        # Different lives often agree in an age and a year, so only a heading can tell.
        if may_ask and "id" not in options.columns:
            _ask_for_named_id(engine, fields)
        return []
    share = _repeated_share(engine, valid)
    asks = share >= _MANY and may_ask and "id" not in options.columns
    if asks and (questions := ask_for_id(engine, fields))[0].likely:
        raise Unsettled(
            say("errors/records.repeats_without_id", source=fields.source.name, share=share),
            questions,
        )
    return [say("records.repeated_lives", share=share)] if share >= _SOME else []


def _repeated_share(engine: Engine, valid: int) -> float:
    """The share of rows that repeat a life, or 0 if chance explains it.

    In a large scheme many lives share a birth date and retire on the same birthday. They are then
    as often like those of the next birth date, which repeated rows are not.
    """
    groups = engine.fetch("records/lookalikes", stride=1 + valid // _ROWS_COMPARED)
    groups = groups.with_columns(place=pl.col("birth_date").rank("dense").cast(pl.Int64))
    rows = pl.col("row_count")
    following = groups.select("sex", "months", others=rows, place=pl.col("place") - 1)
    alike = groups.select((rows * (rows - 1)).sum()).item()
    near = groups.join(following, on=["sex", "months", "place"]).select(
        (rows * pl.col("others")).sum()
    )
    if alike <= _TIMES_CHANCE * near.item() or groups["place"].n_unique() < _FEWEST_ROWS:
        return 0.0
    return 1 - int(groups["entries"].sum()) / int(groups["row_count"].sum())


def _ask_for_named_id(engine: Engine, fields: Fields) -> None:
    if found := find_id_by_periods(engine, fields):
        text = say("errors/records.id_recurs", header=found[0], period=found[1])
        raise Unsettled(
            say("errors/records.rows_for_each_life", source=fields.source.name),
            [Question(text, "column", "id", fields.source.headers, found[0])],
        )


def _ask_for_periods(
    engine: Engine, fields: Fields, options: RecordOptions, shape: Shape, *, dying_again: bool
) -> None:
    heading = say("errors/records.rows_for_each_period", source=fields.source.name)
    periods = find_periods(engine, fields)
    sample = take_sample(engine, fields.source, options.codes) if periods else {}
    calendars = [header for header in periods if sample[header].is_calendar]
    if periods:
        header = (calendars or periods)[0]
        # Snapshots also tell from when the exits are on file.
        is_free = header not in fields.roles.values()
        dated = calendars and is_free and "snapshot_date" not in {*options.columns, *fields.roles}
        text = say(
            "errors/records.rows_differ", header=header, described=sample[header].described()
        )
        sure = bool(ideas_in(header) & {"year", "month", "months", "period"})
        role = "snapshot_date" if dated else "period"
        raise Unsettled(heading, [Question(text, "column", role, tuple(periods), header, sure)])
    if dying_again:
        header = fields.roles.get("entry_date") or fields.roles["entry_age"]
        text = say("errors/records.dying_again", count=shape.further_deaths)
        raise Unsettled(heading, [Question(text, "column", "period", (header,), header)])
