"""Counts the rows read, and lists those rejected by their place in the file."""

from collections import Counter
from dataclasses import dataclass

import numpy as np
import polars as pl

from experience.engine.base import Engine
from experience.errors import InputError, quoted
from experience.files.codes import with_counts
from experience.files.text import CELL_SEPARATOR
from experience.language import Text, joined, say
from experience.records.fields import Fields
from experience.records.options import RecordOptions, Role
from experience.records.reading import Reading
from experience.records.scan import REASONS

BROKEN_ROW = "broken_row"
UNREAD_IN_EXPRESSION = "unread_in_expression"

_NOT_A_RECORD = REASONS.index("not_a_record") + 1
_EXAMPLES = 3
# A file that is rejected wholesale is diagnosed from this many rows, not copied into memory.
_ROWS_FOR_DIAGNOSIS = 100_000
_ROLE_AT_FAULT: dict[str, Role] = {
    "unreadable_birth_date": "birth_date",
    "unreadable_entry_date": "entry_date",
    "unreadable_exit_date": "exit_date",
}
_OUT_OF_ORDER: dict[str, tuple[Role, ...]] = {
    "entry_before_birth": ("birth_date", "entry_date"),
    "exit_before_entry": ("entry_date", "entry_age", "exit_date", "exit_age", "death_date"),
}


@dataclass(frozen=True)
class Ledger:
    """The fate of every row, before the window is known."""

    # Without those that --where excluded.
    read: int
    reasons: dict[str, int]
    rejected_deaths: int
    deaths: int
    # Valid rows that end alive, though another of their columns shows a death.
    uncounted_deaths: int
    # Blank rows, footers and repeated headers, which are not counted as read.
    not_records: int
    footers: tuple[str, ...]
    # Records kept without an amount, or without a report date, that could be read.
    unread_amounts: int
    unread_reports: int
    # The row id of each part's first row.
    first_ids: dict[int, int]
    # As rejected.csv has it.
    rejected: pl.DataFrame

    @property
    def rejected_count(self) -> int:
        return sum(self.reasons.values())


def account_for_rows(engine: Engine, fields: Fields, max_rejected: float) -> Ledger:
    parts = fields.source.parts
    verdicts = engine.fetch("records/verdicts", fields=fields)
    first_ids = dict(verdicts.group_by("part").agg(pl.col("first_id").min()).iter_rows())
    reasons: Counter[str] = Counter()
    for number, count in verdicts.select("reason", "row_count").iter_rows():
        reasons[REASONS[number - 1] if number else "valid"] += count
    reasons[BROKEN_ROW] = sum(len(part.broken) for part in parts)
    reasons[UNREAD_IN_EXPRESSION] = sum(len(part.sifted.unread) for part in parts)
    not_records = reasons.pop("not_a_record", 0)
    read = reasons.total()
    limit = max(_ROWS_FOR_DIAGNOSIS, int(max_rejected * read) + 1)
    del reasons["valid"]

    footers = [footer for part in parts for footer in part.footers]
    if not_records:
        for typed in engine.fetch("records/footers", not_a_record=_NOT_A_RECORD)["as_typed"]:
            footers.append(" ".join(typed.replace(CELL_SEPARATOR, " ").split()))
    not_records += sum(part.sifted.not_records for part in parts)
    rows = engine.fetch("records/rejected", not_a_record=_NOT_A_RECORD, limit=limit)
    return Ledger(
        read=read,
        reasons=dict((+reasons).most_common()),
        deaths=int(verdicts.filter(reason=0)["deaths"].sum()),
        uncounted_deaths=int(verdicts["uncounted_deaths"].sum()),
        rejected_deaths=int(verdicts.filter(pl.col("reason") > 0)["deaths"].sum()),
        not_records=not_records + sum(len(part.left_out) - len(part.broken) for part in parts),
        footers=tuple(footers),
        unread_amounts=int(verdicts["unread_amounts"].sum()),
        unread_reports=int(verdicts["unread_reports"].sum()),
        first_ids=first_ids,
        rejected=_list_rejected(rows, fields, first_ids),
    )


def locate(rows: pl.DataFrame, fields: Fields, first_ids: dict[int, int]) -> pl.DataFrame:
    """Add to rows that have a `part` and a `row_id` their `row` number in their `file`."""
    numbers = np.zeros(rows.height, dtype=np.int64)
    for place, first_id in first_ids.items():
        within = (rows["part"] == place).to_numpy()
        positions = rows["row_id"].to_numpy()[within].astype(np.int64) - first_id
        numbers[within] = fields.source.parts[place].row_numbers(positions)
    names = pl.Series([part.name for part in fields.source.parts])
    return rows.with_columns(row=numbers, file=names.gather(rows["part"]))


def reason_text(reason: str) -> str:
    return say(f"reasons.{reason}").text()


def _list_rejected(rows: pl.DataFrame, fields: Fields, first_ids: dict[int, int]) -> pl.DataFrame:
    source = fields.source
    found = locate(rows, fields, first_ids).select(
        pl.col("part").cast(pl.Int64),
        "file",
        "row",
        reason=pl.Series([reason_text(reason) for reason in REASONS]).gather(rows["reason"] - 1),
        cells=pl.col("as_typed").str.split(CELL_SEPARATOR),
    )
    places = fields.shown_places
    broken = [
        (number, part.name, row, reason_text(BROKEN_ROW), _fit(cells, places, part.delimiter))
        for number, part in enumerate(source.parts)
        for row, cells in part.broken.items()
    ]
    broken += [
        (number, part.name, row, reason_text(UNREAD_IN_EXPRESSION), [cells[p] for p in places])
        for number, part in enumerate(source.parts)
        for row, cells in part.sifted.unread.items()
    ]
    found = found.vstack(pl.DataFrame(broken, schema=found.schema, orient="row"))

    def typed(header: str) -> pl.Expr:
        return pl.col("cells").list.get(fields.shown.index(header), null_on_oob=True)

    own = ["row", "id", "reason", *(["file"] if len(source.parts) > 1 else [])]
    return found.sort("part", "row").select(
        "row",
        (typed(fields.roles["id"]) if "id" in fields.roles else pl.lit(None, pl.String)).alias(
            "id"
        ),
        "reason",
        *(typed(h).alias(f"{h} (as typed)" if h in own else h) for h in fields.shown),
        *own[3:],
    )


def _fit(cells: list[str], places: list[int], delimiter: str | None) -> list[str]:
    """A broken row's cells under the headers; any beyond the last header stay in its cell."""
    padded = cells + [""] * (places[-1] + 1 - len(cells))
    return [*(padded[p] for p in places[:-1]), (delimiter or " ").join(padded[places[-1] :])]


def stop_if_too_many(ledger: Ledger, fields: Fields, reading: Reading, limit: float) -> None:
    name = fields.source.name
    if ledger.read == 0:
        raise InputError(say("errors/records.no_records", name=name))
    if ledger.rejected_count <= limit * ledger.read and ledger.rejected_count < ledger.read:
        return
    lines = [
        say(
            "errors/records.too_many_rejected",
            count=ledger.rejected_count,
            read=ledger.read,
            name=name,
            share=ledger.rejected_count / ledger.read,
            limit=limit,
        )
    ]
    for reason, count in ledger.reasons.items():
        rows = ledger.rejected.filter(pl.col("reason") == reason_text(reason)).head(_EXAMPLES)
        examples = ", ".join(str(row) for row in rows["row"])
        lines.append(
            say(
                "errors/records.rejected_for",
                count=count,
                reason=say(f"reasons.{reason}"),
                examples=examples,
            )
        )
        if advice := _advice(reason, rows, fields, reading):
            lines.append(joined(["    ", advice], ""))
    lines.append(say("errors/records.correct_or_accept"))
    raise InputError(joined(lines, "\n"))


def stop_if_deaths_are_missed(ledger: Ledger, fields: Fields, options: RecordOptions) -> None:
    """Deaths after a withdrawal do not count, but if they are most, the columns are misread."""
    chosen = options.columns.keys() & {"status", "exit_date"}
    if ledger.uncounted_deaths > max(ledger.deaths, 5) and not chosen:
        raise InputError(
            say(
                "errors/records.deaths_uncounted",
                source=fields.source.name,
                count=ledger.uncounted_deaths,
                columns=quoted(fields.second_opinions),
                deaths=ledger.deaths,
            )
        )


def _advice(reason: str, rows: pl.DataFrame, fields: Fields, reading: Reading) -> Text | None:
    if reason in _OUT_OF_ORDER:
        used = (f"{r}={fields.roles[r]}" for r in _OUT_OF_ORDER[reason] if r in fields.roles)
        return say("errors/records.right_way_round", used=", ".join(used))
    if reason in ("unknown_sex", "unknown_status"):
        coded: Role = "sex" if reason == "unknown_sex" else "status"
        held = with_counts(reading.codes[coded].unknown) or say("errors/records.blanks")
        return say("errors/records.give_meanings", header=fields.roles[coded], held=held)
    role = _ROLE_AT_FAULT.get(reason, "id")
    header = fields.roles.get(role)
    if reason in _ROLE_AT_FAULT and header in rows.columns:
        values = ", ".join(map(repr, rows[str(header)]))
        fix = (
            say("errors/records.correct_years")
            if fields.is_date(role)
            else say("errors/records.give_pattern")
        )
        return say("errors/records.column_holds", header=header, values=values, fix=fix)
    if reason == BROKEN_ROW:
        return say("errors/records.cells_needed", count=len(fields.source.headers))
    return None
