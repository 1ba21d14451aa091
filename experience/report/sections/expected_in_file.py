"""Actual deaths against the expected deaths that grouped data bring with them."""

from collections.abc import Mapping
from typing import Any

import polars as pl

from experience.language import Message, Text, say
from experience.language.rounding import Estimate
from experience.report.document import Column, Section, Table, column, label, ratio_columns


def ratio_of(row: Mapping[str, Any]) -> Estimate:
    return Estimate(row["ratio"], (row["low"], row["high"]), percent=True)


def whole_file(ratios: pl.DataFrame) -> list[dict[str, Any]]:
    """The file's first column by lives, and then its first by amounts."""
    wholes = ratios.filter(pl.col("by").is_null()).unique("weight", keep="first")
    return wholes.sort("weight", descending=True).to_dicts()


def expected_in_file_findings(ratios: pl.DataFrame) -> list[Message]:
    return [
        say(f"expected_in_file.{row['weight']}", **row | {"ratio": ratio_of(row).in_words})
        for row in whole_file(ratios)
    ]


def expected_in_file_section(ratios: pl.DataFrame) -> Section:
    columns = [column("column"), Column(say("expected_in_file.group"))]
    columns += [column("actual", ",.0f"), column("expected", ",.2f")]
    columns += ratio_columns()
    rows = [(name, _group(by, level), *figures) for name, _, by, level, *figures in ratios.rows()]
    title = say("expected_in_file.title")
    table = Table(say("expected_in_file.table"), columns, rows, say("expected_in_file.note"))
    return Section("expected_in_file", title, [table])


def _group(by: str | None, level: str) -> Text:
    return label("all") if by is None else label(level) if by == "sex" else f"{by}: {level}"
