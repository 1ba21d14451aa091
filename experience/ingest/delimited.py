"""Delimited text: finds the separator and the header, and hands the rest to DuckDB."""

import csv
import glob
import shutil
from collections import Counter
from dataclasses import replace
from itertools import islice
from pathlib import Path

import numpy as np

from experience.engine.queries import render
from experience.errors import InputError
from experience.ingest import layout
from experience.ingest.encoding import CHUNK_BYTES, chunks, detect_encoding, open_text
from experience.ingest.repair import repair_lines
from experience.ingest.source import TEXT, KnownName, Part
from experience.language import say

_DELIMITERS = (",", ";", "\t", "|", "~", "^", ":", " ")
_LONGEST_LINE = 100_000


def open_delimited(
    path: Path, name: str, stage: Path, known: KnownName, encoding: str | None
) -> Part:
    """Open `path`, using it where it lies if it is UTF-8 with the header on top."""
    encoding = encoding or detect_encoding(path)
    with open_text(path, encoding) as text:
        head = list(islice(iter(lambda: text.readline(_LONGEST_LINE), ""), layout.HEAD_ROWS))
    if not "".join(head).strip():
        raise InputError(f"{name} is empty. Export it again.")
    delimiter = max(_DELIMITERS, key=lambda mark: _plausibility(head, mark, known))
    rows, first_lines = _split(head, delimiter)
    header = layout.find_header(rows, known)
    headers = layout.header_names(rows[header])
    header_lines = first_lines[header + 1]

    notes = [] if encoding == "utf-8" else [say("ingest.encoding", encoding=encoding)]
    if header:
        notes.append(say("ingest.header_row", row=header + 1))
    in_place = encoding == "utf-8" and header_lines == 1
    body = path if in_place else _copy_body(path, encoding, header_lines, stage)

    part = Part(
        name=name,
        headers=headers,
        relation=text_relation(body, delimiter, len(headers), header=in_place),
        fields=tuple(f"c{place}" for place in range(len(headers))),
        types=(TEXT,) * len(headers),
        first_row=header + 2,
        delimiter=delimiter,
        notes=tuple(notes),
    )

    def repair() -> Part:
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
    return replace(part, expected_rows=_count_lines(body) - in_place, repair=repair)


def text_relation(path: Path, delimiter: str, width: int, *, header: bool) -> str:
    pattern = glob.escape(str(path.resolve()))
    return render("read_text", path=pattern, delimiter=delimiter, width=width, header=header)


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
    with open_text(path, encoding) as text, target.open("w", encoding="utf-8", newline="") as copy:
        for _ in range(header_lines):
            text.readline()
        shutil.copyfileobj(text, copy, CHUNK_BYTES)
    return target


def _tail(path: Path) -> bytes:
    with path.open("rb") as file:
        file.seek(max(0, path.stat().st_size - _LONGEST_LINE))
        return file.read()


def _ends_in_footer(path: Path, delimiter: str, width: int) -> bool:
    """A short last line would fail the quick reading at its very end."""
    last = _tail(path).rstrip(b"\r\n").splitlines()[-1:]
    return not last or last[0].count(delimiter.encode()) < width - 1


def _count_lines(path: Path) -> int:
    """Lines in the file, but for empty ones at its end."""
    breaks = sum(np.count_nonzero(np.frombuffer(chunk, np.uint8) == 10) for chunk in chunks(path))
    tail = _tail(path)
    return int(breaks) - tail[len(tail.rstrip(b"\r\n")) :].count(b"\n") + 1
