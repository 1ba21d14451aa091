"""The commands as one application, and the running of one of them."""

from functools import cache
from importlib import import_module
from typing import Annotated

import typer

from experience.cli.failures import reported
from experience.cli.help import group_help
from experience.cli.translation import without_lang
from experience.engine.repeatable import fixed_order
from experience.version import __version__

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
def application(command: str = "") -> typer.Typer:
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


def run(words: list[str]) -> int:
    """Run a command line, and return its status."""
    rest = without_lang(words)
    asks_help = "--help" in rest or " ".join(rest) in ("", *_GROUPS)
    given = rest if asks_help else words
    with reported(words), fixed_order():
        status = application(*given[:1])(
            args=given, prog_name="experience", windows_expand_args=False, standalone_mode=False
        )
    return status or 0
