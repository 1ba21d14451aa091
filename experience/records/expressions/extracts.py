"""An extract with its derived columns, and with only the rows that the condition keeps.

All that follows sees nothing else, so an excluded row has no part in any decision.
"""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cache

import numpy as np
import polars as pl

from experience.arrays import Integers
from experience.engine import lazy_duckdb as duckdb
from experience.engine.base import Engine
from experience.engine.queries import literal
from experience.errors import InputError
from experience.files.sifted import Sifted
from experience.files.source import Part, Source
from experience.files.text import BLANKS
from experience.language import Message, Text, say
from experience.records.expressions.contents import Writing
from experience.records.expressions.fates import EXCLUDED, Fate, Fates, give_fates, rows_with
from experience.records.expressions.tree import Expressions
from experience.records.options import RecordOptions, Role

_OUTCOMES = (
    "status",
    "exit_date",
    "death_date",
    "withdrawal_date",
    "report_date",
    "exit_age",
    "follow_up",
)
# Text takes about as much memory in this many cells as a whole record does once it is read.
_CELLS_A_RECORD = 3
_MOST_FOOTERS = 20


@dataclass(frozen=True)
class Sifting:
    engine: Engine
    source: Source
    found: tuple[Message, ...] = ()
    # The columns that decide which rows are kept.
    tested: tuple[str, ...] = ()

    def warnings(self, roles: Mapping[Role, str]) -> list[Message]:
        found = list(self.found)
        if not self.source.excluded:
            return found
        if outcomes := [h for role, h in roles.items() if role in _OUTCOMES and h in self.tested]:
            found.append(say("expressions.by_outcome", columns=outcomes))
        if "id" in roles:
            count = self.engine.fetch(
                "records/expressions/split_ids",
                column=f"c{self.source.headers.index(roles['id'])}",
                fates=[int(fate) for fate in (Fate.KEPT, *EXCLUDED)],
                blanks=sorted(BLANKS),
            ).item()
            found += [say("expressions.split_ids", count=count)] if count else []
        return found


def sift_extract(
    engine: Engine, source: Source, expressions: Expressions, options: RecordOptions
) -> Sifting:
    if not expressions:
        return Sifting(engine, source)
    size = source.rough_rows * len(source.headers) // _CELLS_A_RECORD
    source = _hold(engine, source, size)
    types = tuple(source.type_of(place) for place in range(len(source.headers)))
    delimiter = source.parts[0].delimiter
    file = Writing(
        source.name,
        source.headers,
        types,
        delimiter,
        options.decimal,
        options.date_format,
        tuple(source.day_counts),
    )
    fates = give_fates(engine, file, expressions, size, only_records=False)
    starts = _starts(fates.counts)

    def row_name(part: int, place: int) -> Text:
        own = source.parts[part]
        row = own.row_numbers(np.array([place - starts[part]]))[0]
        named = say("errors/common.row", row=row)
        several = len(source.parts) > 1
        return say("errors/common.part_of", part=named, whole=own.name) if several else named

    fates.stop_if_unread(options.max_rejected, row_name, say("errors/expressions.accept_loss"))
    fates.stop_if_none_is_left()
    parts = [_sifted(part, n, starts.get(n, 0), fates) for n, part in enumerate(source.parts)]
    parts[0] = replace(parts[0], notes=(*parts[0].notes, *fates.notes()))
    places = set(fates.plan.condition.places)
    tested = [source.headers[place] for place in places]
    tested += [
        name for name, own in fates.plan.derived.items() if {*own.places} <= places and own.places
    ]
    source = replace(source, parts=tuple(parts))
    return Sifting(engine, source, tuple(fates.warnings()), tuple(tested))


def excluded_rows(engine: Engine, source: Source, key: str | None, wanted: str) -> list[int]:
    """The numbers of the excluded rows with this id in column `key` or, with none, this number."""
    if not source.excluded:
        return []
    only = f"trim(CAST(c{source.headers.index(key)} AS VARCHAR)) = {literal(wanted)}" if key else ""
    found = rows_with(engine, EXCLUDED, [], only)
    starts, numbers = _starts(engine.fetch("records/expressions/fates")), []
    for place, start in sorted(starts.items()):
        whole = replace(source.parts[place], sifted=Sifted())
        numbers += whole.row_numbers(found.filter(part=place)["place"].to_numpy() - start).tolist()
    return [number for number in numbers if key or str(number) == wanted]


def _hold(engine: Engine, source: Source, size: int) -> Source:
    """Fill `unsifted_rows`, reading line by line if the quick reading loses one."""
    parts, repairable = source.parts, any(part.repair for part in source.parts)
    try:
        engine.hold(
            "unsifted_rows",
            size,
            "files/extract",
            source=source,
            columns=range(len(source.headers)),
            with_row_id=not engine.numbers_rows,
        )
    except (duckdb.InvalidInputException, duckdb.ConversionException, duckdb.IOException) as error:
        if "No space left" in str(error):
            raise
        if not repairable:
            cause = str(error).splitlines()[0]
            raise InputError(
                say("errors/common.cannot_read", name=source.name, cause=cause)
            ) from None
        return _hold(engine, source.repaired(), size)
    if repairable:
        found = dict(
            engine.fetch_sql("SELECT part, count(*) FROM unsifted_rows GROUP BY part").rows()
        )
        if any(
            p.expected_rows and p.expected_rows() != found.get(n, 0) for n, p in enumerate(parts)
        ):
            return _hold(engine, source.repaired(), size)
    return source


def _starts(counts: pl.DataFrame) -> dict[int, int]:
    return dict(counts.group_by("part").agg(pl.col("first_place").min()).iter_rows())


def _sifted(part: Part, number: int, start: int, fates: Fates) -> Part:
    engine, plan, own = fates.engine, fates.plan, f"part = {number}"
    headers = (*part.headers, *plan.derived)
    kept_rows = f"FROM sifted_rows WHERE {own} AND fate = {int(Fate.KEPT)}"
    rows, count = f"SELECT *, place AS row_id {kept_rows}", fates.count(Fate.KEPT, part=number)

    @cache
    def kept() -> Integers:
        found = engine.fetch_sql(f"SELECT place {kept_rows} ORDER BY 1")["place"]
        return found.to_numpy().astype(np.int64) - start

    def places(positions: Integers) -> Integers:
        if engine.numbers_rows:
            return kept()[positions] if len(positions) else positions
        # In Spark a row keeps its id, so positions keep their gaps and count from the first kept.
        return positions + _starts(fates.counts.filter(fate=int(Fate.KEPT))).get(number, 0) - start

    def cells(fate: Fate, limit: int = 0) -> dict[int, list[str]]:
        if not fates.count(fate, part=number):
            return {}
        found = fates.rows(fate, range(len(headers)), own, limit)
        numbers = part.row_numbers(found["place"].to_numpy() - start).tolist()
        return {n: list(row[3:]) for n, row in zip(numbers, found.iter_rows(), strict=True)}

    footers = (
        " ".join(" ".join(row).split()) for row in cells(Fate.FOOTER, _MOST_FOOTERS).values()
    )
    return replace(
        part,
        headers=headers,
        relation=f"({rows})",
        fields=tuple(f"c{place}" for place in range(len(headers))),
        types=(*fates.file.types, *plan.types),
        rough_rows=count if engine.numbers_rows else 0,
        footers=(*part.footers, *footers),
        expected_rows=None,
        repair=None,
        spread=lambda wanted: f"({rows} AND hash(place) % {max(1, count // wanted)} = 0)",
        sifted=Sifted(
            excluded=fates.count(*EXCLUDED, part=number),
            not_records=fates.count(Fate.NOT_A_RECORD, Fate.FOOTER, part=number),
            unread=cells(Fate.UNREAD),
            named=tuple(part.headers[place] for place in plan.places),
            places=places,
            kept=count,
        ),
    )
