"""Fixed-width text, cut by the `layout` setting."""

from itertools import islice
from pathlib import Path

import polars as pl

from experience.files.delimited import text_relation
from experience.files.encoding import detect_encoding, open_text
from experience.files.options import FileOptions
from experience.files.source import TEXT, Part
from experience.language import say

_BATCH_CHARACTERS = 1 << 24


def open_fixed_width(path: Path, name: str, stage: Path, options: FileOptions) -> Part:
    encoding = options.encoding or detect_encoding(path)
    spans = options.layout
    cells = [
        pl.col("line").str.slice(first - 1, last - first + 1).str.strip_chars().alias(header)
        for header, (first, last) in spans.items()
    ]
    with open_text(path, encoding) as text, stage.open("wb") as copy:
        list(islice(text, options.layout_skip))
        while lines := text.readlines(_BATCH_CHARACTERS):
            pl.DataFrame({"line": lines}).select(cells).write_csv(copy, include_header=False)
    return Part(
        name=name,
        headers=tuple(spans),
        relation=text_relation(stage, ",", len(spans), header=False),
        fields=tuple(f"c{place}" for place in range(len(spans))),
        types=(TEXT,) * len(spans),
        rough_rows=path.stat().st_size // max(last for _, last in spans.values()),
        first_row=options.layout_skip + 1,
        notes=() if encoding == "utf-8" else (say("files.encoding", encoding=encoding),),
    )
