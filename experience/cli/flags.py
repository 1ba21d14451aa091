"""The flags that several commands share. Each is the study-file key of the same name."""

import inspect
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Annotated, Any

import typer

from experience.errors import InputError

Flags = Mapping[str, Any]
Command = Callable[..., None]


def value(metavar: str, text: str) -> Any:
    """A flag with one value. The settings check it, so that every route gets the same errors."""
    return Annotated[str | None, typer.Option(metavar=metavar, help=text)]


def repeatable(metavar: str, text: str) -> Any:
    return Annotated[list[str] | None, typer.Option(metavar=metavar, help=f"{text} Repeatable.")]


def switch(text: str) -> Any:
    return Annotated[bool | None, typer.Option(help=text, show_default=False)]


WRITING: Flags = {
    "out": value("DIR", "Folder to write. Default: reports/ and the input's name."),
    "lang": value("en|es", "Language of the report."),
}
READING: Flags = {
    "column": repeatable("ROLE=NAME", "The column for a role, such as birth_date=DOB."),
    "code": repeatable("MEANING=VALUE[,VALUE]", "What values mean, such as death=D,40."),
    "date_format": value("FORMAT", "Such as %d/%m/%Y, excel or decimal-year."),
    "decimal": value("point|comma", "The decimal mark of numbers."),
    "encoding": value("NAME", "Such as cp1252. Default: detected."),
    "max_rejected": value("SHARE", "Stop past this share of rejected records. Default: 0.05."),
}
WINDOW: Flags = {
    "start": value("DATE", "First day observed. Default: from the data."),
    "end": value("DATE", "Last day observed, used as it is. Default: by --cutoff."),
    "as_of": value("DATE", "Date of the extract. Default: from the data."),
    "cutoff": value("auto|none|MONTHS", "How far before the extract's date the window ends."),
    "completion": switch("Gross up for what is not yet reported. Default: on."),
    "exit_day_covered": switch("An exit date other than a death is the last covered day."),
}
SPLITS: Flags = {
    "by": repeatable("COLUMN", "Split the cells by this column, or by duration."),
    "ages": value("FIRST-LAST", "Ages to fit and compare, such as 60-79."),
}
FITTING: Flags = {
    "method": value("NAME", "auto, logistic, gompertz or relational."),
    "fit": value("likelihood|least-squares", "What the fit optimises."),
    "band": value("YEARS", "Fit on age bands this wide. Default: 1."),
    "band_age": value("middle|lower", "The x of a band in the formula."),
    "closing_age": value("AGE", "Age at which q = 1, from 100 to 125. Default: 120."),
    "conversion": value("constant-force|uniform-deaths", "q = 1 - exp(-m), or 2m / (2 + m)."),
    "reference": repeatable("TABLE", "gam-71, gam-83, soa:ID, soa:MALE,FEMALE or a file."),
    "interest": value("RATE", "For annuity values, as a fraction. Default: 0.03."),
}


def with_flags(*groups: Flags) -> Callable[[Command], Command]:
    """Give a command these flags, which it receives as `**flags`."""

    def extend(command: Command) -> Command:
        signature = inspect.signature(command)
        own = [p for p in signature.parameters.values() if p.kind is not p.VAR_KEYWORD]
        added = [
            inspect.Parameter(name, inspect.Parameter.KEYWORD_ONLY, default=None, annotation=kind)
            for group in groups
            for name, kind in group.items()
        ]
        command.__signature__ = signature.replace(parameters=own + added)  # type: ignore[attr-defined]
        command.__annotations__ = {p.name: p.annotation for p in own + added}
        return command

    return extend


def as_settings(flags: Flags) -> dict[str, Any]:
    """The flags that were given, shaped as the study file has them."""
    given = {name: held for name, held in flags.items() if held is not None and held != []}
    if "column" in given:
        given["column"] = dict(_pairs(given["column"], "--column", "birth_date=DOB"))
    if "code" in given:
        codes: dict[str, list[str]] = {}
        for meaning, values in _pairs(given["code"], "--code", "death=D,40"):
            codes.setdefault(meaning, []).extend(values.split(","))
        given["code"] = codes
    return given


def default_folder(source: Path | None) -> Path:
    return Path("reports") / (
        (source.name.split(".")[0].strip("*?_-") if source else "") or "study"
    )


def _pairs(items: list[str], flag: str, example: str) -> list[tuple[str, str]]:
    for item in items:
        if "=" not in item:
            raise InputError(f"{flag} {item} needs an equals sign, as in {flag} {example}.")
    return [(item.split("=", 1)[0].strip(), item.split("=", 1)[1]) for item in items]
