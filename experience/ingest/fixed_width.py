"""Fixed-width text, cut by the `layout` setting."""

from itertools import islice
from pathlib import Path

import polars as pl

from experience.ingest.delimited import text_relation
from experience.ingest.encoding import detect_encoding, open_text
from experience.ingest.source import TEXT, Part
from experience.language import say
from experience.settings import Settings

_BATCH_CHARACTERS = 1 << 24


def open_fixed_width(path: Path, name: str, stage: Path, settings: Settings) -> Part:
    encoding = settings.encoding or detect_encoding(path)
    spans = settings.layout
    cells = [
        pl.col("line").str.slice(first - 1, last - first + 1).str.strip_chars().alias(header)
        for header, (first, last) in spans.items()
    ]
    with open_text(path, encoding) as text, stage.open("wb") as copy:
        list(islice(text, settings.layout_skip))
        while lines := text.readlines(_BATCH_CHARACTERS):
            pl.DataFrame({"line": lines}).select(cells).write_csv(copy, include_header=False)
    return Part(
        name=name,
        headers=tuple(spans),
        relation=text_relation(stage, ",", len(spans), header=False),
        fields=tuple(f"c{place}" for place in range(len(spans))),
        types=(TEXT,) * len(spans),
        rough_rows=path.stat().st_size // max(last for _, last in spans.values()),
        first_row=settings.layout_skip + 1,
        notes=() if encoding == "utf-8" else (say("ingest.encoding", encoding=encoding),),
    )
