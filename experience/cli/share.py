"""The command that copies a study for forwarding."""

from pathlib import Path
from typing import Annotated, Any

import typer

from experience.cli.console import progress, show, warn
from experience.cli.flags import as_settings, with_flags
from experience.errors import aloud
from experience.exposure.merging.options import MergingOptions
from experience.language import say

app = typer.Typer()


@app.command()
@with_flags(MergingOptions)
def share(
    folder: Annotated[Path, typer.Argument(metavar="FOLDER", help="A finished study's folder.")],
    out: Annotated[
        Path | None,
        typer.Option(metavar="DIR", help="Folder to write. Default: FOLDER-shared, beside it."),
    ] = None,
    lang: Annotated[
        str | None,
        typer.Option(metavar="en|es", help="Language of the copy. Default: the study's."),
    ] = None,
    **flags: Any,
) -> None:
    """Copy a study for forwarding, with its small cells merged."""
    from experience.workflows.share.run import share as run

    found = run(folder, **as_settings({**flags, "lang": lang}))
    if out is None:
        named = folder if folder.name not in ("", "..") else folder.resolve()
        out = named.with_name(f"{named.name}-shared")
    progress(aloud(say("progress.writing")))
    found.write(out)
    show(found._copy.account, found._lang)
    warn(found._copy.withheld, found._lang)
    typer.echo(out / "report.html")
