"""The command that projects mortality from a history."""

from pathlib import Path
from typing import Annotated, Any

import typer

from experience.cli import console
from experience.cli.console import present
from experience.cli.flags import as_settings, with_flags
from experience.errors import aloud
from experience.language import say
from experience.pricing.options import AnnuityOptions
from experience.projection.options import OutlookOptions, ProjectionOptions
from experience.records.options import ValueOptions
from experience.settings.writing import WritingOptions
from experience.workflows.output.destination import check_destination, default_folder

app = typer.Typer()


@app.command()
@with_flags(WritingOptions, ProjectionOptions, OutlookOptions, AnnuityOptions, ValueOptions)
def project(
    files: Annotated[
        list[Path],
        typer.Argument(
            metavar="FILE...", help="One CSV (year, age, deaths, exposure), or two HMD files."
        ),
    ],
    **flags: Any,
) -> None:
    """Fit and project mortality from a history."""
    from experience.workflows.project import project as run

    out = flags["out"] or default_folder(files[0], "-projection")
    check_destination("project", out, files, flags)
    console.progress(aloud(say("progress.fitting")))
    present(run(*files, **as_settings(flags)), out)
