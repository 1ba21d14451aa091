"""The command that completes a reporting triangle."""

from pathlib import Path
from typing import Annotated, Any

import typer

from experience.cli import console
from experience.cli.flags import as_settings, with_flags
from experience.lag.options import TriangleOptions
from experience.settings.writing import WritingOptions
from experience.workflows.output.destination import check_destination, default_folder

app = typer.Typer()


@app.command()
@with_flags(WritingOptions, TriangleOptions)
def lag(
    source: Annotated[
        Path,
        typer.Argument(
            metavar="FILE", help="death_date, report_date and deaths; or a column a lag."
        ),
    ],
    **flags: Any,
) -> None:
    """Estimate the deaths not yet reported from a triangle of counts, and back-test it."""
    from experience.workflows.lag import reporting_lag

    given = as_settings(flags)
    out, columns = given.pop("out", None), given.pop("column", None)
    out = out or default_folder(source)
    check_destination("lag", out, source)
    found = reporting_lag(source, columns=columns, **given)
    folder = found.write(out)
    console.show(found._file.notes, found._settings.lang)
    console.show_findings(found._report, found._settings.lang)
    typer.echo(folder / "report.html")
