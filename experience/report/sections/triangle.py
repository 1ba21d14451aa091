"""The report on a reporting triangle."""

import polars as pl

from experience.lag.completion import Completion
from experience.lag.reporting import LEAST_SHARE
from experience.lag.triangle_file import TriangleFile
from experience.lag.window import REPORTED_ENOUGH
from experience.language import Message, say
from experience.report.chart import Chart, Panel, Series
from experience.report.document import (
    Block,
    Bullets,
    Column,
    Finding,
    Report,
    Section,
    Table,
    label,
)
from experience.report.sections.back_test import back_test_section, back_test_warnings, check_table
from experience.version import __version__

_MOST_PERIODS_DRAWN = 120


def triangle_report(file: TriangleFile, found: Completion, checksum: str | None) -> Report:
    unit = say(f"triangle.{file.triangle.calendar.unit}s")
    blocks: list[Block] = [
        Bullets(file.notes),
        Chart("lag", say("triangle.chart"), say("triangle.caption"), _panels(found, unit)),
    ]
    if found.hindsight:
        blocks.append(check_table(say("triangle.hindsight"), [(found.as_of, found.hindsight)]))
    blocks.append(_periods(found.periods))
    return Report(
        title=say("triangle.title", file=file.name),
        subtitle=say("triangle.subtitle", as_of=found.as_of),
        findings=[
            Finding(say("triangle.how_many"), _outstanding(found)),
            Finding(say("triangle.how_long"), _delays(found, unit)),
        ],
        warnings=[*file.warnings, *_warnings(found), *back_test_warnings(found.back_tests)],
        parts=[
            Section("lag", say("triangle.section"), blocks),
            back_test_section(found.back_tests),
        ],
        footer=[
            say("page.made_by", version=__version__),
            *([say("page.checksum", file=file.name, checksum=checksum)] if checksum else []),
        ],
    )


def _outstanding(found: Completion) -> list[Message]:
    lines = [
        say("triangle.reported", count=found.reported, as_of=found.as_of),
        say("triangle.outstanding", through=found.through, **vars(found.outstanding)),
    ]
    if found.hindsight:
        since = found.hindsight.reported_since
        lines.append(say("triangle.later", count=found.reported_later, comparable=since))
    return lines


def _delays(found: Completion, unit: Message) -> list[Message]:
    lines = [say("triangle.lag", unit=unit, **found.lag)]
    if found.cut_off:
        lines.append(say("triangle.cut_off", day=found.cut_off, share=REPORTED_ENOUGH))
    return lines


def _warnings(found: Completion) -> list[Message]:
    flagged = found.periods.filter(~pl.col("estimable"))["period"]
    warnings = [say("triangle.short_history")] if found.history_is_short else []
    if len(flagged):
        warnings.append(say("triangle.cannot_complete", day=flagged[0], share=LEAST_SHARE))
    return warnings


def _panels(found: Completion, unit: Message) -> list[Panel]:
    recent = found.periods.tail(_MOST_PERIODS_DRAWN)
    # Periods are counted back, since the axis would write a few weeks of dates as one year.
    back = recent["waited"] * -1
    series = [
        Series(label("completed"), back, recent["completed"], "dashed", colour=1),
        Series(say("triangle.column_reported"), back, recent["reported"], colour=0),
    ]
    if found.hindsight:
        known = recent["reported"] + recent["reported_later"]
        series.insert(0, Series(say("triangle.with_later"), back, known, "points", colour=2))
    shares = found.shares.head(_MOST_PERIODS_DRAWN)
    share = say("triangle.column_share")
    return [
        Panel(
            say("triangle.occurred"),
            say("triangle.until", unit=unit, as_of=found.as_of),
            label("deaths"),
            series,
            y_format=",.1f",
        ),
        Panel(
            say("triangle.development"),
            say("triangle.after", unit=unit),
            share,
            [Series(share, shares["lag"], shares["share"])],
            y_format=".1%",
            levels=[REPORTED_ENOUGH],
        ),
    ]


def _periods(periods: pl.DataFrame) -> Table:
    columns = {
        "period": Column(say("triangle.column_period")),
        "reported": Column(say("triangle.column_reported"), ",d"),
        "share": Column(say("triangle.column_share"), ".1%"),
        "completed": Column(label("deaths_completed"), ",.1f"),
        "reported_later": Column(say("back_test.since"), ",d"),
    }
    rows = periods.select(*columns).reverse().rows()
    note = say("triangle.periods_note")
    return Table(say("triangle.periods"), [*columns.values()], rows, note, folded=True)
