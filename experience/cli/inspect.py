"""The commands that look at an extract."""

import sys
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from experience.cli import console
from experience.cli.flags import Input, as_settings, one_input, with_flags
from experience.errors import Question, Unsettled, quoted
from experience.exposure.options import SplitOptions
from experience.lag.options import WindowOptions
from experience.language import Language, Text, lives_of, localise, say
from experience.records.options import RecordOptions, ValueOptions
from experience.settings.writing import LanguageOptions, WritingOptions

if TYPE_CHECKING:
    from experience.exposure.explain import Explanation
    from experience.workflows.settings import Settings

app = typer.Typer()

_READING = (ValueOptions, RecordOptions, WindowOptions, SplitOptions)


@app.command()
@with_flags(WritingOptions, *_READING)
def inspect(sources: Input, **flags: Any) -> None:
    """Show how an extract is understood, and write a commented study.toml (here, or in --out).

    At a terminal it asks what the file leaves open, and writes the answers in.
    """
    from experience.workflows.inspect import inspect_extract, write_starter
    from experience.workflows.settings import resolve_settings

    settings = resolve_settings(one_input(sources), as_settings(flags))
    found = inspect_extract(settings)
    while isinstance(found.problem, Unsettled) and _at_terminal():
        if (told := _ask(found.problem, settings)) == settings:
            break
        settings, found = told, inspect_extract(told)
    if found.counted and (extract := found.counted.extract):
        console.show_counted(found.counted, settings.lang)
        counts: list[tuple[Text, int]] = [
            (say("data.rejected_for", reason=say(f"reasons.{reason}")), count)
            for reason, count in extract.reasons.items()
        ]
        counts += [(say(f"checks.{check.name}"), check.count) for check in extract.checks]
        console.table(
            [say("checks.check"), say("labels.records")], counts, ["", ",d"], settings.lang
        )
        console.warn(found.counted.warnings, settings.lang)
    typer.echo(write_starter(found, settings, settings.out or Path()))
    if found.problem:
        raise found.problem


def _at_terminal() -> bool:
    return sys.stdin.isatty() and sys.stderr.isatty()


def _ask(refusal: Unsettled, settings: "Settings") -> "Settings":
    from experience.workflows.questions import answered

    typer.echo(localise(refusal.heading, settings.lang), err=True)
    for question in (question for question in refusal.questions if question.flag):
        typer.echo(f"\n{localise(question.text, settings.lang)}", err=True)
        answer = _answer(question, settings.lang)
        settings = answered(settings, question, answer)
        if question.flag == "column" and answer != question.likely:
            break  # the later questions took the likely column for granted
    return settings


def _answer(question: Question, lang: Language) -> str:
    prompt = {
        "column": say("errors/cli.which_column", role=question.subject),
        "code": say("errors/cli.which_meaning", code=question.subject, choices=question.choices),
    }.get(question.flag, say("errors/cli.which", flag=question.flag, choices=question.choices))
    choices = {choice.casefold(): choice for choice in question.choices}
    choices |= {"-": "", "": ""} if question.flag == "column" else {}
    while True:
        typed = typer.prompt(prompt.text(lang), default=question.likely, err=True).strip()
        if typed.casefold() in choices:
            return choices[typed.casefold()]
        again = say("errors/common.choose_from", choices=quoted(question.choices, 40))
        typer.echo(again.text(lang), err=True)


@app.command()
@with_flags(LanguageOptions, *_READING)
def explain(
    source: Annotated[Path, typer.Argument(metavar="INPUT", help="An extract, or a study.toml.")],
    wanted: Annotated[str, typer.Argument(metavar="ID", help="With no id column, a row number.")],
    **flags: Any,
) -> None:
    """Show one policy's vectors, and its days cell by cell."""
    from experience.workflows.inspect import explain as explain_policy
    from experience.workflows.settings import resolve_settings

    settings = resolve_settings(source, as_settings(flags))
    found, period = explain_policy(settings, wanted)
    console.show(period.reasons, settings.lang)
    _show_rows(found, settings.lang, dated=period.dated)
    if found.cells.height:
        _show_days(found, settings.lang)


def _show_rows(found: "Explanation", lang: Language, *, dated: bool) -> None:
    from experience.files.codes import SEXES
    from experience.records.statuses import STATUSES

    for row, reason in found.rejected.select("row", "reason").iter_rows():
        console.show([say("explain.rejected", row=row, reason=reason)], lang)
    for row in found.excluded:
        console.show([say("expressions.excluded_row", row=row)], lang)
    dates = ("birth_date", "entry_date", "exit_date") if dated else ()
    headings = [say("explain.row"), *(say(f"roles.{role}") for role in ("sex", *dates, "status"))]
    rows = [
        (
            row["row"],
            lives_of(SEXES[row["sex"]]),
            *(row[role] for role in dates),
            say(f"codes.{STATUSES[row['status']]}"),
            say(f"labels.{row['fate']}"),
        )
        for row in found.rows.iter_rows(named=True)
    ]
    if rows:
        console.table([*headings, say("labels.fate")], rows, ["d"], lang)


def _show_days(found: "Explanation", lang: Language) -> None:
    age, days, exposure = say("labels.age"), say("explain.days"), say("labels.exposure")
    for (y, z, theta, phi, _), spell in found.ages.group_by(
        "y", "z", "theta", "phi", "record", maintain_order=True
    ):
        console.show(["", say("explain.vector", y=y, z=z, theta=theta, phi=phi)], lang)
        rows = spell.select("age", "r", "s", "l", "k", "days", "exposure").rows()
        formats = ["d", ".4f", ".4f", ".4f", ".4f", "d", ".6f"]
        console.table([age, "r", "s", "l", "k", days, exposure], rows, formats, lang)
    console.show([say("explain.key"), "", say("explain.cells")], lang)
    cells = found.cells.select("age", "year", "days", "exposure", "deaths", "withdrawals")
    total = (say("explain.total"), "", *cells.sum().row(0)[2:])
    headings = [
        age,
        say("labels.year"),
        days,
        exposure,
        say("labels.deaths"),
        say("labels.withdrawals"),
    ]
    console.table(headings, [*cells.rows(), total], ["d", "d", "d", ".6f", "d", "d"], lang)
