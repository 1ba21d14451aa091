"""The folder that a command will write, checked before its work is done."""

import re
import tomllib
from collections.abc import Iterable, Iterator, Mapping
from contextlib import suppress
from os import PathLike
from pathlib import Path

from experience.errors import InputError
from experience.files.own_output import earlier_files, own_summary
from experience.files.paths import input_paths
from experience.language import say
from experience.tables.request import table_paths
from experience.workflows.output.folder import Kind, check_folder

_REPORT = ("report.html", "report.xlsx")
_CELLS = ("study.toml", "cells.csv", "rejected.csv")
_TABLE = ("table.csv", "table.xlsx", "table_male.xml", "table_female.xml", "table_all.xml")
_VIEW = (*_REPORT, "values.csv")
_STUDY = (
    *("study.toml", "report.html", "study.xlsx", "actual_to_expected.csv"),
    *(name for name in _TABLE if name != "table.xlsx"),
)
# What each command writes on most runs. Any other file is checked when it is written.
_WRITES: dict[str, tuple[Kind, tuple[str, ...]]] = {
    "expose": ("study", _CELLS),
    "study": ("study", (*_STUDY, *_CELLS)),
    "graduate": ("study", (*_STUDY, "cells.csv")),
    "lag": ("report", ("report.html", "completion.csv", "lag.csv")),
    "decrement": ("decrement", (*_REPORT, "rates.csv", "assumption.csv", "study.toml")),
    "diff": ("report", _REPORT),
    "project": ("report", (*_REPORT, *_TABLE[:2], "improvement.csv", "parameters.csv")),
    "view": ("report", _VIEW),
    "derive": ("report", (*_REPORT, *_TABLE[:2])),
    "price": ("price", ("report.html", "price.xlsx")),
}
_EXTENSIONS = re.compile(
    r"(?i)([.](csv|tsv|psv|txt|dat|tab|gz|zip|xls[xmb]?|ods|parquet|pq|arrow|feather|db|sqlite3?"
    r"|duckdb|dta|z?sav|por|sas7bdat|xpt|toml))+$"
)


def check_destination(
    command: str, folder: str | PathLike[str] | None, *given: object, also: Iterable[str] = ()
) -> None:
    """`given` are the command's arguments: any file that they name is an input."""
    if folder is not None:
        kind, names = _WRITES[command]
        check_folder(Path(folder), kind, (*names, *also), files_named(given))


def files_named(value: object) -> Iterator[Path]:
    """The files in a setting's value, whether as a path, a pattern or a TABLE with selectors."""
    if isinstance(value, Mapping):
        value = [held for key, held in value.items() if key != "out"]
    if isinstance(value, list | tuple):
        for item in value:
            yield from files_named(item)
    elif isinstance(value, Path):
        yield from input_paths(value)
    elif isinstance(value, str):
        with suppress(InputError):  # which the setting's own reader will explain
            yield from table_paths(value)


def default_folder(source: Path | None, ending: str = "") -> Path:
    """Under reports/, the input's name less its extensions, unless another input has it."""
    name = re.sub("[*?]", "", _EXTENSIONS.sub("", source.name)).strip("_-.") if source else ""
    folder = Path("reports") / f"{name or 'study'}{ending}"
    if source and (other := _other_input(folder, source)):
        raise InputError(say("errors/output.other_input", folder=folder, other=other))
    return folder


def _other_input(folder: Path, source: Path) -> str | None:
    listed = earlier_files(folder)
    for name in ("study.resolved.toml", "study.toml"):
        with suppress(OSError, ValueError, KeyError, TypeError):
            if name in listed:
                written = tomllib.loads((folder / name).read_text("utf-8"))["input"]
                earlier = (folder / written).resolve()
                # Spark's table:NAME is written as it was given.
                is_same = earlier == source.resolve() or written == source.as_posix()
                return None if is_same else str(earlier)
    summary = own_summary(folder)
    with suppress(KeyError, TypeError):
        names = [held["name"] for held in summary.get("inputs") or [summary["input"]]]
        return None if source.name in names else str(names[0])
    return None
