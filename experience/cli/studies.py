"""The commands that run a study, or part of one."""

from pathlib import Path
from typing import Annotated, Any

import typer

from experience.cli import console
from experience.cli.flags import Input, as_settings, default_folder, one_input, with_flags
from experience.options.analysis import AnalysisOptions
from experience.options.counting import SeriatimOptions, SplitOptions, WindowOptions
from experience.options.engine import EngineOptions
from experience.options.graduation import GraduationOptions
from experience.options.pricing import PricingOptions
from experience.options.reading import RecordOptions, ValueOptions
from experience.options.tables import TableOptions
from experience.options.variants import VariantOptions
from experience.options.writing import WritingOptions

app = typer.Typer()

_ANY_INPUT = (WritingOptions, ValueOptions, SplitOptions)
_RECORDS = (RecordOptions, WindowOptions, EngineOptions)
_STUDYING = (GraduationOptions, TableOptions, AnalysisOptions, VariantOptions, PricingOptions)


@app.command()
@with_flags(*_ANY_INPUT, *_RECORDS, *_STUDYING)
def study(sources: Input, **flags: Any) -> None:
    """Run the whole study: a report, a graduated table and the cells."""
    _run(one_input(sources), as_settings(flags))


@app.command()
@with_flags(*_ANY_INPUT, *_RECORDS, SeriatimOptions)
def expose(sources: Input, **flags: Any) -> None:
    """Count exposure, deaths and withdrawals, and stop there."""
    from experience.ingest.checksum import start_checksum
    from experience.settings import resolve_settings

    settings = resolve_settings(one_input(sources), as_settings(flags))
    digest = start_checksum(settings.input)
    from experience.extract_study import Exposure, count_extract

    counted = count_extract(settings, console.progress, digest=digest)
    console.show_counted(counted)
    console.warn(counted.warnings, settings.lang)
    folder = Exposure(counted).write(settings.out or default_folder(settings.input))
    typer.echo(folder / "cells.csv")


@app.command()
@with_flags(*_ANY_INPUT, *_STUDYING)
def graduate(
    source: Annotated[
        Path, typer.Argument(metavar="FILE", help="Data by age, or a finished study's folder.")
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
    from experience.settings import resolve_settings
    from experience.study import run_study

    settings = resolve_settings(source, overrides)
    found = run_study(settings, console.progress)
    console.progress("Writing the report")
    folder = found.write(settings.out or default_folder(settings.input))
    console.show_counted(found._counted)
    console.show_findings(found._report, settings.lang)
    typer.echo(folder / "report.html")
