"""Every setting of a study. A flag, a study-file key and a keyword argument are the same thing."""

import os
import re
import tomllib
from collections.abc import Callable, Iterable, Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any, Self, TypeVar

import tomli_w
from pydantic import Field, ValidationError, model_validator

from experience.analysis.options import AnalysisOptions
from experience.decrements.options import WithdrawalOptions
from experience.engine.options import EngineOptions
from experience.errors import InputError, foreign, speak
from experience.exposure.options import GroupedOptions, SeriatimOptions, SplitOptions
from experience.graduation.options import ClassOptions, GraduationOptions
from experience.lag.options import WindowOptions
from experience.language import say
from experience.pricing.options import PricingOptions
from experience.records.options import (
    GROUPED_ROLES,
    ExpressionOptions,
    RecordOptions,
    as_derivations,
)
from experience.settings.base import AMOUNT_BAND, PATH_PLACEHOLDERS, PLURALS, TABLE_PLACEHOLDERS
from experience.settings.checking import checked, refusal
from experience.settings.writing import WritingOptions, language_in_file
from experience.tables.options import TableOptions, as_tables_by_class
from experience.workflows.output.destination import files_named
from experience.workflows.signing.options import Signing
from experience.workflows.study.options import VariantOptions

STUDY_FILE_VERSION = 2

# Writing the default of these would make it the user's choice.
_DIFFERENT_IF_SAID = {"references", "tail"}
# These suit a machine or an occasion, and change no result.
_OF_ONE_RUN = {"out", "threads", "memory_limit"}
# Such as gam-71, soa:818#2 or a flat rate, as against a path.
_TABLE_NAME = re.compile(r"[\w-]{2,}([:#].*)?|-?\d*\.?\d+%?")
# Such as table:policies or hdfs://policies, which Spark reads.
_REMOTE = re.compile(r"\w{2,}:.*")


class Settings(
    PricingOptions,
    VariantOptions,
    AnalysisOptions,
    TableOptions,
    ClassOptions,
    GraduationOptions,
    SeriatimOptions,
    SplitOptions,
    GroupedOptions,
    WithdrawalOptions,
    WindowOptions,
    EngineOptions,
    RecordOptions,
    WritingOptions,
):
    """What to read and how to study it. docs/reference/study-file.md describes each key."""

    input: Path | None = Field(default=None, title="FILE")
    # A frame from Python, in place of a file.
    data: Any = Field(default=None, exclude=True, repr=False)
    # Whether the input is already grouped by age, as `experience graduate` takes it.
    grouped: bool = False
    # With this block, the report ends in a page to sign.
    signing: Signing | None = None
    # What was given for each setting that the data then settled. None for nothing.
    as_given: dict[str, Any] = Field(default={}, exclude=True)
    # The study file that these settings were read from, which no output may replace.
    origin: Path | None = Field(default=None, exclude=True)
    # A study file of format 1 keeps the methods by which it was signed, and is written back so.
    format_version: int = Field(default=STUDY_FILE_VERSION, exclude=True)

    @model_validator(mode="after")
    def _check_roles(self) -> Self:
        if not self.grouped and (roles := [r for r in self.columns if r in GROUPED_ROLES]):
            raise InputError(say("errors/workflows.grouped_role", role=roles[0]))
        return self

    @model_validator(mode="after")
    def _split_by_classes(self) -> Self:
        """A column that has tables of its own splits the cells."""
        amounts = ("amount", self.columns.get("amount", "amount").lower())
        column = self.tables_by and (
            AMOUNT_BAND if self.tables_by.lower() in amounts else self.tables_by
        )
        split = self.split_by([self.reference_column], "--reference-for")
        split = split.split_by([column], "--tables-by")
        vars(self).update(by=split.by, tables_by=column)
        self._asked_by = split._asked_by
        return self

    def split_by(self, columns: Iterable[str | None], flag: str) -> Self:
        """Also split by these columns, which `flag` needs."""
        wanted = {name.lower(): name for name in columns if name}
        more = [name for key, name in wanted.items() if key not in map(str.lower, self.by)]
        if not more:
            return self
        split = self.model_copy(update={"by": (*self.by, *more)})
        split._asked_by = self._asked_by | {name.lower(): flag for name in more}
        return split

    @property
    def source(self) -> object:
        """The input's path, or the frame that stands in its place."""
        return self.input or self.data

    @property
    def has_table_in_use(self) -> bool:
        """Whether the user chose the first reference. Format 1 wrote out the default too."""
        if self.reference_for:
            return True
        if (
            self.format_version == 1
            and self.references == Settings.model_fields["references"].default
        ):
            return bool(self.reference_improvement)
        return bool({"references", "reference_improvement"} & self.model_fields_set)

    def settled(self, found: Mapping[str, Any]) -> Self:
        """With what was worked out from the data written in."""
        given = {key: getattr(self, key) for key in found if getattr(self, key) != found[key]}
        return self.model_copy(update={**found, "as_given": self.as_given | given})

    def input_files(self) -> list[Path]:
        """Every file that the study reads."""
        values = self.model_dump(exclude_none=True, exclude={"signing"})
        return list(files_named([values, self.origin]))

    def to_values(self, folder: Path) -> dict[str, Any]:
        """The settings as a study file in `folder` has them."""
        values = self.model_dump(exclude_none=True, exclude=_OF_ONE_RUN)
        values |= {key: held.as_posix() for key, held in values.items() if isinstance(held, Path)}
        return _map_paths(values, lambda path: relative_path(Path(path), folder))

    def to_toml(self, folder: Path) -> str:
        """The study file that repeats these settings from `folder`."""
        values = {key: value for key, value in self.to_values(folder).items() if value != {}}
        if self.format_version > 1:
            unsaid = _DIFFERENT_IF_SAID - self.model_fields_set
            values = {key: value for key, value in values.items() if key not in unsaid}
        input_first = dict(sorted(values.items(), key=lambda item: item[0] != "input"))
        return tomli_w.dumps({"format_version": self.format_version, **input_first})


AnySettings = TypeVar("AnySettings", bound=Settings)


def relative_path(path: Path, folder: Path) -> str:
    """`path` as seen from `folder`, so that a study survives a move of both."""
    try:
        return Path(os.path.relpath(path.parent.resolve() / path.name, folder.resolve())).as_posix()
    except ValueError:  # another drive on Windows
        return path.resolve().as_posix()


def resolve_settings(source: object, overrides: Mapping[str, Any]) -> Settings:
    """Settings for an extract's path, a study file or a frame. An override wins over the file."""
    is_path = isinstance(source, str | os.PathLike)
    if is_path and overrides.get("grouped") and (Path(str(source)) / "cells.csv").is_file():
        return _refit_settings(Path(str(source)), overrides)
    return resolve_as(Settings, source, overrides)


def resolve_as(
    kind: type[AnySettings], source: object, overrides: Mapping[str, Any]
) -> AnySettings:
    values: dict[str, Any] = {"data": source}
    if isinstance(source, str | os.PathLike):
        path = Path(source)
        is_study_file = path.suffix.lower() == ".toml"
        values = {**_read_study_file(path), "origin": path} if is_study_file else {"input": path}
    overrides = _canonical(overrides)
    if "cutoff" in overrides:  # which would otherwise lose to the end that the file gives
        values.pop("end", None)
    if "end" in overrides:
        values.pop("withdrawals_end", None)
    if "derive" in values and overrides.get("derive"):  # either may be a list
        values["derive"], overrides["derive"] = map(
            as_derivations, (values["derive"], overrides["derive"])
        )
    for key, value in overrides.items():
        both_tables = isinstance(value, Mapping) and isinstance(values.get(key), Mapping)
        values[key] = {**values[key], **value} if both_tables else value
    if "origin" in values and "event" in values and "event" not in kind.model_fields:
        raise InputError(say("errors/decrement.not_of_deaths", file=source))
    if "origin" in values and "input" not in values:
        raise InputError(say("errors/workflows.no_input", source=source))
    try:
        return kind(**values)
    except ValidationError as error:
        raise refusal(error, kind, others=say("errors/workflows.see_study_file")) from None


def _refit_settings(folder: Path, overrides: Mapping[str, Any]) -> Settings:
    """A finished study's own settings, on its cells."""
    cells = {"input": folder / "cells.csv", **overrides}
    # The study's own condition and derived columns are in its cells already.
    own = {key: overrides.get(key) for key in ExpressionOptions.model_fields}
    saved = [folder / name for name in ("study.resolved.toml", "study.toml")]
    found = resolve_settings(next(filter(Path.is_file, saved), folder / "cells.csv"), cells)
    # However the study's input was written, its cells are written in one way.
    as_written = {"columns": {"sex": "sex"}, "exposure": "central", "duration_from": 0}
    return found.model_copy(update=as_written | dict(checked(ExpressionOptions, own)))


def _canonical(values: Mapping[str, Any]) -> dict[str, Any]:
    renamed = ((key.replace("-", "_"), value) for key, value in values.items())
    found = {PLURALS.get(key, key): value for key, value in renamed if value is not None}
    if "reference_for" in found:
        with suppress(ValueError):  # the settings say what is wrong with it
            found["reference_for"] = as_tables_by_class(found["reference_for"])
    return found


def _read_study_file(path: Path) -> dict[str, Any]:
    speak(language_in_file(path))
    try:
        values = _canonical(tomllib.loads(_decode(path.read_bytes())))
    except OSError as error:
        raise InputError(
            say("errors/common.cannot_open", path=path, cause=foreign(error.strerror))
        ) from None
    except tomllib.TOMLDecodeError as error:
        raise InputError(
            say("errors/workflows.invalid_toml", path=path, cause=foreign(str(error)))
        ) from None
    version = values.setdefault("format_version", STUDY_FILE_VERSION)
    if str(version) not in map(str, range(1, STUDY_FILE_VERSION + 1)):
        raise InputError(
            say(
                "errors/workflows.later_study_file",
                path=path,
                version=version,
                latest=STUDY_FILE_VERSION,
            )
        )
    return _map_paths(values, lambda name: str(path.parent / Path(name).expanduser()))


def _decode(raw: bytes) -> str:
    """TOML is UTF-8, but Notepad also saves UTF-16 and the Windows code page."""
    try:
        text = raw.decode("utf-16" if raw[:2] in (b"\xff\xfe", b"\xfe\xff") else "utf-8-sig")
    except UnicodeDecodeError:
        text = raw.decode("cp1252", errors="replace")
    # Text pasted from a page brings no-break spaces, which TOML does not take for spaces.
    return re.sub("\r\n?", "\n", text).replace("\xa0", " ")


def _paths(key: str, value: object) -> list[str]:
    """The paths among a setting's values."""
    field = Settings.model_fields.get(key)
    if field is None or field.title not in PATH_PLACEHOLDERS:
        return []
    value = list(value.values()) if isinstance(value, Mapping) else value
    names = map(str, value if isinstance(value, list | tuple) else [value])
    not_a_path = _TABLE_NAME if field.title in TABLE_PLACEHOLDERS else _REMOTE
    return [name for name in names if not not_a_path.fullmatch(name)]


def _map_paths(values: Mapping[str, Any], change: Callable[[str], str]) -> dict[str, Any]:
    changed = dict(values)
    for key, value in values.items():
        new = {path: change(path) for path in _paths(key, value)}
        if new and isinstance(value, list | tuple):
            changed[key] = [new.get(str(item), item) for item in value]
        elif new and isinstance(value, Mapping):
            changed[key] = {name: new.get(str(item), item) for name, item in value.items()}
        elif new:
            changed[key] = new[str(value)]
    return changed
