"""Composes `experience tables export`."""

import math
from os import PathLike
from pathlib import Path
from typing import Any

from experience.errors import InputError, speaks
from experience.files.own_output import earlier_files
from experience.language import Message, say
from experience.settings.checking import checked
from experience.settings.writing import LanguageOptions
from experience.tables.classes import load_by_class
from experience.tables.generational import GenerationalTable
from experience.tables.options import ExportOptions, ScaleOptions
from experience.tables.scales import load_scales
from experience.tables.views import NotATable
from experience.tables.yearly import YearlyTable
from experience.version import __version__
from experience.workflows.output.folder import replace_files
from experience.workflows.output.provenance import unrecorded_export
from experience.workflows.output.table_files import Exported, exports_of, scale_file, table_files
from experience.workflows.tables.figures import sexes_of
from experience.workflows.tables.loading import files_among


class ExportSettings(ExportOptions, ScaleOptions, LanguageOptions):
    """Every setting of `experience tables export`, but for its folder."""


@speaks
def export_table(
    table: str | PathLike[str], folder: str | PathLike[str], /, **settings: Any
) -> list[Path]:
    """Write a table or a scale to `folder`. Keyword arguments are the flags of `tables export`."""
    return exported(str(table), Path(folder), settings)[0]


def exported(name: str, folder: Path, settings: dict[str, Any]) -> tuple[list[Path], list[Message]]:
    """The files written, and what had to be assumed."""
    given = checked(ExportSettings, settings)
    try:
        files, notes = _table(name, given)
    except NotATable as refusal:
        if given.improvement or given.base_year or given.year or given.born:
            raise InputError(refusal.message) from None
        scales, notes = load_scales(name)
        chosen = {sex: scales[sex] for sex in sexes_of(name, scales, given.sex)}
        files = {"improvement.csv": scale_file(chosen)}
    if set(files) & set(earlier_files(folder)):
        raise InputError(say("errors/library.holds_a_report", folder=folder))
    # A scale has a record of its own, so that it may stand beside its table.
    is_scale = "improvement.csv" in files
    replace_files(
        folder,
        files,
        inputs=files_among(name, given.improvement),
        command="scale" if is_scale else "export",
        vouched={} if is_scale or earlier_files(folder) else unrecorded_export(folder),
    )
    return [folder / file for file in files], notes


def _table(name: str, given: ExportSettings) -> tuple[dict[str, bytes], list[Message]]:
    views = [f"{key}={year}" for key in ("year", "born") if (year := getattr(given, key))]
    key = "#".join([name, *views])
    found = load_by_class(key, improvement=given.improvement, base_year=given.base_year)
    sexes = sexes_of(found.name, found.parts[0].tables, given.sex)
    tables = exports_of(found, sexes)
    notes = [note for sex in sexes for part in found.parts for note in part.notes.get(sex, ())]
    comments = " ".join([f"Exported by experience {__version__}.", *dict.fromkeys(map(str, notes))])
    formats = [part.strip().lower() for text in given.format for part in text.split(",")]
    files = table_files(tables, comments=comments, formats=formats)
    if "csv" in formats and (by_year := _spelt_out(tables)):
        files |= table_files(by_year, stem="table_by_year", formats=["csv"])
    return files, notes


def _spelt_out(tables: list[Exported]) -> list[Exported]:
    """Each year's ultimate rates until the youngest have died, for systems that take no scale."""
    found = []
    for own in tables:
        if isinstance(table := own.table, GenerationalTable) and not isinstance(table, YearlyTable):
            first = math.ceil(table.base_year)
            years = range(first, first + len(table.base.qx) + 1)
            periods = {year: table.period(year) for year in years}
            found.append(Exported(own.sex, YearlyTable.of(periods, first)))
    return found
