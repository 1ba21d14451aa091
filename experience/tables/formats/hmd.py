"""The text files of the Human Mortality Database, and of the databases that share its layout."""

import re
from pathlib import Path

import polars as pl

from experience.errors import InputError, foreign
from experience.files.encoding import detect_encoding, open_text
from experience.language import say

_HEADER = re.compile(r"^[ \t]*Year[ \t]+Age[ \t]+\w.*$", re.MULTILINE)
_ROW_START = re.compile(r"(\d{4})(?:-(\d{4}))?([-+]?) (\d+)(?:-\d+|(\+))?")
# The title, a blank line and the header fit well within this.
_HEAD = 1000


def is_hmd(path: Path) -> bool:
    """Whether the file has a title and then a header `Year Age …` padded with spaces."""
    with path.open("rb") as file:
        # Without its zero bytes, UTF-16 reads well enough for this.
        head = file.read(2 * _HEAD).replace(b"\0", b"").replace(b"\r", b"\n")
    header = _HEADER.search(head.decode("latin-1"))
    return header is not None and "  " in header[0]


def hmd_title(path: Path) -> str:
    """Such as "Spain, Death rates (period 1x1)"; empty if the file has lost its first line."""
    text = _text(path)
    header = _HEADER.search(text[:_HEAD])
    title = text[: header.start() if header else 0].split("Last modified")[0]
    return " ".join(title.split()).strip(" ,")


def read_hmd(path: str | Path) -> pl.DataFrame:
    """`year`, `age`, `is_open`, then the file's values under their names in lower case.

    A "." is null. A band of ages gives its first, and a span of years its first and a `last_year`.
    A life table's Lx is `person_years`, as lx has its name. Where a year is given for two
    territories (1959− and 1959+), the later territory is kept.
    """
    path = Path(path)
    text = _text(path)
    header = _HEADER.search(text[:_HEAD])
    if not header:
        raise InputError(say("errors/tables.not_hmd", path=path.name))
    names = ["person_years" if name == "Lx" else name.lower() for name in header[0].split()[2:]]
    rows = []
    first_line = text.count("\n", 0, header.end()) + 1
    for number, line in enumerate(text[header.end() :].split("\n"), first_line):
        if not (cells := line.split()):
            continue
        start = _ROW_START.fullmatch(" ".join(cells[:2]))
        try:
            if not start or len(cells) != len(names) + 2:
                raise ValueError
            values = [None if cell == "." else float(cell) for cell in cells[2:]]
        except ValueError:
            raise InputError(
                say(
                    "errors/tables.bad_hmd_line",
                    number=number,
                    path=path.name,
                    cells=" ".join(cells)[:80],
                    count=len(names),
                )
            ) from None
        year, last_year, territory, age, is_open = start.groups()
        if territory != "-":
            rows.append((int(year), int(age), bool(is_open), *values, int(last_year or year)))
    if not rows:
        raise InputError(say("errors/tables.no_rows", path=path.name))
    schema = {"year": pl.Int64, "age": pl.Int64, "is_open": pl.Boolean}
    frame = pl.DataFrame(
        rows, {**schema, **dict.fromkeys(names, pl.Float64), "last_year": pl.Int64}, orient="row"
    )
    return frame.drop("last_year") if frame["year"].equals(frame["last_year"]) else frame


def _text(path: Path) -> str:
    try:
        with open_text(path, detect_encoding(path)) as file:
            return file.read()
    except OSError as error:
        raise InputError(
            say("errors/common.cannot_open", path=path, cause=foreign(error.strerror))
        ) from None
