"""Deaths by cause, where each cause's row repeats the exposure of all."""

import re
from collections.abc import Mapping, Sequence

import polars as pl

from experience.errors import InputError
from experience.files.sheet import Sheet, is_total
from experience.files.text import fold
from experience.language import Message, say

_CAUSE = r"caus[ea]|icd|\bci[edm] ?\d*\b|ursache|diagnos"
_MOST_LEVELS = 500


def with_exposure_once(
    sheet: Sheet,
    labels: Sequence[str],
    by: Mapping[str, str],
    counts: pl.DataFrame,
    warnings: list[Message],
) -> tuple[Sheet, pl.DataFrame]:
    """`labels` are the columns that tell rows apart. Rows of all causes stand for the others.

    `by` has the segments, each with the flag that asked for it.
    """
    for header in labels:
        cells, rest = sheet.cells[header], [label for label in labels if label != header]
        if not (rest and re.search(_CAUSE, fold(header)) and 1 < cells.n_unique() <= _MOST_LEVELS):
            continue
        cell = sheet.cells.select(pl.struct(rest).hash()).to_series()
        rows = pl.DataFrame({"cell": cell, "exposure": counts["exposure"]})
        if rows.n_unique() > cell.n_unique() or cell.n_unique() == len(cell):
            continue
        if header in by:
            raise InputError(
                say(
                    "errors/exposure.exposure_repeated",
                    sheet=sheet.name,
                    header=header,
                    flag=by[header],
                )
            )
        wholes = [label for label in cells.drop_nulls().unique() if is_total(label)]
        if len(wholes) == 1:
            warnings.append(say("grouped.all_causes", column=header, label=wholes[0]))
            keep = (cells == wholes[0]).fill_null(False)
            return sheet.where(keep), counts.filter(keep)
        warnings.append(say("grouped.by_cause", column=header))
        repeats = rows.select(pl.len().over("cell")).to_series()
        return sheet, counts.with_columns(pl.col("^.*exposure$") / repeats)
    return sheet, counts
