"""How wrong the table itself may be: as its study estimated, or by the deaths behind it."""

import json
import math
import re
from pathlib import Path

import numpy as np
import polars as pl

from experience.arrays import Floats, floats
from experience.errors import InputError
from experience.files.own_output import earlier_files
from experience.language import say
from experience.pricing.futures import TableErrors
from experience.pricing.lives import Mortality, base_of
from experience.pricing.quote_options import Partner
from experience.tables.request import files_of, parse
from experience.workflows.price.assumptions import Flags, second_sex, table_named
from experience.workflows.price.quote import Remarks

_OWN_TABLE = re.compile(r"table(_whole)?\.(csv|xlsx)|table_(male|female|all)(_.+)?\.xml")


def table_errors(
    table: str,
    lives: dict[str, tuple[Mortality, Mortality | None]],
    deaths: float | None,
    flags: Flags,
    remarks: Remarks,
) -> TableErrors:
    """`table` is as it was typed. `lives` has each sex's table, and that of its second life."""
    partner, folder = Partner.among(flags), _study_of(table)
    sexes = {first: sex for sex, (first, _) in lives.items()}
    seconds = {other: second_sex(sex, partner) for sex, (_, other) in lives.items() if other}
    if partner.second_table in (None, table) or (
        folder and _study_of(partner.second_table) == folder
    ):
        sexes |= seconds
    else:
        remarks.assume(say("pricing.second_table_certain"))
    if folder and deaths is None:
        # A study of classes has the whole book's errors in a file of their own.
        is_class = any(base_of(own)._class for own in sexes)
        names = ["table_whole_uncertainty.csv"] * (not is_class) + ["table_uncertainty.csv"]
        if path := next((folder / name for name in names if name in earlier_files(folder)), None):
            remarks.inputs.append(path)
            remarks.assume(say("pricing.table_error_study", file=str(path)))
            rows = _read(path)
            return {own: _at_ages(rows, sex, own) for own, sex in sexes.items()}
        deaths = _deaths_in(folder)
    if not deaths:
        remarks.assume(say("pricing.no_table_error"))
        return {}
    error = 1 / math.sqrt(deaths)
    remarks.assume(say("pricing.table_error_deaths", deaths=deaths, error=error))
    return {own: np.full((len(base_of(own).qx), 1), error) for own in sexes}


def _study_of(table: str | None) -> Path | None:
    """The folder of the study whose graduated table this is."""
    paths = files_of(parse(table_named(table)).target) if table else []
    folders = {path.resolve().parent for path in paths}
    if len(folders) != 1:
        return None
    written = earlier_files(paths[0].parent)
    is_own = all(_OWN_TABLE.fullmatch(path.name) and path.name in written for path in paths)
    return paths[0].parent if is_own and "cells.csv" in written else None


def _deaths_in(folder: Path) -> float | None:
    totals = json.loads((folder / "summary.json").read_bytes()).get("totals") or {}
    return totals.get("deaths")


def _read(path: Path) -> pl.DataFrame:
    refusal = InputError(say("errors/price.errors_lost", path=path))
    try:
        rows = pl.read_csv(path.read_bytes(), infer_schema=False)
        level = pl.nth(1).str.strip_prefix("'") if "classes_by" in rows.columns else pl.lit("")
        numbers = pl.col("age", r"^error_\d+$").cast(pl.Float64)
        rows = rows.select("sex", level.alias("level"), numbers)
    except (OSError, pl.exceptions.PolarsError):
        raise refusal from None
    if rows.width < 4 or not rows.height or not np.isfinite(rows[:, 2:].to_numpy()).all():
        raise refusal
    return rows


def _at_ages(rows: pl.DataFrame, sex: str, table: Mortality) -> Floats:
    """A sex that the study lacks is valued on the mean of its tables, and takes their mean error.

    Ages beyond the study's move as its nearest age does.
    """
    own = rows
    for key, value in (("sex", sex), ("level", (base_of(table)._class or ("", ""))[1])):
        own = own.filter(pl.col(key) == value) if value in own[key] else own
    own = own.drop("sex", "level").group_by("age").mean().sort("age")
    ages = base_of(table).ages
    return floats(np.transpose([np.interp(ages, own["age"], errors) for errors in own.drop("age")]))
