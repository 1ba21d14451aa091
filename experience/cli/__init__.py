"""The `experience` command. It only parses and calls, and loads a stage only when it runs."""

import atexit
import gc
import sys
from typing import Annotated

import typer

from experience.cli import (
    decrement,
    derived_tables,
    diff,
    inspect,
    lag,
    price,
    project,
    share,
    study,
    tables,
    verify,
)
from experience.cli.failures import reported
from experience.cli.help import group_help
from experience.engine.repeatable import fix_order_for_process, fixed_order
from experience.version import __version__

_OBJECTS_BETWEEN_COLLECTIONS = 500_000

app = typer.Typer(
    help="Mortality experience studies: a policy extract in, a report and a graduated table out.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"max_content_width": 110},
    epilog="Try `experience sample demo`, then `experience study demo/study.toml`. Each command "
    "has examples in its --help.",
)
app.add_typer(study.app)
app.add_typer(decrement.app)
app.add_typer(inspect.app)
app.add_typer(diff.app)
app.add_typer(share.app)
app.add_typer(verify.app)
app.add_typer(lag.app)
app.add_typer(project.app)
tables.app.add_typer(derived_tables.app)
app.add_typer(tables.app, name="tables", help="Find, show, compare, derive and export tables.")
app.add_typer(price.app, name="price", help="Value annuities, insurances and portfolios.")
group_help(app)


def _show_version(wanted: bool) -> None:
    if wanted:
        typer.echo(__version__)
        raise typer.Exit


@app.callback()
def _options(
    version: Annotated[
        bool, typer.Option("--version", callback=_show_version, help="Show the release.")
    ] = False,
) -> None:
    pass


def main(arguments: list[str] | None = None) -> None:
    if arguments is None:  # the process is ours
        # Loading libraries makes half a million objects that never become garbage.
        gc.set_threshold(_OBJECTS_BETWEEN_COLLECTIONS)
        atexit.register(gc.freeze)
        fix_order_for_process()
    for stream in (sys.stdout, sys.stderr):
        # A Windows console that cannot show a character must not end the run.
        if hasattr(stream, "reconfigure"):
            stream.reconfigure(errors="replace")
    with reported(sys.argv[1:] if arguments is None else arguments), fixed_order():
        status = app(
            args=arguments, prog_name="experience", windows_expand_args=False, standalone_mode=False
        )
    sys.exit(status or 0)
