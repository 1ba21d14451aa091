"""The command that studies any one exit."""

from typing import Any

import typer

from experience.analysis.options import BandOptions, CredibilityOptions
from experience.cli import console
from experience.cli.flags import Input, as_settings, one_input, with_flags
from experience.decrements.options import DecrementOptions
from experience.engine.options import EngineOptions
from experience.exposure.options import SplitOptions
from experience.lag.options import ObservationOptions
from experience.records.options import RecordOptions
from experience.settings.writing import WritingOptions
from experience.workflows.output.destination import check_destination, default_folder

app = typer.Typer()


@app.command()
@with_flags(
    *(WritingOptions, SplitOptions, DecrementOptions, ObservationOptions),
    *(BandOptions, CredibilityOptions, RecordOptions, EngineOptions),
)
def decrement(sources: Input, **flags: Any) -> None:
    """Study any exit by policy year or month: lapse, surrender, recovery or a cause of death."""
    from experience.workflows.decrement.settings import resolve_decrement

    settings = resolve_decrement(one_input(sources), as_settings(flags))
    out = settings.out or default_folder(settings.input, "-decrement")
    check_destination("decrement", out, settings.input_files())
    from experience.workflows.decrement.run import run_decrement

    found = run_decrement(settings, console.progress)
    folder = found.write(out)
    console.show_counted(found._counted, settings.lang)
    console.show_findings(found._report, settings.lang)
    typer.echo(folder / "report.html")
