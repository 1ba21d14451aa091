"""Earlier estimates of the reporting lag against what was reported since."""

from collections.abc import Sequence
from datetime import date

from experience.lag.back_test import BackTest, Check
from experience.lag.window import REPORTED_ENOUGH
from experience.language import Message, say
from experience.report.document import Absent, Column, Section, Table, column


def back_test_section(runs: Sequence[BackTest]) -> Section | Absent:
    if not runs:
        return Absent(say("back_test.title"), say("back_test.needs"))
    held = sum(run.to_cut_off.holds for run in runs)
    worst = max(abs(run.to_cut_off.error) for run in runs)
    cut = [(run.as_of, run.to_cut_off) for run in runs]
    return Section(
        "back_test",
        say("back_test.title"),
        [
            say("back_test.intro", share=REPORTED_ENOUGH),
            *[say("back_test.superseded")] * runs[0].superseded,
            say("back_test.verdict", held=held, runs=len(runs), worst=worst),
            check_table(say("back_test.to_cut_off"), cut, folded=held == len(runs)),
            check_table(say("back_test.uncut"), [(r.as_of, r.uncut) for r in runs], folded=True),
        ],
    )


def back_test_warnings(runs: Sequence[BackTest]) -> list[Message]:
    """Only the latest run speaks for today's estimate: the earlier ones had less history."""
    if not runs or not runs[0].misleads:
        return []
    found = runs[0].to_cut_off
    figures = {"predicted": found.forecast.predicted, "actual": found.reported_since}
    return [say("back_test.misleads", as_of=runs[0].as_of, error=found.error, **figures)]


def check_table(
    title: Message, checks: Sequence[tuple[date, Check]], *, folded: bool = False
) -> Table:
    return Table(
        title,
        [
            Column(say("back_test.as_of")),
            Column(say("back_test.through")),
            Column(say("back_test.reported"), ",d"),
            Column(say("back_test.predicted"), ",.1f"),
            *(column(name, ",.0f") for name in ("low", "high")),
            Column(say("back_test.since"), ",d"),
            Column(say("back_test.error"), "+.2%"),
        ],
        [
            (as_of, c.through, *vars(c.forecast).values(), c.reported_since, c.error)
            for as_of, c in checks
        ],
        note=say("back_test.note"),
        folded=folded,
    )
