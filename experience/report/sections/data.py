"""What was read, and what became of each record."""

from experience.language import say
from experience.report.document import Block, Bullets, Column, Section, Table, column, label
from experience.report.results import Counted, Extract


def data_section(counted: Counted) -> Section:
    extract = counted.extract
    blocks: list[Block] = (
        reconciliation_blocks(extract) if extract else [say("data.grouped", file=counted.name)]
    )
    if counted.notes:
        blocks += [say("data.assumed"), Bullets(counted.notes)]
    if extract:
        blocks += audit_blocks(extract)
    return Section("data", say("data.title"), blocks)


def reconciliation_blocks(extract: Extract) -> list[Block]:
    counts, understood = extract.counts, extract.understanding
    fates = [
        (label("used"), counts.used),
        (label("outside_window"), counts.outside_window),
        (label("duplicates"), counts.duplicates),
        *(
            (say("data.rejected_for", reason=say(f"reasons.{reason}")), count)
            for reason, count in extract.reasons.items()
        ),
        *([(label("excluded"), counts.excluded)] if counts.excluded else []),
        (label("read"), counts.read),
    ]
    blocks: list[Block] = [
        say("records.reconciled", **vars(counts)),
        Table(
            say("data.reconciliation"),
            [column("fate"), column("records", ",d"), column("share", ".2%")],
            [(fate, count, count / counts.read) for fate, count in fates],
            note=say("data.rejected_file") if counts.rejected else None,
        ),
        Table(
            say("data.columns"),
            [column("role"), column("column"), column("read_as")],
            [
                (say(f"roles.{role}"), header, understood.read_as[role] or None)
                for role, header in understood.columns.items()
            ],
            note=say("records.unused", columns=understood.unused) if understood.unused else None,
            folded=True,
        ),
    ]
    if extract.not_records:
        blocks.append(say("data.not_records", count=extract.not_records))
    return blocks


def audit_blocks(extract: Extract) -> list[Block]:
    several = extract.understanding.parts > 1
    found = [check for check in extract.checks if check.count]
    clear = [say(f"checks.{check.name}") for check in extract.checks if not check.count]
    nothing = say("checks.clear", checks=clear) if clear else None
    rows = [
        (
            say(f"checks.{check.name}"),
            check.count,
            [f"{file} {row}" if several else str(row) for file, row in check.examples],
        )
        for check in found
    ]
    columns = [Column(say("checks.check")), column("records", ",d"), Column(say("checks.rows"))]
    blocks: list[Block] = [Table(say("checks.title"), columns, rows, nothing)] if found else []
    if nothing and not found:
        blocks.append(nothing)
    if (movements := extract.roll_forward) is not None:
        counts = [Column(say(f"checks.{name}"), ",d") for name in movements.columns[1:]]
        title, note = say("checks.roll_forward"), say("checks.roll_forward_note")
        blocks.append(Table(title, [column("year", "d"), *counts], movements.rows(), note, True))
    return blocks
