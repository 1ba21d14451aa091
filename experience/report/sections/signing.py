"""The page to sign: for whom and why, the findings, data, assumptions, limits and checksums."""

from collections.abc import Sequence
from dataclasses import dataclass

from experience.language import Message, Text, bare, joined, say
from experience.report.document import Block, Bullets, Column, Heading, Report, Section, Table
from experience.report.results import Results
from experience.version import __version__


@dataclass(frozen=True)
class Statement:
    """The signer's own words, and then what the study found of itself."""

    signer: str
    role: str
    client: str
    purpose: str
    reliances: Sequence[str]
    limits: Sequence[str]
    data: Sequence[tuple[Message, Text]]
    assumptions: Sequence[tuple[Message, Text]]
    # None where there is no file, as for a data frame.
    checksums: Sequence[tuple[str, str | None]]


def signing_section(statement: Statement, report: Report, results: Results) -> Section:
    unstated = say("signing.unstated")
    brief = [
        (say("signing.client"), statement.client or unstated),
        (say("signing.purpose"), statement.purpose or unstated),
        (say("signing.reliances"), "\n".join(statement.reliances) or unstated),
    ]
    found = (own for own in report.figures if own.readings)
    findings = [(own.title, bare(joined(own.lines, "\n"))) for own in found]
    if report.verdict:
        findings.insert(0, (say("verdict.question"), bare(joined(report.verdict.lines))))
    if report.bridge:
        findings.append((report.bridge.title, bare(joined(report.bridge.lines, "; "))))
    checksums = [(name, own or say("signing.no_checksum")) for name, own in statement.checksums]
    blocks: list[Block] = [
        joined([report.title]),
        _pairs("brief", brief),
        _pairs("findings", findings),
        _pairs("data", statement.data),
        _pairs("assumptions", statement.assumptions),
        Heading(say("signing.limits")),
        Bullets([*map(bare, report.grave), *statement.limits, *_standing_limits(report)]),
        Table(
            say("signing.checksums"),
            [Column(say("signing.checked_file")), Column("SHA-256")],
            checksums,
            say("signing.how_to_verify", version=__version__),
        ),
    ]
    if results.faults:
        blocks += [Heading(say("signing.signature")), say("signing.not_for_signing")]
    else:
        blocks.append(_signature(statement, report.title))
    return Section("signing", say("signing.title"), blocks)


def _pairs(name: str, rows: Sequence[tuple[Text, Text]]) -> Table:
    columns = [Column(say("signing.item")), Column(say("signing.detail"))]
    return Table(say(f"signing.{name}"), columns, rows)


def _standing_limits(report: Report) -> list[Message]:
    limits = [say("signing.unaudited"), say("signing.chance_only"), say("signing.extrapolated")]
    if report.minor:
        limits.append(say("signing.minor", count=len(report.minor)))
    return limits


def _signature(statement: Statement, study: Text) -> Table:
    """The signature and its date are left to the pen."""
    headings = ("signer", "role", "signed", "signed_on")
    return Table(
        say("signing.signature"),
        [Column(say(f"signing.{name}")) for name in headings],
        [(statement.signer, statement.role, "", "")],
        joined([say("signing.covers", study=study), say("signing.no_standard")]),
    )
