"""The commands that run a study, or part of one."""

from pathlib import Path
from typing import Annotated, Any

import typer

from experience.cli import console
from experience.cli.flags import (
    FITTING,
    READING,
    SPLITS,
    WINDOW,
    WRITING,
    as_settings,
    default_folder,
    with_flags,
)

app = typer.Typer()

Input = Annotated[Path, typer.Argument(metavar="INPUT", help="An extract, or a study.toml.")]

_GROUPED_READING = {name: READING[name] for name in ("column", "code", "decimal", "encoding")}


@app.command()
@with_flags(WRITING, READING, WINDOW, SPLITS, FITTING)
def study(source: Input, **flags: Any) -> None:
    """Run the whole study: a report, a graduated table and the cells."""
    _run(source, as_settings(flags))


@app.command()
@with_flags(WRITING, READING, WINDOW, SPLITS)
def expose(source: Input, **flags: Any) -> None:
    """Count exposure, deaths and withdrawals, and stop there."""
    from experience.extract_study import Exposure, count_extract
    from experience.settings import resolve_settings

    settings = resolve_settings(source, as_settings(flags))
    counted = count_extract(settings, console.progress)
    console.show_counted(counted)
    console.warn(counted.warnings, settings.lang)
    folder = Exposure(counted).write(settings.out or default_folder(settings.input))
    typer.echo(folder / "cells.csv")


@app.command()
@with_flags(WRITING, _GROUPED_READING, SPLITS, FITTING)
def graduate(
    source: Annotated[
        Path, typer.Argument(metavar="FILE", help="age, then deaths and exposure, or rate.")
    ],
    **flags: Any,
) -> None:
    """Run the study from data that is already grouped by age."""
    _run(source, {**as_settings(flags), "grouped": True})


@app.command()
def sample(
    folder: Annotated[Path, typer.Argument(metavar="DIR")],
    lives: Annotated[int, typer.Option(help="Number of records.")] = 56_000,
    seed: Annotated[int, typer.Option(help="The same seed gives the same extract.")] = 2005,
) -> None:
    """Write a synthetic extract and its study file."""
    from experience.simulation import sample as write_sample

    typer.echo(write_sample(folder, lives=lives, seed=seed))


def _run(source: Path, overrides: dict[str, Any]) -> None:
    from experience.report.findings import findings
    from experience.settings import resolve_settings
    from experience.study import Study, run_study

    settings = resolve_settings(source, overrides)
    results = run_study(settings, console.progress)
    console.progress("Writing the report")
    folder = Study(results.counted, results).write(settings.out or default_folder(settings.input))
    console.show_counted(results.counted)
    console.show((line for finding in findings(results) for line in finding.answer), settings.lang)
    console.warn(results.warnings, settings.lang)
    typer.echo(folder / "report.html")
