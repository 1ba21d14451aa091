"""Reads a history: one sheet of deaths and exposure, or two of the HMD's files."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from os import PathLike
from pathlib import Path

import numpy as np
import polars as pl

from experience.arrays import Floats, Integers
from experience.errors import InputError, quoted
from experience.exposure.grouped.reading import read_grouped
from experience.language import Message, lives_of, say
from experience.projection.bands import single_ages
from experience.projection.history import History, runs
from experience.projection.hmd_pair import read_hmd_pair
from experience.projection.options import ProjectionOptions
from experience.projection.structures import FIRST_AGE
from experience.records.options import ValueOptions
from experience.tables.formats.hmd import is_hmd

# Older ages have few lives and doubtful birth dates.
_LAST_AGE = 100
# A history that ends younger has too few old ages to fit them alone.
_OLD_AGE = 80
_CREDIBLE_YEARS = (1600, 2300)
# Past 70 no generation is this much larger than the next, year after year.
_OPEN_FROM, _OPEN_RATIO = 70, 1.3


def read_history(
    files: Sequence[str | PathLike[str]],
    options: ProjectionOptions,
    reading: ValueOptions | None = None,
) -> History:
    """The sex, ages and years that `options` ask for. `reading` says how a sheet is written."""
    paths = tuple(Path(file) for file in files)
    for path in paths:
        if not path.is_file():
            raise InputError(say("errors/common.no_file", path=path))
    kinds = [is_hmd(path) for path in paths]
    if kinds == [True, True] and reading and (reading.where or reading.derive):
        raise InputError(say("errors/projection.expressions_need_csv"))
    if kinds == [True, True]:
        name, frame, notes = read_hmd_pair(*paths)
    elif kinds == [False]:
        name, frame, notes = _read_sheet(paths[0], reading)
    else:
        raise InputError(
            say(
                "errors/projection.what_a_history_is",
                paths=quoted(path.name for path in paths) or say("errors/projection.none"),
            )
        )
    held = sorted(set(frame["sex"]))
    sex = options.sex or (held[0] if len(held) == 1 else "all")
    if sex in held:
        frame = frame.filter(sex=sex)
    elif held == ["all"]:
        notes.append(say("projection.no_sex", lives=lives_of(sex)))
    elif sex != "all" or held != ["female", "male"]:
        raise InputError(
            say("errors/projection.no_such_sex", name=name, held=quoted(held), sex=sex)
        )
    elif frame.group_by("sex").agg(pl.col("year").unique().sort())["year"].n_unique() > 1:
        raise InputError(say("errors/projection.sexes_differ_in_years", name=name))
    if frame.select("sex", "age", "year").is_duplicated().any():
        notes.append(say("projection.rows_added"))
    frame = _within(frame, "year", options.years, name)
    frame = _weighted(frame, options.year_weights, name, notes)
    if banded := "width" in frame.columns:
        frame = single_ages(frame)
        notes.append(say("projection.bands_split"))
    frame = _within(frame, "age", options.ages or _usual_ages(frame, options, notes), name)
    history = _as_grid(frame, name, sex, paths, notes)
    left_out = [year for year, weight in options.year_weights.items() if not weight]
    gaps = np.setdiff1d(np.arange(history.years[0], history.years[-1]), [*history.years, *left_out])
    if len(gaps):
        notes.append(say("projection.missing_years", years=runs(gaps)))
    return replace(history, notes=tuple(notes), year_weights=options.year_weights, banded=banded)


def _weighted(
    frame: pl.DataFrame, weights: Mapping[int, float], name: str, notes: list[Message]
) -> pl.DataFrame:
    """Without the years that weigh nothing."""
    years = frame["year"].unique().sort().to_numpy()
    own = np.array([weights.get(year, 1.0) for year in years.tolist()])
    if not own.any():
        raise InputError(say("errors/projection.no_weighted_year", name=name))
    for weight in np.unique(own[own != 1]).tolist():
        notes.append(say("projection.weighted", years=runs(years[own == weight]), weight=weight))
    if len(absent := np.setdiff1d(list(weights), years)):
        notes.append(say("projection.weights_unused", years=runs(absent)))
    return frame.filter(pl.col("year").is_in(years[own > 0].tolist()))


def _read_sheet(
    path: Path, reading: ValueOptions | None
) -> tuple[str, pl.DataFrame, list[Message]]:
    cells, notes, warnings = read_grouped(path, reading)
    notes += warnings
    if cells.rates_only or not cells.has("year"):
        raise InputError(say("errors/projection.needs_columns", path=path.name))
    frame = cells.frame.select("sex", "age", "^width$", "year", "deaths", "exposure")
    if (odd := frame.filter(~pl.col("year").is_between(*_CREDIBLE_YEARS))).height:
        raise InputError(say("errors/projection.year_form", path=path.name, year=odd["year"][0]))
    return path.name, frame if cells.has("width") else _without_open_ages(frame, notes), notes


def _without_open_ages(frame: pl.DataFrame, notes: list[Message]) -> pl.DataFrame:
    """Leaves out a group such as 85 and over that is written as 85."""
    exposure = pl.col("exposure")
    tops = (
        frame.group_by("year", "age")
        .agg(exposure.sum())
        .sort("year", "age")
        .with_columns(swollen=exposure > _OPEN_RATIO * exposure.shift().over("year"))
        .filter(pl.col("age") == pl.col("age").max().over("year"), pl.col("age") >= _OPEN_FROM)
        # A small portfolio's oldest age is erratic, but it does not stay the same.
        .filter(
            pl.col("swollen").sum().over("age") >= 4, pl.col("swollen").mean().over("age") > 0.8
        )
    )
    for (age,), rows in tops.group_by("age", maintain_order=True):
        notes.append(say("projection.open_age", age=age, years=runs(rows["year"].to_numpy())))
    return frame.join(tops, ["year", "age"], how="anti", maintain_order="left")


def _usual_ages(
    frame: pl.DataFrame, options: ProjectionOptions, notes: list[Message]
) -> tuple[int, int]:
    ages = frame["age"].unique().sort()
    of_old_ages = options.method not in (None, "lee-carter") and ages[-1] >= _OLD_AGE
    first = max(ages[0], FIRST_AGE if of_old_ages or options.method == "cbd" else 0)
    last = min(ages[-1], _LAST_AGE)
    if last - first < 4:
        return ages[0], ages[-1]
    if (first, last) != (ages[0], ages[-1]):
        notes.append(say("projection.usual_ages", first=first, last=last))
    return first, last


def _within(
    frame: pl.DataFrame, column: str, span: tuple[int, int] | None, name: str
) -> pl.DataFrame:
    if span is None:
        return frame
    held = frame[column].unique().sort()
    if span[0] < held[0] or span[1] > held[-1] or not held.is_between(*span).any():
        raise InputError(
            say(
                f"errors/projection.{column}s_outside",
                name=name,
                held=runs(held.to_numpy()),
                first=span[0],
                last=span[1],
            )
        )
    return frame.filter(pl.col(column).is_between(*span))


def _as_grid(
    frame: pl.DataFrame, name: str, sex: str, paths: tuple[Path, ...], notes: list[Message]
) -> History:
    ages, rows = np.unique(frame["age"].to_numpy(), return_inverse=True)
    years, columns = np.unique(frame["year"].to_numpy(), return_inverse=True)
    if len(gaps := np.setdiff1d(np.arange(ages[0], ages[-1]), ages)):
        raise InputError(say("errors/projection.age_gaps", name=name, ages=", ".join(runs(gaps))))
    deaths, exposure = np.zeros((2, len(ages), len(years)))
    np.add.at(deaths, (rows, columns), frame["deaths"].to_numpy())
    np.add.at(exposure, (rows, columns), frame["exposure"].to_numpy())
    _refuse_stray_years(name, years, exposure)
    if not (totals := deaths.sum(axis=0)).all():
        raise InputError(
            say(
                "errors/projection.years_without_deaths",
                name=name,
                years=", ".join(runs(years[totals == 0])),
            )
        )
    if missing := int((exposure == 0).sum()):
        notes.append(say("projection.missing_cells", count=missing))
    return History(name, sex, ages, years, deaths, exposure, paths)  # type: ignore[arg-type]


def _refuse_stray_years(name: str, years: Integers, exposure: Floats) -> None:
    """The first and last years alone set the drift, so one mistyped year would decide it."""
    for end, neighbour in ((0, 1), (-1, -2)) if len(years) > 1 else ():
        held = np.count_nonzero(exposure[:, end])
        if abs(years[end] - years[neighbour]) > 1 and 5 * held < len(exposure):
            raise InputError(
                say(
                    "errors/projection.stray_year",
                    name=name,
                    held=held,
                    count=len(exposure),
                    year=years[end],
                )
            )
