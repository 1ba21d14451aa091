"""Counts the rows read, and lists those rejected by their place in the file."""

from collections import Counter
from dataclasses import dataclass

import numpy as np
import polars as pl

from experience.engine.base import Engine
from experience.errors import InputError, quoted
from experience.files.codes import with_counts
from experience.files.text import CELL_SEPARATOR
from experience.language import say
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
        raise InputError(f"{name} has a header and no records. Export it again.")
    if ledger.rejected_count <= limit * ledger.read and ledger.rejected_count < ledger.read:
        return
    lines = [
        f"{ledger.rejected_count:,} of the {ledger.read:,} records of {name} would be rejected "
        f"({ledger.rejected_count / ledger.read:.1%}; the limit is {limit:.1%}):"
    ]
    for reason, count in ledger.reasons.items():
        rows = ledger.rejected.filter(pl.col("reason") == reason_text(reason)).head(_EXAMPLES)
        examples = ", ".join(str(row) for row in rows["row"])
        lines.append(f"  {count:,} {reason_text(reason)}, such as row {examples}")
        if advice := _advice(reason, rows, fields, reading):
            lines.append(f"    {advice}")
    lines.append("Correct the file or the settings, or accept the loss with --max-rejected SHARE.")
    raise InputError("\n".join(lines))


def stop_if_deaths_are_missed(ledger: Ledger, fields: Fields, options: RecordOptions) -> None:
    """Deaths after a withdrawal do not count, but if they are most, the columns are misread."""
    chosen = options.columns.keys() & {"status", "exit_date"}
    if ledger.uncounted_deaths > max(ledger.deaths, 5) and not chosen:
        raise InputError(
            f"In {fields.source.name}, {ledger.uncounted_deaths:,} records end alive although "
            f"{quoted(fields.second_opinions)} shows a death, and only {ledger.deaths:,} deaths "
            "would count. Name the columns to trust with --column status=NAME or --column "
            "exit_date=NAME; with no NAME, the column is left out."
        )


def _advice(reason: str, rows: pl.DataFrame, fields: Fields, reading: Reading) -> str | None:
    if reason in _OUT_OF_ORDER:
        used = (f"{r}={fields.roles[r]}" for r in _OUT_OF_ORDER[reason] if r in fields.roles)
        return f"Check that these are the right way round, or give --column: {', '.join(used)}."
    if reason in ("unknown_sex", "unknown_status"):
        coded: Role = "sex" if reason == "unknown_sex" else "status"
        held = with_counts(reading.codes[coded].unknown) or "blanks"
        return f"Column {fields.roles[coded]!r} holds {held}. Give meanings with --code."
    role = _ROLE_AT_FAULT.get(reason, "id")
    header = fields.roles.get(role)
    if reason in _ROLE_AT_FAULT and header in rows.columns:
        values = ", ".join(map(repr, rows[str(header)]))
        fix = (
            "Correct their years"
            if fields.is_date(role)
            else "Give their pattern with --date-format, or their program, such as spss or unix"
        )
        return f"Column {header!r} holds {values}. {fix}."
    if reason == BROKEN_ROW:
        return f"A row needs {len(fields.source.headers)} cells; quote any that holds a separator."
    return None
