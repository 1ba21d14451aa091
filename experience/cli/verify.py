"""The command that reruns a finished study."""

from pathlib import Path
from typing import Annotated

import typer

from experience.cli import console

app = typer.Typer()

_DOES_NOT_HOLD = 1


@app.command()
def verify(
    folder: Annotated[
        Path, typer.Argument(metavar="FOLDER", help="A finished study. It is only read.")
    ],
    source: Annotated[
        Path | None, typer.Option("--input", metavar="FILE", help="The extract, if it has moved.")
    ] = None,
    lang: Annotated[
        str | None, typer.Option(metavar="en|es", help="Default: the study's language.")
    ] = None,
    as_json: Annotated[bool, typer.Option("--json", help="Print one JSON object.")] = False,
) -> None:
    """Rerun a finished study, and say whether it still holds.

    The exit status is 0 if it holds, 1 if it does not, and 2 if it cannot be checked.
    """
    from experience.workflows.output.summary import to_json
    from experience.workflows.signing.verify import verify_folder

    found = verify_folder(folder, source, lang, console.progress)
    typer.echo(to_json(found.summary()).decode().rstrip() if as_json else found)
    if not found.holds:
        raise typer.Exit(_DOES_NOT_HOLD)
