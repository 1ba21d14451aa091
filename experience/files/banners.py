"""The rows over a header, which say for a block of columns what its own headings do not."""

import re
from collections.abc import Sequence

from experience.files.age_labels import read_age
from experience.files.source import KnownName

Row = Sequence[str | None]

_YEAR = re.compile(r"(19|20)\d\d")


def as_printed(header: str, headers: Sequence[str]) -> str:
    """A heading without the number that the reader gave it for being nameless or repeated."""
    bare = re.sub(r" \(\d+\)$", "", header)
    return "" if re.fullmatch(r"column \d+", header) else bare if bare in headers else header


def is_title(row: Row) -> bool:
    """A lone cell of words, such as stands over a block of rows."""
    cells = [cell for cell in row if cell and cell.strip()]
    return len(cells) == 1 and bool(re.search(r"[^\W\d]{2}", cells[0])) and not read_age(cells[0])


def is_second_header(headers: Sequence[str], row: Row, known: KnownName) -> bool:
    """Whether what was taken for the header is a banner, with the headings in this row."""
    cells = [cell for cell in row if cell]
    has_spans = any(as_printed(header, headers) != header for header in headers)
    is_words = all(_YEAR.fullmatch(cell) or re.search(r"[^\W\deE]", cell) for cell in cells)
    return has_spans and is_words and len(cells) > 1 and (not row[0] or any(map(known, cells)))


def banners(above: Sequence[Row], headers: Sequence[str]) -> dict[str, str]:
    """What stands over each column. A row that spans them all is a title, and is left out."""
    blocks = _blocks(headers)
    found: dict[str, str] = dict.fromkeys(headers, "")
    for row in above:
        cells = {n: c.strip() for n, c in enumerate(row[: len(headers)]) if c and c.strip()}
        if len(cells) < 2 and not any(blocks[place] for place in cells):
            continue
        by_block = {blocks[place]: cell for place, cell in cells.items()}
        # One cell to a block may be centred over it. Otherwise a cell runs on to the next.
        is_by_block = len(by_block) == len(cells) == blocks[-1] + 1
        text = ""
        for place, header in enumerate(headers):
            text = by_block[blocks[place]] if is_by_block else cells.get(place, text)
            found[header] = f"{found[header]} {text}".strip()
    return found


def _blocks(headers: Sequence[str]) -> list[int]:
    """The block of each column. A new one starts where a heading comes again."""
    blocks, seen, block = [], set[str](), 0
    for header in headers:
        name = as_printed(header, headers)
        if name and name in seen:
            seen, block = set(), block + 1
        seen.add(name)
        blocks.append(block)
    return blocks
