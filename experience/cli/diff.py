"""The command that compares two finished studies."""

from pathlib import Path
from typing import Annotated, Any

import typer

from experience.cli import console
from experience.cli.flags import as_settings, with_flags
from experience.options.diff import DiffOptions
from experience.options.writing import LanguageOptions

app = typer.Typer()


@app.command()
@with_flags(LanguageOptions, DiffOptions)
def diff(
    old: Annotated[Path, typer.Argument(metavar="OLD", help="The earlier study's folder.")],
    new: Annotated[Path, typer.Argument(metavar="NEW", help="The later study's folder.")],
    out: Annotated[
        Path | None, typer.Option(metavar="DIR", help="Also write a report to this folder.")
    ] = None,
    as_json: Annotated[bool, typer.Option("--json", help="Print one JSON object.")] = False,
    **flags: Any,
) -> None:
    """Show what moved between two studies: data, settings, rates and values."""
    from experience.diff_study import diff as run
    from experience.output.summary import to_json

    found = run(old, new, **as_settings(flags))
    if out:
        console.progress("Writing the report")
        found.write(out)
    if as_json:
        typer.echo(to_json(found.summary()).decode(), nl=False)
        return
    console.show_findings(found._report, found._lang)
    if out:
        typer.echo(out / "report.html")
