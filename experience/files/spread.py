"""A few rows from all through a file, which may be sorted by status, sex or date."""

from pathlib import Path

from experience.files.limits import LONGEST_LINE

_PLACES = 10


def copy_spread_lines(path: Path, target: Path, count: int, rough_rows: int) -> Path:
    """Copy about `count` whole lines, never the first, which may be a header."""
    size, run = path.stat().st_size, count // _PLACES + 1
    with path.open("rb") as file, target.open("wb") as copy:
        for row in _starts(rough_rows, run):
            start = size * row // max(1, rough_rows)
            if start >= file.tell():
                file.seek(start)
                file.readline()
            copy.writelines(file.readline(4 * LONGEST_LINE) for _ in range(run))
    return target


def spread_rows(count: int, rows_a_file: int) -> str:
    """A condition for about `count` rows of each Parquet file, which skips the groups between."""
    run = count // _PLACES + 1
    return " OR ".join(
        f"file_row_number BETWEEN {n} AND {n + run - 1}" for n in _starts(rows_a_file, run)
    )


def _starts(rows: int, run: int) -> list[int]:
    return [max(0, rows - run) * place // (_PLACES - 1) for place in range(_PLACES)]
