"""A page for each command, from what its --help shows."""

from collections.abc import Iterator
from functools import cache
from textwrap import dedent
from typing import Any

import typer

from docs.site.markup import entries, fenced, prose, table
from experience.cli import app
from experience.cli.examples import EXAMPLES
from experience.cli.help import flag_help, flag_name, wrapped

_EXAMPLE_WIDTH = 84


@cache
def by_name() -> dict[str, Any]:
    """Each command under its words, such as `price annuity`."""
    return dict(_under(typer.main.get_command(app)))


def _under(group: Any, *words: str) -> Iterator[tuple[str, Any]]:
    for word, command in group.commands.items():
        if hasattr(command, "commands"):
            yield from _under(command, *words, word)
        else:
            yield " ".join([*words, word]), command


def file_of(name: str) -> str:
    return f"{name.replace(' ', '-')}.md"


def link(name: str) -> str:
    return f"[`{name}`](commands/{file_of(name)})"


def listing() -> str:
    rows = [(link(name), prose(command.short_help)) for name, command in by_name().items()]
    tree = "\n".join(f"{name} <commands/{file_of(name)}>" for name in by_name())
    return table(["Command", "Does"], rows) + "\n\n" + fenced("{toctree}", f":hidden:\n\n{tree}")


def pages() -> dict[str, str]:
    return {name: "\n\n".join(_page(name, own)) + "\n" for name, own in by_name().items()}


def _page(name: str, command: Any) -> Iterator[str]:
    context = command.context_class(command, info_name=name)
    examples = EXAMPLES.get(name, ())
    yield f"# experience {name}"
    yield from map(prose, command.help.split("\n\n"))
    yield fenced("text", " ".join(["experience", name, *command.collect_usage_pieces(context)]))
    arguments = [own for own in command.params if own.param_type_name == "argument" and own.help]
    yield entries((own.metavar, prose(own.help)) for own in arguments)
    yield "## Examples"
    lines = (wrapped(f"experience {name} {example}", _EXAMPLE_WIDTH) for example in examples)
    yield fenced("sh", dedent("".join(lines)).rstrip())
    for topic, flags in command.by_topic(context, examples).items():
        yield f"## {topic}"
        yield entries((flag_name(flag), prose(flag_help(flag))) for flag in flags)
