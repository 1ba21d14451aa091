"""The careful reading of delimited text: every line is a row, a blank, a footer or broken."""

import csv
import io
import re
from dataclasses import replace
from pathlib import Path
from typing import TextIO

import polars as pl

from experience.files.limits import check_line
from experience.files.source import Part
from experience.files.text import holds_no_record

_BATCH_CHARACTERS = 1 << 24
_MOST_LINES_IN_A_ROW = 50


def repair_lines(text: TextIO, target: Path, part: Part) -> Part:
    """Copy the sound rows to `target`, and return `part` with an account of the others."""
    mender = _Mender(part)
    waiting: list[str] = []
    with target.open("w", encoding="utf-8", newline="") as copy:
        while True:
            fresh = text.readlines(_BATCH_CHARACTERS)
            check_line(max(map(len, fresh), default=0), part.name)
            lines = waiting + fresh
            # The last lines wait for the next batch, where a quoted cell of theirs may end.
            stop = len(lines) - _MOST_LINES_IN_A_ROW if fresh else len(lines)
            waiting = lines[mender.copy(lines, stop, copy) :]
            if not fresh:
                break
    return replace(
        part,
        left_out=tuple(mender.left_out),
        broken=mender.broken,
        footers=tuple(mender.footers),
        expected_rows=None,
        repair=None,
    )


class _Mender:
    def __init__(self, part: Part) -> None:
        self.left_out: list[int] = []
        self.broken: dict[int, list[str]] = {}
        self.footers: list[str] = []
        self._row = part.first_row
        self._width = len(part.headers)
        self._delimiter = part.delimiter or ","
        mark = f"\\x{ord(self._delimiter):02x}"
        cell = f'(?:"(?:[^"\\n]|"")*"|[^"\\n{mark}]{"+" if self._delimiter == " " else "*"})'
        self._sound = f"^{cell}(?:{mark}{cell}){{{self._width - 1}}}\\n$"

    def copy(self, lines: list[str], stop: int, copy: TextIO) -> int:
        """Write the rows that start before line `stop`; return the first line not consumed."""
        sound = pl.Series(lines, dtype=pl.String).str.contains(self._sound)
        done = 0
        for suspect in (~sound).arg_true():
            if suspect >= stop:
                break
            if suspect >= done:
                self._copy_sound(lines[done:suspect], copy)
                done = suspect + self._mend(lines, suspect, sound, copy)
        self._copy_sound(lines[done : max(done, stop)], copy)
        return max(done, stop)

    def _copy_sound(self, lines: list[str], copy: TextIO) -> None:
        copy.write("".join(lines))
        self._row += len(lines)

    def _mend(self, lines: list[str], start: int, sound: pl.Series, copy: TextIO) -> int:
        """Settle one doubtful row; return the number of lines that it took."""
        taken = 1
        cells = self._cells(lines[start])
        for end in range(start + 1, min(len(lines), start + _MOST_LINES_IN_A_ROW)):
            # A quote left open must not swallow the sound rows after it.
            if cells is not None or sound[end]:
                break
            cells = self._cells("".join(lines[start : end + 1]))
            taken = end + 1 - start
        if cells is not None and len(cells) >= self._width and not any(cells[self._width :]):
            csv.writer(copy, delimiter=self._delimiter, lineterminator="\n").writerow(
                cells[: self._width]
            )
        else:
            taken = 1
            self._leave_out(lines[start].rstrip("\n"))
        self._row += 1
        return taken

    def _cells(self, text: str) -> list[str] | None:
        """The row's cells, or None if its quotes do not close."""
        text = text.strip() if self._delimiter == " " else re.sub(r'" +(?=[,;\t|]|$)', '"', text)
        reader = csv.reader(
            io.StringIO(text), delimiter=self._delimiter, skipinitialspace=True, strict=True
        )
        try:
            return [cell.strip() for cell in next(reader, [])]
        except csv.Error:
            return None

    def _leave_out(self, line: str) -> None:
        self.left_out.append(self._row)
        cells = self._cells(line) or line.split(self._delimiter)
        has_dates = len(re.findall(r"\d+[-/.]\w+[-/.]\d+|\d{8}", line)) > 1
        if has_dates or not holds_no_record(cells):
            self.broken[self._row] = cells
        elif any(character.isalnum() for character in line):
            self.footers.append(" ".join(cells).strip())
