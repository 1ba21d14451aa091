"""A command's --help: its examples, the flags that they use, and then the rest by topic."""

from typing import Any

import typer
from typer.core import TyperCommand, TyperGroup

from experience.cli.examples import EXAMPLES
from experience.cli.translation import example_of, translated, with_placeholders
from experience.settings.base import Options

COMMON, OTHER = "Common flags", "Other flags"

# The headings in order. Each lists the groups of settings under it, or else their packages.
TOPICS = {
    COMMON: ("settings", "Output"),
    "Which records and cells": ("ExpressionOptions", "exposure"),
    "The window and late reports": ("WindowOptions", "ObservationOptions", "WithdrawalOptions"),
    "The exit and its assumption": ("decrements",),
    "The triangle": ("lag",),
    "The life": ("OneSex", "Age", "Selection"),
    "The contract": ("Benefit", "Payments", "Guarantee", "Cover", "Premiums", "GroupCover"),
    "Expenses": ("Expenses", "RunningExpenses"),
    "A second life": ("Partner",),
    "Graduation": ("graduation",),
    "Published tables": ("tables", "OneTable", "Compared"),
    "Credibility and income": ("analysis",),
    "The model": ("projection",),
    "The outlook": ("OutlookOptions",),
    "Values": ("pricing",),
    "Simulation": ("Scenarios",),
    "Improvement and derived tables": (
        *("GenerationOptions", "ScaleOptions", "VariantOptions", "BlendOptions", "Trend"),
    ),
    "Reading the file": ("files", "records", "GroupedOptions", "Listing"),
    "A row for each life": ("SeriatimOptions",),
    "Speed and memory": ("engine",),
    OTHER: (),
}
_TOPIC_OF = {owner: topic for topic, owners in TOPICS.items() for owner in owners}
# A command with no more flags than this lists them together.
_FEW = 12
_FLAG_WIDTH = 26


def topic_of(group: type[Options], name: str) -> str:
    """The heading of a setting, by the group that declares it."""
    owners = (own for own in reversed(group.__mro__) if name in getattr(own, "model_fields", ()))
    owner = next(owners)
    package = owner.__module__.split(".")[1]
    return _TOPIC_OF.get(owner.__name__) or _TOPIC_OF.get(package, OTHER)


def group_help(app: typer.Typer) -> None:
    """Have every command under `app` write its help in this way."""
    app.info.cls = _Group
    for command in app.registered_commands:
        command.cls = _Command
        # Or the list of commands would cut the sentence short.
        command.short_help = (command.callback.__doc__ or "").partition("\n\n")[0]
    for group in app.registered_groups:
        if group.typer_instance:
            group_help(group.typer_instance)


# Typer keeps the types of its context and formatter private.
def _write_help(command: Any, ctx: Any, formatter: Any) -> None:
    pieces = with_placeholders(" ".join(command.collect_usage_pieces(ctx)))
    formatter.write_usage(ctx.command_path, pieces, f"{translated('Usage')}: ")
    _write_prose(command.help, formatter)
    command.format_options(ctx, formatter)
    _write_prose(command.epilog, formatter)


def _write_prose(text: str | None, formatter: Any) -> None:
    if text:
        formatter.write_paragraph()
        with formatter.indentation():
            formatter.write_text(translated(text))


def _write_flags(heading: str, flags: list[Any], formatter: Any, width: int) -> None:
    rows = [
        (with_placeholders(flag_name(flag)).ljust(width), translated(flag_help(flag)))
        for flag in flags
    ]
    with formatter.section(translated(heading)):
        formatter.write_dl(rows, col_max=_FLAG_WIDTH)


class _Group(TyperGroup):
    format_help = _write_help

    def collect_usage_pieces(self, ctx: Any) -> list[str]:
        return ["COMMAND", "[FLAGS]"]

    def format_options(self, ctx: Any, formatter: Any) -> None:
        rows = [
            (name, translated(own.short_help or own.help or ""))
            for name, own in self.commands.items()
        ]
        with formatter.section(translated("Commands")):
            formatter.write_dl(rows)
        _write_flags("Flags", self.get_params(ctx), formatter, 0)


class _Command(TyperCommand):
    format_help = _write_help

    def collect_usage_pieces(self, ctx: Any) -> list[str]:
        return [*(own.metavar or str(own.name).upper() for own in self._arguments()), "[FLAGS]"]

    def format_options(self, ctx: Any, formatter: Any) -> None:
        if described := [own for own in self._arguments() if own.help]:
            formatter.write_paragraph()
            with formatter.indentation():
                formatter.write_dl(
                    [(with_placeholders(own.metavar), translated(own.help)) for own in described]
                )
        examples = EXAMPLES.get(ctx.command_path.partition(" ")[2], ())
        takes_lang = any("--lang" in own.opts for own in self.params)
        if examples:
            with formatter.section(translated("Examples")):
                for example in examples:
                    typed = example_of(example, takes_lang=takes_lang)
                    formatter.write(wrapped(f"{ctx.command_path} {typed}", formatter.width))
        for topic, flags in self.by_topic(ctx, examples).items():
            _write_flags(topic, flags, formatter, _FLAG_WIDTH)

    def _arguments(self) -> list[Any]:
        return [own for own in self.params if own.param_type_name == "argument"]

    def by_topic(self, ctx: Any, examples: tuple[str, ...]) -> dict[str, list[Any]]:
        used = " ".join(examples).split()
        flags: list[Any] = [own for own in self.get_params(ctx) if own.param_type_name == "option"]
        flags = [flag for flag in flags if not flag.hidden]
        flags.sort(key=lambda flag: [*used, flag.opts[0]].index(flag.opts[0]))
        if len(flags) <= _FEW:
            return {"Flags": flags}
        topics: dict[str, list[Any]] = {topic: [] for topic in TOPICS}
        for flag in flags:
            topics[COMMON if flag.opts[0] in used else flag.rich_help_panel or COMMON].append(flag)
        return {topic: own for topic, own in topics.items() if own}


def flag_name(flag: Any) -> str:
    name = str(flag.opts[0])
    if flag.is_flag:
        return f"--[no-]{name[2:]}" if flag.secondary_opts else name
    return f"{name} {flag.metavar or 'NUMBER'}"


def flag_help(flag: Any) -> str:
    has_default = not flag.is_flag and flag.default is not None
    default = f" Default: {flag.default}." * has_default
    return f"{flag.help or ''}{default}{' Required.' * flag.required}"


def wrapped(command: str, width: int) -> str:
    """Broken before a flag, as a shell continues a line."""
    first, *flags = command.split(" --")
    lines = [f"  {first}"]
    for flag in flags:
        if len(f"{lines[-1]} --{flag} \\") > width:
            lines[-1] += " \\"
            lines.append("     ")
        lines[-1] += f" --{flag}"
    return "\n".join(lines) + "\n"
