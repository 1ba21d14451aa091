"""The command that projects mortality from a history."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from experience.cli import console
from experience.cli.flags import as_settings, default_folder, with_flags
from experience.options.projection import OutlookOptions, ProjectionOptions
from experience.options.reading import ValueOptions
from experience.options.variants import AnnuityOptions
from experience.options.writing import WritingOptions

if TYPE_CHECKING:
    from experience.output.derived import Derived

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
    from experience.projection_study import project as run

    console.progress("Fitting and simulating")
    publish(
        run(*files, **as_settings(flags)), flags["out"], f"{default_folder(files[0])}-projection"
    )


def publish(found: "Derived", out: str | None, default: str) -> None:
    console.progress("Writing the report")
    folder = found.write(out or default)
    console.show_findings(found._report, found._lang)
    typer.echo(folder / "report.html")
