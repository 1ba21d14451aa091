"""What the commands print: results on standard output, progress and warnings on standard error."""

import sys
import time
from collections.abc import Iterable, Sequence
from itertools import groupby
from pathlib import Path
from typing import TYPE_CHECKING

import typer

from experience.errors import aloud
from experience.language import Language, Text, bare, joined, localise, say

if TYPE_CHECKING:
    from experience.records.understanding import Understanding
    from experience.report.document import Report
    from experience.report.results import Counted
    from experience.workflows.decrement.counting import CountedExits
    from experience.workflows.output.derived import Derived


_BAR_WIDTH = 30
_SECONDS_BETWEEN_LOGGED_BARS = 5


class _Progress:
    """Prints each step, and a bar for a long one: redrawn on a terminal, now and then in a log."""

    def __init__(self) -> None:
        self._logged = time.monotonic()

    def __call__(self, step: str | float) -> None:
        on_terminal = sys.stderr.isatty()
        if isinstance(step, str):
            typer.echo(f"{step}...".ljust((_BAR_WIDTH + 9) * on_terminal), err=True)
            return
        bar = f"  [{'#' * int(_BAR_WIDTH * step):{_BAR_WIDTH}}] {step:4.0%}"
        if on_terminal:
            typer.echo(f"{bar}\r", err=True, nl=False)
        elif time.monotonic() - self._logged > _SECONDS_BETWEEN_LOGGED_BARS:
            self._logged = time.monotonic()
            typer.echo(bar, err=True)


progress = _Progress()


def show(lines: Iterable[Text], lang: Language = "en") -> None:
    for line in lines:
        typer.echo(localise(line, lang))


def warn(warnings: Iterable[Text], lang: Language = "en") -> None:
    for warning in warnings:
        typer.echo(say("page.warning", text=warning).text(lang), err=True)


def show_understanding(understood: "Understanding", lang: Language) -> None:
    show([say("records.understood", file=understood.file)], lang)
    for role, header in understood.columns.items():
        details = localise(understood.read_as[role], lang)
        typer.echo(f"  {role:<18} {header}" + (f"  ({details})" if details else ""))
    if understood.unused:
        typer.echo("  " + say("records.unused", columns=understood.unused).text(lang))


def show_counted(counted: "Counted | CountedExits", lang: Language) -> None:
    extract = counted.extract
    if extract:
        show_understanding(extract.understanding, lang)
    show(counted.notes, lang)
    if extract:
        show([say("records.reconciled", **vars(extract.counts)), *extract.period.reasons], lang)


def show_findings(report: "Report", lang: Language) -> None:
    show((line for finding in report.answers for line in finding.answer), lang)
    show(report.credits, lang)
    warn(report.warnings, lang)


def show_study(counted: "Counted", report: "Report", lang: Language, folder: Path = Path()) -> None:
    """How the input was read, in brief, and then the first screen of the report in `folder`."""
    from experience.report.first_screen import MOST_WARNINGS

    if extract := counted.extract:
        show([_reading(extract.understanding, lang)], lang)
    show(map(bare, counted.notes), lang)
    if extract:
        reasons = joined(map(bare, extract.period.reasons))
        show([say("records.reconciled", **vars(extract.counts)), reasons], lang)
    typer.echo()
    show(map(bare, report.verdict.lines if report.verdict else ()), lang)
    typer.echo()
    for figure in report.figures:
        first, *notes = map(bare, figure.lines)
        typer.secho(f"{localise(figure.title, lang)}: ", bold=True, nl=False)
        show([first, *(joined(["  ", note], "") for note in notes)], lang)
    if bridge := report.bridge:
        typer.secho(f"{localise(bridge.title, lang)}:", bold=True)
        rows = [[localise(own, lang) for own in (row.name, row.amount)] for row in bridge.rows]
        width = max(len(name) + len(amount) for name, amount in rows) + 2
        show((f"  {name}{amount:>{width - len(name)}}" for name, amount in rows), lang)
    typer.echo()
    warn(map(bare, report.grave[:MOST_WARNINGS]), lang)
    counts = {"more": len(report.grave[MOST_WARNINGS:]), "minor": len(report.minor)}
    if rest := [say(f"page.rest_{kind}", count=n) for kind, n in counts.items() if n]:
        typer.echo(say("page.rest", parts=rest).text(lang), err=True)
    _show_next_steps(report, MOST_WARNINGS, folder, lang)
    show(report.credits[:1], lang)


def _show_next_steps(report: "Report", most: int, folder: Path, lang: Language) -> None:
    """Only those that answer the verdict and the warnings shown. The report has the rest."""
    from experience.language.remedies import remedies_in, steps_of

    said = [report.verdict.lines if report.verdict else (), report.grave[:most]]
    steps = [step for step in steps_of(remedies_in(said)) if step in report.advice][:most]
    lines = [f"{say('overview.next').text(lang)}:"] if steps else []
    for step in steps:
        lines.append(f"  {step.text.text(lang)}")
        lines += [f"    {step.command(report.rerun, folder)}"] * bool(step.arguments)
    for line in lines:
        typer.echo(line, err=True)


def _reading(understood: "Understanding", lang: Language) -> Text:
    """One line, in which neighbouring columns that were read alike say so once."""
    groups = groupby(understood.columns.items(), lambda c: localise(understood.read_as[c[0]], lang))
    parts = [
        ", ".join(role if role == header else f"{role} = {header}" for role, header in own)
        + f" ({details})" * bool(details)
        for details, own in groups
    ]
    return joined([say("records.understood", file=understood.file), "; ".join(parts) + "."])


def table(
    headings: Sequence[Text],
    rows: Iterable[Sequence[object]],
    formats: Sequence[str],
    lang: Language,
) -> None:
    """Print rows in columns. A column with no format is text."""
    from rich import box
    from rich.console import Console
    from rich.table import Table

    specs = [*formats, *[""] * (len(headings) - len(formats))]
    grid = Table(box=box.SIMPLE_HEAD, pad_edge=False)
    for heading, spec in zip(headings, specs, strict=True):
        grid.add_column(localise(heading, lang), justify="right" if spec else "left")
    for row in rows:
        grid.add_row(*(localise(cell, lang, spec) for cell, spec in zip(row, specs, strict=True)))
    Console(markup=False, emoji=False, highlight=False, width=140).print(grid)


def present(found: "Derived", out: str | Path | None, as_json: bool = False) -> None:
    """Write the folder if one is given, and print the findings or else the summary."""
    from experience.workflows.output.summary import to_json

    lang = found._lang
    if out:
        progress(aloud(say("progress.writing")))
        found.write(out)
    if as_json:
        typer.echo(to_json(found.summary()).decode(), nl=False)
        return
    for own in found._printed():
        show([own.title], lang)
        table([c.heading for c in own.columns], own.rows, [c.format for c in own.columns], lang)
    show_findings(found._report, lang)
    if out:
        typer.echo(Path(out) / "report.html")
