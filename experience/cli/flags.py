"""Turns groups of settings into flags, and the flags given back into settings."""

import inspect
from collections.abc import Callable, Mapping
from functools import partial
from pathlib import Path
from typing import Annotated, Any

import typer
from pydantic.fields import FieldInfo

from experience.cli.help import topic_of
from experience.errors import InputError
from experience.language import Language, say
from experience.settings.base import PLURALS, Options
from experience.settings.checking import checked
from experience.settings.writing import LanguageOptions

Command = Callable[..., None]

Input = Annotated[
    list[Path],
    typer.Argument(metavar="INPUT", help='An extract, a "pattern" of files, or a study.toml.'),
]

_SINGULAR = {plural: flag for flag, plural in PLURALS.items()}


def with_flags(*groups: type[Options]) -> Callable[[Command], Command]:
    """Give a command a flag for each setting of these groups, which it receives as `**flags`."""

    owners = {name: group for group in groups for name in group.model_fields}

    def extend(command: Command) -> Command:
        signature = inspect.signature(command)
        parameters = [p for p in signature.parameters.values() if p.kind is not p.VAR_KEYWORD]
        parameters += [
            inspect.Parameter(
                _SINGULAR.get(name, name),
                inspect.Parameter.KEYWORD_ONLY,
                default=None,
                annotation=_flag(group.model_fields[name], topic_of(group, name)),
            )
            for name, group in owners.items()
            if group.model_fields[name].description
        ]
        command.__signature__ = signature.replace(parameters=parameters)  # type: ignore[attr-defined]
        command.__annotations__ = {p.name: p.annotation for p in parameters}
        return command

    return extend


def _flag(field: FieldInfo, topic: str) -> Any:
    """Values stay text here. The settings check them, so that every route gets the same errors."""
    default, text = field.default, field.description
    option = partial(typer.Option, metavar=field.title or None, rich_help_panel=topic)
    if isinstance(default, bool):
        return Annotated[bool | None, option(help=f"{text} Default: {'on' if default else 'off'}.")]
    if isinstance(default, tuple | dict) or field.json_schema_extra == {"repeatable": True}:
        text = f"{text} Repeatable." + (f" Default: {', '.join(default)}." if default else "")
        return Annotated[list[str] | None, option(help=text)]
    text = text if default is None else f"{text} Default: {default}."
    return Annotated[str | None, option(help=text)]


def as_settings(flags: Mapping[str, Any]) -> dict[str, Any]:
    """The flags that were given, shaped as the study file has them."""
    given = {name: held for name, held in flags.items() if held is not None and held != []}
    if "column" in given:
        given["column"] = dict(_pairs(given["column"], "--column", "birth_date=DOB"))
    if "unit" in given:
        given["unit"] = dict(_pairs(given["unit"], "--unit", "follow_up=days"))
    if "layout" in given:
        given["layout"] = dict(_pairs(given["layout"], "--layout", "birth_date=8-15"))
    if "year_weight" in given:
        given["year_weight"] = dict(_pairs(given["year_weight"], "--year-weight", "2020=0"))
    if "code" in given:
        codes: dict[str, list[str]] = {}
        for meaning, values in _pairs(given["code"], "--code", "death=D,40"):
            codes.setdefault(meaning, []).extend(values.split(","))
        given["code"] = codes
    return given


def language_of(flags: Mapping[str, Any]) -> Language:
    return checked(LanguageOptions, {"lang": flags["lang"]}).lang


def one_input(sources: list[Path]) -> Path:
    if len(sources) > 1:
        raise InputError(say("errors/cli.one_input", count=len(sources), suffix=sources[0].suffix))
    return sources[0]


def _pairs(items: list[str], flag: str, example: str) -> list[tuple[str, str]]:
    for item in items:
        if "=" not in item:
            raise InputError(say("errors/cli.needs_equals", flag=flag, item=item, example=example))
    return [(item.split("=", 1)[0].strip(), item.split("=", 1)[1]) for item in items]
