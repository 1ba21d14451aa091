"""The command that compares two finished studies."""

from pathlib import Path
from typing import Annotated, Any

import typer

from experience.analysis.diff.options import DiffOptions
from experience.cli.console import present
from experience.cli.flags import as_settings, with_flags
from experience.settings.writing import LanguageOptions
from experience.workflows.output.destination import check_destination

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
    from experience.workflows.diff import diff as run

    check_destination("diff", out)
    present(run(old, new, **as_settings(flags)), out, as_json)
