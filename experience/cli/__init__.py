"""The `experience` command. It only parses and calls, and loads a stage only when it runs."""

import atexit
import gc
import os
import sys
from functools import cache
from importlib import import_module
from typing import Annotated

import typer

from experience.cli.failures import reported
from experience.cli.help import group_help
from experience.cli.translation import without_lang
from experience.engine.repeatable import fix_order_for_process, fixed_order
from experience.version import __version__

_OBJECTS_BETWEEN_COLLECTIONS = 500_000

# Each module's commands, in the order of the help.
_MODULES = {
    "study": ("study", "expose", "graduate", "sample"),
    "decrement": ("decrement",),
    "inspect": ("inspect", "explain"),
    **{name: (name,) for name in ("diff", "share", "verify", "lag", "project", "tables", "price")},
}
_GROUPS = {
    "tables": "Find, show, compare, derive and export tables.",
    "price": "Value annuities, insurances and portfolios.",
}


@cache
def _application(command: str = "") -> typer.Typer:
    """With a known `command`, only its module's, since making every flag takes a while."""
    app = typer.Typer(
        help="Mortality experience studies: a policy extract in, a report and a graduated table "
        "out.",
        no_args_is_help=True,
        add_completion=False,
        pretty_exceptions_enable=False,
        rich_markup_mode=None,
        context_settings={"max_content_width": 110},
        epilog="Try `experience sample demo`, then `experience study demo/study.toml`. Each "
        "command has examples in its --help. For help in Spanish, add `--lang es`.",
    )
    app.callback()(_options)
    for name in [name for name, own in _MODULES.items() if command in own] or _MODULES:
        commands = import_module(f"experience.cli.{name}").app
        if name in _GROUPS:
            app.add_typer(commands, name=name, help=_GROUPS[name])
        else:
            app.add_typer(commands)
    group_help(app)
    return app


def __getattr__(name: str) -> typer.Typer:
    """`app` has every command."""
    if name != "app":
        raise AttributeError(name)
    return _application()


def _show_version(wanted: bool) -> None:
    if wanted:
        typer.echo(__version__)
        raise typer.Exit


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
        # The thread that feeds the engine must not wait long for one that loads or fits.
        sys.setswitchinterval(0.001)
        # The few large arrays are used once, and on a virtual machine huge pages are slow to get.
        os.environ.setdefault("NUMPY_MADVISE_HUGEPAGE", "0")
    for stream in (sys.stdout, sys.stderr):
        # A Windows console that cannot show a character must not end the run.
        if hasattr(stream, "reconfigure"):
            stream.reconfigure(errors="replace")
    words = sys.argv[1:] if arguments is None else arguments
    rest = without_lang(words)
    asks_help = "--help" in rest or " ".join(rest) in ("", *_GROUPS)
    given = rest if asks_help else words
    with reported(words), fixed_order():
        status = _application(*given[:1])(
            args=given, prog_name="experience", windows_expand_args=False, standalone_mode=False
        )
    sys.exit(status or 0)
