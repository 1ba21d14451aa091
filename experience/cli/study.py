"""The commands that run a study, or part of one."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from experience.analysis.options import AnalysisOptions
from experience.cli import console
from experience.cli.flags import Input, as_settings, language_of, one_input, with_flags
from experience.decrements.options import WithdrawalOptions
from experience.engine.options import EngineOptions
from experience.errors import aloud
from experience.exposure.options import GroupedOptions, SeriatimOptions, SplitOptions
from experience.files.checksum import start_checksum
from experience.graduation.options import ClassOptions, GraduationOptions
from experience.lag.options import WindowOptions
from experience.language import say
from experience.pricing.options import PricingOptions
from experience.records.options import RecordOptions, ValueOptions
from experience.settings.writing import LanguageOptions, WritingOptions
from experience.tables.options import TableOptions
from experience.workflows.output.destination import check_destination, default_folder
from experience.workflows.study.options import VariantOptions

if TYPE_CHECKING:
    from experience.workflows.settings import Settings

app = typer.Typer()

_ANY_INPUT = (WritingOptions, ValueOptions, SplitOptions)
_RECORDS = (RecordOptions, WindowOptions, EngineOptions)
_FITTING = (GraduationOptions, ClassOptions)
_STUDYING = (*_FITTING, TableOptions, AnalysisOptions, VariantOptions, PricingOptions)


@app.command()
@with_flags(*_ANY_INPUT, *_RECORDS, WithdrawalOptions, *_STUDYING)
def study(sources: Input, **flags: Any) -> None:
    """Run the whole study: a report, a graduated table and the cells."""
    _run(one_input(sources), as_settings(flags))


@app.command()
@with_flags(*_ANY_INPUT, *_RECORDS, SeriatimOptions)
def expose(sources: Input, **flags: Any) -> None:
    """Count exposure, deaths and withdrawals, and stop there."""
    from experience.workflows.settings import resolve_settings

    settings = resolve_settings(one_input(sources), as_settings(flags))
    out = _destination("expose", settings)
    digest = start_checksum(settings.input)
    from experience.workflows.expose import count_extract

    found = count_extract(settings, console.progress, digest=digest)
    console.show_counted(found._counted, settings.lang)
    console.warn(found._counted.warnings, settings.lang)
    folder = found.write(out)
    typer.echo(folder / "cells.csv")


@app.command()
@with_flags(*_ANY_INPUT, GroupedOptions, *_STUDYING)
def graduate(
    source: Annotated[
        Path, typer.Argument(metavar="FILE", help="Data by age, or a finished study's folder.")
    ],
    **flags: Any,
) -> None:
    """Run the study from data that is already grouped by age."""
    _run(source, {**as_settings(flags), "grouped": True})


@app.command()
@with_flags(LanguageOptions)
def sample(
    folder: Annotated[Path, typer.Argument(metavar="DIR")],
    lives: Annotated[int, typer.Option(metavar="COUNT", help="Number of records.")] = 56_000,
    seed: Annotated[int, typer.Option(help="The same seed gives the same extract.")] = 2005,
    kind: Annotated[
        str, typer.Option(metavar="pensions|life", help="Annuitants, or term and whole life.")
    ] = "pensions",
    **flags: Any,
) -> None:
    """Write a synthetic extract and its study file."""
    from experience.workflows.sample.write import sample as write_sample

    language_of(flags)
    typer.echo(write_sample(folder, lives=lives, seed=seed, kind=kind))


def _destination(command: str, settings: "Settings") -> Path:
    out = settings.out or default_folder(settings.input)
    asked = {
        f"seriatim.{settings.seriatim_format}": settings.seriatim,
        "table_credibility.csv": settings.credibility_table,
        "unisex.csv": settings.unisex,
        "extended.csv": settings.extend,
    }
    check_destination(command, out, settings.input_files(), also=filter(asked.get, asked))
    return out


def _run(source: Path, overrides: dict[str, Any]) -> None:
    from experience.workflows.settings import resolve_settings

    settings = resolve_settings(source, overrides)
    out = _destination("graduate" if settings.grouped else "study", settings)
    digest = None if settings.grouped else start_checksum(settings.input)
    from experience.workflows.study.start import count_study

    counted = count_study(settings, console.progress, digest)
    from experience.workflows.study.run import finish_study

    found = finish_study(*counted, console.progress)
    console.progress(aloud(say("progress.writing")))
    report = found._report_in(out)
    folder = found.write(out)
    console.show_study(found._counted, report, settings.lang, folder)
    typer.echo(folder / "report.html")
