"""Data frames, and typed values that must become text."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

import polars as pl

from experience.engine.duck import DuckEngine
from experience.errors import InputError
from experience.files import layout
from experience.files.numbers import Decimal
from experience.files.options import FileOptions
from experience.files.parquet import open_parquet, read_files
from experience.files.source import KnownName, Part
from experience.language import say

FRAME = "the data frame"


def open_frame(
    engine: DuckEngine, data: Any, options: FileOptions, known: KnownName, name: str = FRAME
) -> Part:
    if isinstance(data, pl.LazyFrame):
        data = data.collect()
    elif type(data).__module__.startswith("pandas") and hasattr(data, "columns"):
        data = _from_pandas(data, options)
    if not isinstance(data, pl.DataFrame):
        raise InputError(say("errors/files.not_a_frame", name=type(data).__name__))
    path = engine.scratch_file()
    columns = (_storable(column, options.decimal) for column in data.iter_columns())
    data.select(columns).write_parquet(path, compression="lz4")
    return open_parquet(engine, path, name, options, known)


def open_arrow(
    engine: DuckEngine, path: Path, name: str, options: FileOptions, known: KnownName
) -> Part:
    try:
        frame = pl.read_ipc(path.read_bytes())
    except (pl.exceptions.PolarsError, pl.exceptions.PanicException, OSError) as error:
        cause = str(error).splitlines()[0]
        raise InputError(say("errors/files.unreadable_arrow", name=name, cause=cause)) from None
    return open_frame(engine, frame, options, known, name)


def stage_frame(engine: DuckEngine, frame: pl.DataFrame, name: str) -> Part:
    path = engine.scratch_file()
    frame.write_parquet(path, compression="lz4")
    return read_files(engine, [path], name)


def plain_number(number: float, mark: Decimal | None = None) -> str:
    """A number as text that cannot be taken for thousands: 1.234 is written 1.2340."""
    text = repr(float(number)).removesuffix(".0")
    text = text + "0" if text[-4:-3] == "." and "e" not in text else text
    return text.replace(".", ",") if mark == "comma" else text


def as_text(values: Sequence[object], mark: Decimal | None = None) -> pl.Series:
    def written(value: object) -> str:
        if isinstance(value, bytes):
            return value.decode(errors="replace")
        return plain_number(value, mark) if isinstance(value, float) else str(value)

    return pl.Series([None if v is None else written(v) for v in values], dtype=pl.String)


def _storable(column: pl.Series, mark: Decimal | None) -> pl.Series:
    if isinstance(column.dtype, pl.Datetime) and not column.dtype.time_zone:
        return column.dt.date()
    if column.dtype in (pl.Object, pl.Null, pl.Categorical, pl.Enum):
        return as_text(column.to_list(), mark).alias(column.name)
    return column


def _from_pandas(frame: Any, options: FileOptions) -> pl.DataFrame:
    """Column by column, since Polars' own conversion needs PyArrow."""
    if any(frame.index.names):
        frame = frame.reset_index(allow_duplicates=True)
    columns: dict[str, pl.Series] = {}
    for place, name in enumerate(layout.header_names([str(name) for name in frame.columns])):
        column = frame.iloc[:, place]
        if getattr(column.dtype, "tz", None):
            if options.time_zone:
                instants = column.dt.tz_convert(None).to_numpy().astype("datetime64[us]")
                columns[name] = pl.Series(instants).dt.replace_time_zone("UTC")
                continue
            column = column.dt.tz_localize(None)
        values = column.to_numpy()
        if values.dtype.kind == "M":
            columns[name] = pl.Series(values.astype("datetime64[D]"))
        elif values.dtype.kind in "iufb":
            columns[name] = pl.Series(values, nan_to_null=True)
        else:
            held = column.astype(object).where(column.notna(), None).tolist()
            columns[name] = as_text(held, options.decimal)
    return pl.DataFrame(columns)
