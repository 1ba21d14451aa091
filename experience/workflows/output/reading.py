"""Reads a finished study back from its folder."""

import csv
import json
import math
from collections.abc import Mapping
from functools import partial
from pathlib import Path
from typing import Any

import polars as pl

from experience.analysis.diff.finished import Finished
from experience.errors import InputError
from experience.exposure.cells import SUMS, Cells
from experience.exposure.grouped.reading import read_grouped
from experience.exposure.options import SplitOptions
from experience.exposure.stored import read_detail
from experience.language import say
from experience.records.options import ValueOptions
from experience.tables.life_table import LifeTable
from experience.workflows.output.summary import SUMMARY_VERSION
from experience.workflows.settings import Settings, resolve_settings

_WANTED = say("errors/output.give_a_study")


def read_study(folder: Path, seen_from: Path) -> Finished:
    """Paths among its settings are as `seen_from` one folder, so that one file is one setting."""
    summary = read_summary(folder)

    written = partial(_written, folder, summary)
    settings = stored_settings(folder, summary)
    cells_csv, table_csv = written("cells.csv"), written("table_whole.csv") or written("table.csv")
    cells = _cells(cells_csv, settings) if cells_csv else None
    tables = _tables(table_csv, settings) if table_csv else {}
    edited = ["cells.csv"] if cells and not _cells_agree(cells, summary) else []
    edited += (
        [] if _tables_agree(tables, summary) else [table_csv.name if table_csv else "table.csv"]
    )
    warnings = (say("diff.edited", file=name, study=folder.resolve().name) for name in edited)
    flat: dict[str, Any] = {}
    for key, value in settings.to_values(seen_from).items():
        nested = isinstance(value, Mapping)
        flat |= {f"{key}.{k}": v for k, v in value.items()} if nested else {key: value}
    del flat["input"]
    own = settings, settings, settings.weight, settings.interest
    return Finished(folder, summary, flat, *own, cells, tables, tuple(warnings))


def stored_settings(folder: Path, summary: Mapping[str, Any]) -> Settings:
    found = (_written(folder, summary, name) for name in ("study.resolved.toml", "study.toml"))
    # A study of a data frame names no input, and none is read here.
    return resolve_settings(next(filter(None, found), folder / "study.toml"), {"input": folder})


def _written(folder: Path, summary: Mapping[str, Any], name: str) -> Path | None:
    if name not in summary["files"]:
        return None
    if not (folder / name).is_file():
        raise InputError(say("errors/output.lost_file", folder=folder, name=name))
    return folder / name


def read_summary(folder: Path) -> dict[str, Any]:
    path = folder / "summary.json"
    if not folder.is_dir():
        raise InputError(say("errors/output.not_a_folder", folder=folder, wanted=_WANTED))
    if not path.is_file():
        raise InputError(say("errors/output.no_summary", folder=folder, wanted=_WANTED))
    try:
        summary = json.loads(path.read_bytes())
    except (OSError, ValueError) as error:
        raise InputError(say("errors/output.unreadable", path=path, cause=str(error))) from None
    version = summary.get("format_version") if isinstance(summary, dict) else None
    if isinstance(version, int) and version > SUMMARY_VERSION:
        raise InputError(
            say("errors/output.later_format", path=path, version=version, latest=SUMMARY_VERSION)
        )
    is_study = isinstance(version, int) and {"totals", "input", "files"} <= summary.keys()
    if not is_study or "event" in summary:
        raise InputError(say("errors/output.other_summary", folder=folder, wanted=_WANTED))
    if "sharing" in summary:
        raise InputError(say("errors/share.is_a_copy", folder=folder))
    if isinstance(summary.get("records"), dict):  # older summaries have no such count
        summary["records"].setdefault("excluded", 0)
    return dict(summary)


def _cells(path: Path, settings: Settings) -> Cells:
    if stored := read_detail(path, settings.lang):
        return stored[0]
    headings = next(csv.reader(path.read_text("utf-8", "replace").splitlines()), [])
    splits = SplitOptions(
        by=tuple(own for own in headings if own not in SUMS), age_basis=settings.age_basis
    )
    return read_grouped(path, ValueOptions(columns={"sex": "sex"}), splits)[0]


def _tables(path: Path, settings: Settings) -> dict[str, LifeTable]:
    schema = {"sex": pl.String, "age": pl.Int64, "qx": pl.Float64, "source": pl.String}
    refusal = InputError(say("errors/output.changed", path=path))
    try:
        rows = pl.read_csv(path.read_bytes(), columns=list(schema), schema_overrides=schema)
    except pl.exceptions.PolarsError:
        raise refusal from None
    tables = {}
    for own in rows.partition_by("sex"):
        if own.drop_nulls().height < own.height or (own["age"].diff() != 1).any():
            raise refusal
        tables[own["sex"][0]] = LifeTable(
            str(path),
            own["age"][0],
            own["qx"].to_numpy(),
            age_basis=settings.age_basis,
            origins=tuple(own["source"]),
        )
    return tables


def _cells_agree(cells: Cells, summary: Mapping[str, Any]) -> bool:
    """The completed deaths differ too where cells_detail.parquet is lost."""
    totals = cells.sums().row(0, named=True)
    return all(
        math.isclose(totals[name], summary["totals"][name], rel_tol=1e-7)
        for name in ("exposure", "deaths", "deaths_completed")
    )


def _tables_agree(tables: Mapping[str, LifeTable], summary: Mapping[str, Any]) -> bool:
    stated = {sex: own["at_65"] for sex, own in summary.get("graduation", {}).items()}
    return tables.keys() == stated.keys() and all(
        math.isclose(tables[sex].life_expectancy(65), values["life_expectancy"], rel_tol=1e-7)
        for sex, values in stated.items()
        if values
    )
