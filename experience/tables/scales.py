"""Finds the scale of improvement that a user names: mp-2017, nolfi, 0.015, soa:ID or a file."""

import re
from pathlib import Path
from xml.etree import ElementTree

import numpy as np
import polars as pl

from experience.errors import InputError
from experience.ingest.sheet import read_sheet
from experience.tables.generational import OLDEST_AGE, Improvement
from experience.tables.references import soa_path


def load_improvement(name: str | Path | float, sex: str | None = None) -> Improvement:
    """A scale by name (`mp-2017`, `nolfi`), as a flat rate, as `soa:ID`, or from a file."""
    key = {"mp-2017": "soa:3482,3481"}.get(str(name).lower(), str(name))
    if re.fullmatch(r"-?\d*\.?\d+%?", key):
        return Improvement.flat(float(key.rstrip("%")) / (100 if "%" in key else 1))
    if key.lower() == "nolfi":
        rates = np.log(2) / np.maximum(40, np.arange(OLDEST_AGE + 1))
        return Improvement("Nolfi", 0, rates, form="exponential")
    if key.startswith("soa:"):
        number = key[4:].split(",")[-1 if sex == "female" else 0]
        root = ElementTree.parse(soa_path(int(number))).getroot()
        title = root.findtext(".//TableName") or key
        rows = [
            (int(axis.get("t", y.attrib["t"])), int(y.attrib["t"]) * ("t" in axis.attrib), y.text)
            for axis in root.iterfind("Table/Values/Axis")
            for y in axis.iter("Y")
        ]
        frame = pl.DataFrame(rows, ["age", "year", "improvement"], orient="row").cast(pl.Float64)
        return _scale(title, frame if frame["year"][0] else frame.drop("year"))
    sheet = read_sheet(Path(key), ("age", "year", "sex", "improvement"))
    if "sex" in sheet.cells.columns and sheet.cells["sex"].n_unique() > 1:
        sheet = sheet.where(sheet.sexes("sex") == sex)
    columns = [c for c in ("age", "year", "improvement") if c in sheet.cells.columns]
    if "improvement" not in columns or sheet.cells.is_empty():
        raise InputError(f"{sheet.name} needs the columns age and improvement, for this sex.")
    return _scale(Path(key).stem, sheet.numbers(columns))


def _scale(name: str, frame: pl.DataFrame) -> Improvement:
    frame = frame.sort(frame.columns[:-1])
    rates, age = frame["improvement"].to_numpy(), int(frame["age"][0])
    if "year" not in frame.columns:
        return Improvement(name, age, rates)
    grid = rates.reshape(frame["age"].n_unique(), -1)
    return Improvement(name, age, grid, first_year=int(frame["year"][0]))
