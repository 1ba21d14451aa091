"""The user's assumption: one yearly rate, a file of rates, or a column of the extract."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import polars as pl

from experience.decrements.assumption_file import RateFile, read_rate_file
from experience.decrements.cells import ExitCells
from experience.errors import InputError
from experience.exposure.observed import Observed
from experience.files.codes import with_counts
from experience.language import Message, say
from experience.tables.request import is_file

_RATE = re.compile(r"\s*(-?\d*[.,]?\d+(?:[eE]-?\d+)?)\s*(%?)\s*")
_FILE_NAME = re.compile(r"(?i).*[/\\].*|.*[.](csv|tsv|txt|xls[xm]?|ods|parquet)")


@dataclass(frozen=True, eq=False)
class Assumption:
    """Exactly one of the three is given."""

    rate: float | None = None
    file: RateFile | None = None
    column: str | None = None

    @property
    def name(self) -> Message:
        if self.file:
            return say("decrement.assumed_file", file=self.file.name)
        if self.column:
            return say("decrement.assumed_column", column=self.column)
        return say("decrement.assumed_rate", rate=self.rate)


def read_assumption(given: str, duration_from: int | None) -> Assumption:
    if number := _RATE.fullmatch(given):
        rate = float(number[1].replace(",", ".")) / (100 if number[2] else 1)
        if not 0 < rate < 1:
            raise InputError(say("errors/decrement.flat_rate", given=given))
        return Assumption(rate=rate)
    if is_file(given) or _FILE_NAME.fullmatch(given):
        return Assumption(file=read_rate_file(Path(given), duration_from))
    return Assumption(column=given)


def check_column(observed: Observed) -> None:
    fields = observed.records.fields
    if (found := observed.records.engine.fetch("decrements/unusable_rates")).height:
        about = {"file": fields.source.name, "column": fields.texts["rate"]}
        held = with_counts(dict(found.rows()))
        raise InputError(say("errors/decrement.column_rates", held=held, **about))


def with_expected(
    cells: ExitCells, assumption: Assumption, keys: Sequence[str]
) -> tuple[ExitCells, list[Message]]:
    """`keys` are the cells' columns for the file's own. A column's rates were counted already."""
    notes: list[Message] = []
    if assumption.file:
        q, notes = assumption.file.rates_in(cells, keys)
    elif assumption.rate:
        q = pl.Series([1 - (1 - assumption.rate) ** (1 / cells.in_a_year)] * cells.frame.height)
    else:
        return cells, notes
    expected = {
        f"{prefix}expected": pl.col(f"{prefix}annual_exposure") * q
        for prefix in ("", "amount_")
        if cells.has(f"{prefix}events")
    }
    return replace(cells, frame=cells.frame.with_columns(**expected)), notes
