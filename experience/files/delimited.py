"""Delimited text: finds the separator and the header, and hands the rest to DuckDB."""

import csv
import glob
from collections import Counter
from dataclasses import replace
from itertools import islice
from pathlib import Path

import numpy as np

from experience.engine.queries import render
from experience.errors import InputError
from experience.files import layout
from experience.files.background import in_background
from experience.files.encoding import detect_encoding, open_text, windows_to_utf8
from experience.files.limits import LONGEST_LINE, check_columns, check_line
from experience.files.paths import CHUNK_BYTES, chunks, passing_chunks
from experience.files.repair import repair_lines
from experience.files.source import TEXT, KnownName, Part
from experience.files.spread import copy_spread_lines
from experience.language import say

_DELIMITERS = (",", ";", "\t", "|", "~", "^", ":", " ")


def open_delimited(
    path: Path, name: str, stage: Path, known: KnownName, encoding: str | None
) -> Part:
    """Open `path`, using it where it lies if it is UTF-8 with the header on top."""
    given = encoding
    # A later byte that is not UTF-8 fails the quick reading, and `repair` then looks at them all.
    encoding = given or detect_encoding(path, whole=False)
    with open_text(path, encoding) as text:
        head = []
        for line in islice(iter(lambda: text.readline(LONGEST_LINE + 1), ""), layout.HEAD_ROWS):
            check_line(len(line), name)
            head.append(line)
    check_columns(max(head[0].count(mark) for mark in ",;\t|") + 1 if head else 0, name)
    if not "".join(head).strip():
        raise InputError(say("errors/files.empty", file=name))
    present = [mark for mark in _DELIMITERS if any(mark in line for line in head)] or [","]
    delimiter = max(present, key=lambda mark: _plausibility(head, mark, known))
    rows, first_lines = _split(head, delimiter)
    header = layout.find_header(rows, known)
    headers = layout.header_names(rows[header])
    header_lines = first_lines[header + 1]

    notes = [] if encoding == "utf-8" else [say("files.encoding", encoding=encoding)]
    if header:
        notes.append(say("files.header_row", row=header + 1))
    in_place = encoding == "utf-8" and header_lines == 1
    if not (in_place or given) and (found := detect_encoding(path)) != encoding:
        return open_delimited(path, name, stage, known, found)
    body = path if in_place else _copy_body(path, encoding, header_lines, stage)

    part = Part(
        name=name,
        headers=headers,
        relation=text_relation(body, delimiter, len(headers), header=in_place),
        fields=tuple(f"c{place}" for place in range(len(headers))),
        types=(TEXT,) * len(headers),
        first_row=header + 2,
        rough_rows=body.stat().st_size * len(head) // sum(map(len, head)),
        delimiter=delimiter,
        notes=tuple(notes),
        above=tuple(map(tuple, rows[:header])),
    )

    def repair() -> Part:
        if not given and encoding == "utf-8" and (found := detect_encoding(path)) != encoding:
            reopened = open_delimited(path, name, stage, known, found)
            return reopened.repair() if reopened.repair else reopened
        target = stage.with_name(f"{stage.name}-repaired")
        with open_text(body, "utf-8") as lines:
            if in_place:
                lines.readline()
            repaired = repair_lines(lines, target, part)
        return replace(
            repaired, relation=text_relation(target, delimiter, len(headers), header=False)
        )

    if delimiter == " " or _ends_in_footer(body, delimiter, len(headers)):
        return repair()
    lines = in_background(lambda: _count_lines(body))

    def spread(count: int) -> str:
        # Each line is a row here: if one is not, `expected_rows` sends the file to be repaired.
        copy = copy_spread_lines(body, stage.with_name(f"{stage.name}-few"), count, part.rough_rows)
        return text_relation(copy, delimiter, len(headers), header=False)

    return replace(
        part, expected_rows=lambda: lines.result() - in_place, repair=repair, spread=spread
    )


def text_relation(path: Path, delimiter: str, width: int, *, header: bool) -> str:
    pattern = glob.escape(str(path.resolve()))
    return render(
        "files/read_text",
        path=pattern,
        delimiter=delimiter,
        width=width,
        header=header,
        longest=4 * LONGEST_LINE,
    )


def _split(lines: list[str], delimiter: str) -> tuple[list[list[str]], list[int]]:
    """The rows, and the line on which each starts (a quoted cell may hold line breaks)."""
    spaced = delimiter == " "
    reader = csv.reader(
        (line.strip() if spaced else line for line in lines),
        delimiter=delimiter,
        skipinitialspace=True,
    )
    rows, starts = [], [0]
    try:
        for row in reader:
            rows.append(row)
            starts.append(reader.line_num)
    except csv.Error:  # a quote that never closes; the rows before it are enough
        pass
    return (rows, starts) if rows else ([[]], [0, 1])


def _plausibility(lines: list[str], delimiter: str, known: KnownName) -> tuple[int, int]:
    """Known names in the header first, then how many rows are as wide as the header."""
    rows, _ = _split(lines, delimiter)
    header = rows[layout.find_header(rows, known)]
    agreeing = Counter(map(len, rows))[len(header)] if len(header) > 1 else 0
    # Spaces also split names and titles into words, so they count only where the rows agree.
    if delimiter == " " and (agreeing < 0.8 * len(rows) or any(",;\t|".count(c) for c in lines[0])):
        return 0, 0
    return layout.known_names(header, known), agreeing


def _copy_body(path: Path, encoding: str, header_lines: int, target: Path) -> Path:
    """Copy as UTF-8 all that follows the header."""
    with open_text(path, encoding) as text, target.open("wb") as copy:
        for _ in range(header_lines):
            text.readline()
        # A position beyond the file's size is a decoder's state, not a count of bytes.
        if encoding == "cp1252" and (start := text.tell()) <= path.stat().st_size:
            copy.writelines(map(windows_to_utf8, chunks(path, start)))
        else:
            copy.writelines(part.encode() for part in iter(lambda: text.read(CHUNK_BYTES), ""))
    return target


def _tail(path: Path) -> bytes:
    with path.open("rb") as file:
        file.seek(max(0, path.stat().st_size - LONGEST_LINE))
        return file.read()


def _ends_in_footer(path: Path, delimiter: str, width: int) -> bool:
    """A short last line would fail the quick reading at its very end."""
    last = _tail(path).rstrip(b"\r\n").splitlines()[-1:]
    return not last or last[0].count(delimiter.encode()) < width - 1


def _count_lines(path: Path) -> int:
    """Lines in the file, but for empty ones at its end."""
    parts = (np.frombuffer(chunk, np.uint8) for chunk in passing_chunks(path))
    breaks = sum(np.count_nonzero(part == 10) for part in parts)
    tail = _tail(path)
    return int(breaks) - tail[len(tail.rstrip(b"\r\n")) :].count(b"\n") + 1
