"""How wrong the table itself may be: as its study estimated, or by the deaths behind it."""

import json
import math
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

_FILE = "table_uncertainty.csv"
_OWN_TABLES = ("table.csv", "table_male.xml", "table_female.xml", "table_all.xml")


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
        if _FILE in earlier_files(folder):
            remarks.inputs.append(folder / _FILE)
            remarks.assume(say("pricing.table_error_study", file=str(folder / _FILE)))
            rows = _read(folder / _FILE)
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
    is_own = all(path.name in _OWN_TABLES and path.name in written for path in paths)
    return paths[0].parent if is_own and "cells.csv" in written else None


def _deaths_in(folder: Path) -> float | None:
    totals = json.loads((folder / "summary.json").read_bytes()).get("totals") or {}
    return totals.get("deaths")


def _read(path: Path) -> pl.DataFrame:
    refusal = InputError(
        f"{path} is lost, or is not as the study wrote it. Run the study again, or give "
        "--table-deaths with the number of deaths behind the table."
    )
    try:
        rows = pl.read_csv(path.read_bytes(), infer_schema=False)
        rows = rows.select("sex", pl.col("age", r"^error_\d+$").cast(pl.Float64))
    except (OSError, pl.exceptions.PolarsError):
        raise refusal from None
    if rows.width < 3 or not rows.height or not np.isfinite(rows.drop("sex").to_numpy()).all():
        raise refusal
    return rows


def _at_ages(rows: pl.DataFrame, sex: str, table: Mortality) -> Floats:
    """A sex that the study lacks is valued on the mean of its tables, and takes their mean error.

    Ages beyond the study's move as its nearest age does.
    """
    own = rows.filter(sex=sex) if sex in rows["sex"] else rows
    own = own.drop("sex").group_by("age").mean().sort("age")
    ages = base_of(table).ages
    return floats(np.transpose([np.interp(ages, own["age"], errors) for errors in own.drop("age")]))
