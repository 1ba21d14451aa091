"""Which figures of a stored study a rerun does not give."""

import math
import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import polars as pl

# Other releases of the numeric libraries end a fit within this of each other.
RELATIVE_TOLERANCE = 1e-5
_ABSOLUTE_TOLERANCE = 1e-9
# These keys of summary.json say how the study was run, in words that a rerun changes.
_NOT_FIGURES = {
    *("version", "input", "other_inputs", "files", "files_sha256", "settings_as_given"),
    *("notes", "warnings", "verdict"),
}
# Rows of the extract, and factors whose rotation is arbitrary. summary.json has what follows.
_NOT_COMPARED = re.compile(r"rejected\.csv|seriatim\..*|table_uncertainty\.csv")
# What every release must give again: the counts, the tables, A/E and the value of the book.
_RESULTS = re.compile(
    r"(cells|table|assumption).*|rates\.csv (events|exposure|q) .*"
    r"|actual_to_expected\.csv (?!low|high).*|summary\.json ("
    r"(records|window|totals)\b.*|portfolio\.value|graduation\.\w+\.(parameters|at_65)\b.*"
    r"|comparison\[\d+\](\.(actual|expected|actual_to_expected))?)"
)
_PLACES = ("sex", "age", "year", "duration")


@dataclass(frozen=True)
class Moved:
    """`now` is None for a figure that the rerun does not have."""

    place: str
    was: object
    now: object


def moved_in_summary(stored: Mapping[str, Any], rerun: Mapping[str, Any]) -> list[Moved]:
    """A later release may add keys, so only the stored ones are looked for."""
    keys = [key for key in stored if key not in _NOT_FIGURES]
    return [moved for key in keys for moved in _moved(key, stored[key], rerun.get(key))]


def is_result(name: str, moved: Moved) -> bool:
    """As against an interval or a diagnostic, which another release may work out better."""
    return bool(_RESULTS.fullmatch(f"{name} {moved.place}"))


def holds_figures(name: str) -> bool:
    return name.endswith((".csv", ".parquet", ".xml")) and not _NOT_COMPARED.fullmatch(name)


def moved_in_file(stored: Path, rerun: Path) -> list[Moved] | None:
    """None if they cannot be set side by side. A later release may add columns."""
    try:
        was, now = _rows(stored), _rows(rerun)
    except (OSError, ValueError, pl.exceptions.PolarsError):
        return None
    if was.height != now.height or not {*was.columns} <= {*now.columns}:
        return None
    keys = was.select(key for key in _PLACES if key in was.columns)
    found = []
    for name in was.columns:
        for row in (was[name].cast(pl.String).ne_missing(now[name].cast(pl.String))).arg_true():
            before, after = _number(was[name][row]), _number(now[name][row])
            if not _is_close(before, after):
                place = ", ".join(map(str, keys.row(row))) if keys.width else f"#{row + 1}"
                found.append(Moved(f"{name} ({place})", before, after))
    return found


def _moved(place: str, was: object, now: object) -> Iterator[Moved]:
    if isinstance(was, dict) and isinstance(now, dict):
        for key, own in was.items():
            yield from _moved(f"{place}.{key}", own, now.get(key))
    elif isinstance(was, list) and isinstance(now, list):
        for index in range(max(len(was), len(now))):
            pair = (own[index] if index < len(own) else None for own in (was, now))
            yield from _moved(f"{place}[{index}]", *pair)
    elif isinstance(was, str) and isinstance(now, str) and not _is_date(was):
        return  # a name, a path or a sentence
    elif not _is_close(was, now):
        was, now = ("…" if isinstance(own, dict | list) else own for own in (was, now))
        yield Moved(place, was, now)


def _is_date(text: str) -> bool:
    return bool(re.fullmatch(r"\d{4}-\d\d-\d\d", text))


def _is_close(was: object, now: object) -> bool:
    if isinstance(was, int) and isinstance(now, int):
        return was == now
    if isinstance(was, int | float) and isinstance(now, int | float):
        return math.isclose(was, now, rel_tol=RELATIVE_TOLERANCE, abs_tol=_ABSOLUTE_TOLERANCE)
    return was == now


def _number(cell: object) -> object:
    if not isinstance(cell, str):
        return cell
    try:
        return int(cell) if cell.isdecimal() else float(cell)
    except ValueError:
        return cell


def _rows(path: Path) -> pl.DataFrame:
    content = path.read_bytes()
    if path.suffix == ".xml":
        rates = re.findall(r'<Y t="(\d+)">([^<]*)</Y>', content.decode())
        return pl.DataFrame(rates, {"age": pl.String, "qx": pl.String}, orient="row")
    if path.suffix == ".parquet":
        return pl.read_parquet(content)
    return pl.read_csv(content, infer_schema=False)
