"""Every setting of a study. A flag, a study-file key and a keyword argument are the same thing."""

import difflib
import os
import re
import tomllib
from collections.abc import Callable, Mapping
from datetime import date
from pathlib import Path
from typing import Annotated, Any, Literal, Self, get_args

import tomli_w
from pydantic import (
    AfterValidator,
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Field,
    ValidationError,
    field_serializer,
    field_validator,
    model_validator,
)

from experience.errors import InputError
from experience.language import Language

STUDY_FILE_VERSION = 1

Role = Literal[
    "id",
    "sex",
    "birth_date",
    "entry_date",
    "exit_date",
    "status",
    "death_date",
    "withdrawal_date",
    "report_date",
    "entry_report_date",
    "entry_age",
    "exit_age",
    "amount",
    "person",
]
Meaning = Literal["male", "female", "active", "death", "withdrawal"]
ROLES: tuple[Role, ...] = get_args(Role)

# The repeatable flags are singular, and the study file takes either form.
_PLURALS = {"column": "columns", "code": "codes", "reference": "references"}
_TABLE_NAME = re.compile(r"soa:.*|gam-?\d\d(-basic)?", re.IGNORECASE)


def _as_texts(value: object) -> object:
    items = value if isinstance(value, list | tuple) else [value]
    return tuple(str(item) for item in items)


def _as_date(value: object) -> object:
    # Left to pydantic, a bare number would be read as seconds since 1970.
    if isinstance(value, date):
        return value
    try:
        return date.fromisoformat(str(value))
    except ValueError:
        raise ValueError("write a date as YYYY-MM-DD, such as 2003-12-31") from None


def _as_range(value: object) -> object:
    if isinstance(value, str):
        match = re.fullmatch(r"\s*(\d+)\s*[-–:]\s*(\d+)\s*", value)
        if not match:
            raise ValueError("write the first and the last with a dash, such as 60-79")
        value = int(match[1]), int(match[2])
    if isinstance(value, list | tuple) and len(value) == 2 and value[0] > value[1]:
        raise ValueError("put the lower one first, such as 60-79")
    return value


def _as_fraction(value: float) -> float:
    if value >= 1:
        raise ValueError(f"write it as a fraction: {value / 100:g} for {value:g}%")
    return value


Texts = Annotated[tuple[str, ...], BeforeValidator(_as_texts)]
Day = Annotated[date, BeforeValidator(_as_date)]
Range = Annotated[tuple[int, int], BeforeValidator(_as_range)]
Fraction = Annotated[float, AfterValidator(_as_fraction)]


class Settings(BaseModel):
    """What to read and how to study it. docs/study-file.md describes each key."""

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False)

    input: Path | None = None
    # Whether the input is already grouped by age, as `experience graduate` takes it.
    grouped: bool = False
    out: Path | None = None
    lang: Language = "en"
    # The study file that these settings were read from, which no output may replace.
    origin: Path | None = Field(default=None, exclude=True)

    columns: dict[Role, str] = {}
    codes: dict[Meaning, Texts] = {}
    date_format: str | None = None
    decimal: Literal["point", "comma"] | None = None
    encoding: str | None = None
    max_rejected: float = Field(default=0.05, ge=0, le=1)

    start: Day | None = None
    end: Day | None = None
    as_of: Day | None = None
    ages: Range | None = None
    by: Texts = ()
    cutoff: Literal["auto", "none"] | int = "auto"
    completion: bool = True
    exit_day_covered: bool = False

    method: str = "auto"
    fit: Literal["likelihood", "least-squares"] = "likelihood"
    band: int = Field(default=1, ge=1, le=10)
    band_age: Literal["middle", "lower"] = "middle"
    closing_age: int = Field(default=120, ge=100, le=125)
    conversion: Literal["constant-force", "uniform-deaths"] = "constant-force"

    references: Texts = Field(default=("gam-71", "gam-83"), min_length=1)
    interest: Fraction = Field(default=0.03, gt=-0.1)

    @field_validator("cutoff", mode="before")
    @classmethod
    def _check_cutoff(cls, value: object) -> object:
        if value in ("auto", "none"):
            return value
        if not str(value).isdecimal() or int(str(value)) > 600:
            raise ValueError("give auto, none or a whole number of months")
        return int(str(value))

    @model_validator(mode="after")
    def _check_window(self) -> Self:
        if self.start and self.end and self.start > self.end:
            raise ValueError(f"--start {self.start} is after --end {self.end}; swap them")
        return self

    @field_serializer("ages")
    def _write_ages(self, ages: tuple[int, int] | None) -> str | None:
        return None if ages is None else f"{ages[0]}-{ages[1]}"

    def to_toml(self, folder: Path) -> str:
        """The study file that repeats these settings from `folder`."""
        values = self.model_dump(exclude_none=True, exclude={"out"})
        values = _map_paths(values, lambda path: relative_path(Path(path), folder))
        return tomli_w.dumps({"format_version": STUDY_FILE_VERSION, **values})


def relative_path(path: Path, folder: Path) -> str:
    """`path` as seen from `folder`, so that a study survives a move of both."""
    try:
        return Path(os.path.relpath(path.parent.resolve() / path.name, folder.resolve())).as_posix()
    except ValueError:  # another drive on Windows
        return path.resolve().as_posix()


def resolve_settings(source: object, overrides: Mapping[str, Any]) -> Settings:
    """Settings for an extract's path, a study file or a frame. An override wins over the file."""
    values: dict[str, Any] = {}
    if isinstance(source, str | os.PathLike):
        path = Path(source)
        is_study_file = path.suffix.lower() == ".toml"
        values = {**_read_study_file(path), "origin": path} if is_study_file else {"input": path}
    for key, value in _canonical(overrides).items():
        both_tables = isinstance(value, Mapping) and isinstance(values.get(key), Mapping)
        values[key] = {**values[key], **value} if both_tables else value
    try:
        return Settings(**values)
    except ValidationError as error:
        raise InputError("\n".join(_explain(problem) for problem in error.errors())) from None


def _canonical(values: Mapping[str, Any]) -> dict[str, Any]:
    renamed = ((key.replace("-", "_"), value) for key, value in values.items())
    return {_PLURALS.get(key, key): value for key, value in renamed if value is not None}


def _read_study_file(path: Path) -> dict[str, Any]:
    try:
        values = _canonical(tomllib.loads(_decode(path.read_bytes())))
    except OSError as error:
        raise InputError(f"Cannot open {path}: {error.strerror}. Check the path.") from None
    except tomllib.TOMLDecodeError as error:
        raise InputError(
            f"{path} is not valid TOML: {error}. Put text in straight quotes, and write a "
            "Windows path with / or in 'single quotes'."
        ) from None
    version = values.pop("format_version", STUDY_FILE_VERSION)
    if version != STUDY_FILE_VERSION:
        raise InputError(
            f"{path} has format_version {version!r}, and this release reads "
            f"{STUDY_FILE_VERSION}. Upgrade experience."
        )
    if "input" not in values:
        raise InputError(f'{path} names no extract. Add a line such as input = "policies.csv".')
    return _map_paths(values, lambda name: str(path.parent / Path(name).expanduser()))


def _decode(raw: bytes) -> str:
    """TOML is UTF-8, but Notepad also saves UTF-16 and the Windows code page."""
    try:
        text = raw.decode("utf-16" if raw[:2] in (b"\xff\xfe", b"\xfe\xff") else "utf-8-sig")
    except UnicodeDecodeError:
        text = raw.decode("cp1252", errors="replace")
    return re.sub("\r\n?", "\n", text)


def _map_paths(values: Mapping[str, Any], change: Callable[[str], str]) -> dict[str, Any]:
    """Apply `change` to every setting that names a file."""
    changed = dict(values)
    for key in ("input", "out"):
        if key in values:
            changed[key] = change(str(values[key]))
    if "references" in values:
        names = values["references"]
        changed["references"] = [
            name if _TABLE_NAME.fullmatch(name) else change(name)
            for name in map(str, names if isinstance(names, list | tuple) else [names])
        ]
    return changed


def _explain(problem: Any) -> str:
    place = [str(part) for part in problem["loc"] if part != "[key]"]
    reason = problem["msg"].removeprefix("Value error, ")
    if not place:
        return f"{reason}."
    if problem["type"] == "extra_forbidden":
        close = difflib.get_close_matches(place[-1], Settings.model_fields, n=1)
        hint = f"Did you mean {close[0]!r}?" if close else "See docs/study-file.md."
        return f"Unknown setting {'.'.join(place)!r}. {hint}"
    singular = {plural: flag for flag, plural in _PLURALS.items()}
    flag = singular.get(place[0], place[0]).replace("_", "-")
    name = f"--{flag}" if len(place) == 1 or place[0] in singular else ".".join(place)
    return f"{name} cannot be {problem['input']!r}: {reason[0].lower()}{reason[1:]}."
