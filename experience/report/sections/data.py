"""What was read, and what became of each record."""

from experience.language import say
from experience.report.document import Block, Bullets, Section, Table, column, label
from experience.results import Counted, Extract


def data_section(counted: Counted) -> Section:
    extract = counted.extract
    blocks: list[Block] = (
        _reconciliation(extract) if extract else [say("data.grouped", file=counted.name)]
    )
    if counted.notes:
        blocks += [say("data.assumed"), Bullets(counted.notes)]
    return Section("data", say("data.title"), blocks)


def _reconciliation(extract: Extract) -> list[Block]:
    counts, understood = extract.counts, extract.understanding
    fates = [
        (label("used"), counts.used),
        (label("outside_window"), counts.outside_window),
        (label("duplicates"), counts.duplicates),
        *(
            (say("data.rejected_for", reason=say(f"reasons.{reason}")), count)
            for reason, count in extract.reasons.items()
        ),
        (label("read"), counts.read),
    ]
    blocks: list[Block] = [
        say("ingest.reconciled", **vars(counts)),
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
            note=say("ingest.unused", columns=understood.unused) if understood.unused else None,
            folded=True,
        ),
    ]
    if extract.not_records:
        blocks.append(say("data.not_records", count=extract.not_records))
    return blocks
