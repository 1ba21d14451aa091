"""SAS, SPSS and Stata files, with their value labels, dates and missing values."""

import re
from collections.abc import Mapping
from dataclasses import replace
from datetime import date
from pathlib import Path
from typing import Any

import polars as pl

from experience.engine.duck import DuckEngine
from experience.errors import InputError
from experience.files.day_counts import DayCount, day_count
from experience.files.options import FileOptions
from experience.files.parquet import read_files
from experience.files.source import Part
from experience.files.typed import as_text
from experience.language import say

# By the reader's name for the file.
PROGRAMS = {"sas7bdat": "SAS", "xport": "SAS", "sav": "SPSS", "por": "SPSS", "dta": "Stata"}

_BATCH_CELLS = 5_000_000
_SECONDS = 86_400
# The display formats that mark a number as a date, and its units to a day. The reader's own
# list lacks many, and it fails a whole file for one date out of range.
_DATE_FORMATS = {
    "SAS": {
        r"DATETIME|DATEAMPM|MDYAMPM|DT\w+|(E|B|IS)8601(D[TNZX]|LX)|NLDATM\w*|\w{3}DFDT": _SECONDS,
        r"DATE|(DDMMYY|MMDDYY|YYMMDD|MMYY|YYMM|YYQR?)[BCDNPS]?|(E|B|IS)8601DA|(WEEK|WORD)DAT[EX]"
        r"|MONYY|YYMON|JULIAN|YEAR|NLDATE\w*|\w{3}DF(DD|DE|MY|WDX|WKX)": 1,
    },
    "SPSS": {r"[AEJS]?DATE|DATETIME|YMDHMS|MOYR|QYR|WKYR": _SECONDS},
    "Stata": {r"%-?t?d.*": 1, r"%-?t[cC].*": 1000 * _SECONDS},
}
# Stata's periods from 1960: how many a year has, and how one is written.
_PERIODS = {"m": (12, "{}-{:02}"), "q": (4, "{}Q{}"), "h": (2, "{}H{}")}
_EPOCH = date(1970, 1, 1)
_FARTHEST_DAY = 90_000_000


def open_statistical(
    engine: DuckEngine, path: Path, name: str, kind: str, options: FileOptions
) -> Part:
    program = PROGRAMS[kind]
    try:
        import pyreadstat
    except ImportError:
        raise InputError(say("errors/files.needs_pyreadstat", name=name, program=program)) from None
    count = day_count(program)
    assert count
    read = getattr(pyreadstat, f"read_{kind}")
    asked: dict[str, object] = (
        {"encoding": options.encoding} if options.encoding and kind != "por" else {}
    )
    batches: list[Path] = []
    try:
        about = read(path, metadataonly=True, output_format="dict", **asked)[1]
        labels = about.variable_value_labels
        if kind == "sas7bdat" and (catalogue := _catalogue(path)):
            sets = pyreadstat.read_sas7bcat(catalogue, output_format="dict")[1].value_labels
            labels = {c: sets[held] for c, held in about.variable_to_label.items() if held in sets}
        size = max(1, _BATCH_CELLS // max(1, about.number_columns))
        asked |= {"output_format": "dict", "disable_datetime_conversion": True, "row_limit": size}
        rows = 0
        while not batches or (rows == size * len(batches) and rows != about.number_rows):
            values = read(path, row_offset=rows, **asked)[0]
            frame = pl.DataFrame(
                _column(c, values.get(c, []), about, labels.get(c), program, count, options)
                for c in about.column_names
            )
            batches.append(engine.scratch_file())
            frame.write_parquet(batches[-1], compression="lz4")
            rows += frame.height
    except (pyreadstat.ReadstatError, pyreadstat.PyreadstatError, UnicodeError) as error:
        raise InputError(
            say("errors/files.unreadable_statistical", name=name, program=program, cause=str(error))
        ) from None
    if about.number_rows and rows < about.number_rows:
        raise InputError(
            say("errors/files.rows_missing", name=name, rows=rows, stated=about.number_rows)
        )
    notes = [say("files.statistical", program=program)]
    notes += [say("files.labels", columns=list(labels))] if labels else []
    return replace(read_files(engine, batches, name), notes=tuple(notes), day_count=count)


def _catalogue(path: Path) -> Path | None:
    """SAS keeps value labels in a file of their own."""
    beside = path.with_suffix(".sas7bcat"), path.with_name("formats.sas7bcat")
    return next(filter(Path.is_file, beside), None)


def _column(
    name: str,
    values: list[Any],
    about: Any,
    labels: Mapping[object, str] | None,
    program: str,
    count: DayCount,
    options: FileOptions,
) -> pl.Series:
    stored, shown = about.readstat_variable_types[name], about.original_variable_types[name] or ""
    if stored == "string":
        return pl.Series(name, [(labels or {}).get(v, v) or None for v in values], pl.String)
    numbers = pl.Series(name, values, pl.Float64, strict=False).fill_nan(None)
    bare = shown if program == "Stata" else re.sub(r"[\d.]+$", "", shown.upper())
    for formats, unit in _DATE_FORMATS[program].items():
        if re.fullmatch(formats, bare):
            days = (numbers / unit).floor().clip(-_FARTHEST_DAY, _FARTHEST_DAY)
            return (days + (count.origin - _EPOCH).days).cast(pl.Int32).cast(pl.Date)
    if period := re.match(r"%-?t([mqh])", shown):
        a_year, written = _PERIODS[period[1]]
        pairs = (n if n is None else divmod(int(n), a_year) for n in numbers)
        return pl.Series(
            name, [p and written.format(1960 + p[0], p[1] + 1) for p in pairs], pl.String
        )
    # Labels on missing values alone, such as Stata's .a, leave a column its numbers.
    if labels and not all(isinstance(code, str) for code in labels):
        return as_text([labels.get(n, n) for n in numbers], options.decimal).alias(name)
    return numbers.cast(pl.Int64) if stored.startswith("int") else numbers
