"""Joins the HMD's deaths, or rates, to its exposures."""

import re
from dataclasses import dataclass
from pathlib import Path

import polars as pl

from experience.errors import InputError
from experience.language import Message, say
from experience.tables.formats.hmd import hmd_title, read_hmd

_KINDS = {"exposure": "expos", "rates": r"rates|life table|mx_|ltper", "deaths": "deaths"}
_SEXES = {"male": "male", "female": "female", "total": "all"}


@dataclass(frozen=True, eq=False)
class _File:
    kind: str
    country: str
    # `sex`, `age`, `year` and `value`; and `width` if the ages are in bands.
    frame: pl.DataFrame


def read_hmd_pair(one: Path, other: Path) -> tuple[str, pl.DataFrame, list[Message]]:
    """The country, its cells and what was left out. The files may come in either order."""
    events, exposed = sorted((_read(one), _read(other)), key=lambda file: file.kind == "exposure")
    if events.kind == "exposure" or exposed.kind != "exposure":
        raise InputError(
            say(
                "errors/projection.wrong_pair",
                one=one.name,
                other=other.name,
                kind=say(f"errors/projection.{events.kind}"),
                other_kind=say(f"errors/projection.{exposed.kind}"),
            )
        )
    if events.country and exposed.country and events.country != exposed.country:
        raise InputError(
            say(
                "errors/projection.two_populations",
                one=one.name,
                other=other.name,
                country=events.country,
                other_country=exposed.country,
            )
        )
    if events.frame.columns != exposed.frame.columns:
        raise InputError(say("errors/projection.ages_and_bands", one=one.name, other=other.name))
    keys = [column for column in events.frame.columns if column != "value"]
    cells = events.frame.join(exposed.frame.rename({"value": "exposure"}), keys)
    scale = pl.col("exposure") if events.kind == "rates" else 1
    cells = cells.with_columns(deaths=pl.col("value") * scale).filter(pl.col("exposure") > 0)
    if cells.is_empty():
        raise InputError(say("errors/projection.no_shared_year", one=one.name, other=other.name))
    notes = []
    if set(events.frame["year"]) != set(exposed.frame["year"]):
        notes.append(say("projection.shared_years"))
    return events.country or exposed.country or one.name, cells, notes


def _read(path: Path) -> _File:
    title, frame = hmd_title(path), read_hmd(path)
    label = (title or path.name).lower()
    kind = next((kind for kind, words in _KINDS.items() if re.search(words, label)), None)
    if "mx" in frame.columns:
        sex = "female" if re.search("female|fltper", label) else "total"
        sex = "male" if re.search(r"\bmale|mltper", label) else sex
        frame = frame.rename({"mx": sex})
    sexes = [name for name in _SEXES if name in frame.columns]
    repeats = frame.select("year", "age").is_duplicated().any()
    if not kind or not sexes or "last_year" in frame.columns or repeats or "cohort" in label:
        raise InputError(
            say(
                "errors/projection.wrong_hmd_file",
                path=path.name,
                title=title or say("errors/projection.no_title"),
            )
        )
    index, ages = ["age", "year"], frame["age"].unique().sort()
    if (widths := ages.shift(-1) - ages).gt(1).any():
        frame = frame.with_columns(width=pl.col("age").replace_strict(ages, widths))
        index.append("width")
    values = frame.filter(~pl.col("is_open")).unpivot(sexes, index=index, variable_name="sex")
    values = values.drop_nulls().with_columns(pl.col("sex").replace(_SEXES))
    wrong = values.filter((pl.col("value") < 0) | ~pl.col("value").is_finite())
    if wrong.height:
        age, year, *_, value = wrong.row(0)
        raise InputError(
            say("errors/projection.bad_value", path=path.name, value=value, age=age, year=year)
        )
    country = re.split(r",\s*(?:death|expos|life table)", title, flags=re.IGNORECASE)[0]
    return _File(kind, country if country != title else "", values)
