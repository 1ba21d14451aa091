"""Gives each row its fate, in the table `sifted_rows`, and says what came of it."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from enum import IntEnum

import polars as pl

from experience.engine.base import Engine
from experience.errors import InputError, quoted
from experience.files.text import CELL_SEPARATOR, EMPTY_ROW, FOOTER_ROW
from experience.language import Message, Text, joined, say
from experience.records.expressions.contents import Writing
from experience.records.expressions.plan import Plan, make_plan
from experience.records.expressions.steps import NO_DOUBT, first_doubt
from experience.records.expressions.tree import Expressions

_EXAMPLES = 3


class Fate(IntEnum):
    KEPT = 0
    EXCLUDED = 1
    # The condition was neither true nor false.
    EXCLUDED_FOR_A_BLANK = 2
    UNREAD = 3
    NOT_A_RECORD = 4
    FOOTER = 5


EXCLUDED = (Fate.EXCLUDED, Fate.EXCLUDED_FOR_A_BLANK)


@dataclass(frozen=True, eq=False)
class Fates:
    engine: Engine
    file: Writing
    plan: Plan
    # As sql/records/expressions/fates.sql gives them.
    counts: pl.DataFrame
    where: str | None

    def count(self, *fates: Fate, part: int | None = None) -> int:
        found = self.counts.filter(pl.col("fate").is_in([int(fate) for fate in fates]))
        return int((found if part is None else found.filter(part=part))["row_count"].sum())

    def rows(
        self, fate: Fate, columns: Sequence[int], only: str = "", limit: int = 0
    ) -> pl.DataFrame:
        return rows_with(self.engine, [fate], columns, only, limit)

    def notes(self) -> list[Message]:
        total = self.count(Fate.KEPT, Fate.UNREAD, *EXCLUDED)
        left_out = self.count(*EXCLUDED)
        note = say("expressions.where", condition=self.where, count=left_out, total=total)
        return [*([note] if self.where else []), *self.plan.notes]

    def warnings(self) -> list[Message]:
        found = [
            say("expressions.unread", count=count, cause=self.plan.faults[doubt].cause)
            for doubt, count in self._doubts()
        ]
        if count := self.count(Fate.EXCLUDED_FOR_A_BLANK):
            found.append(say("expressions.blanks", count=count))
        return [*found, *self.plan.warnings]

    def stop_if_unread(self, limit: float, row_name: Callable[[int, int], Text], fix: Text) -> None:
        """`row_name` names a row from its part and its place."""
        unread, wanted = self.count(Fate.UNREAD), self.count(Fate.KEPT, Fate.UNREAD)
        if not unread or (unread <= limit * wanted and unread < wanted):
            return
        lines = [say("errors/expressions.unread", unread=unread, file=self.file.name)]
        for doubt, count in self._doubts():
            fault = self.plan.faults[doubt]
            rows = self.rows(Fate.UNREAD, fault.places, f"doubt = {doubt}", _EXAMPLES)
            examples = (
                say("errors/expressions.row_has", row=row_name(part, place), cells=quoted(cells))
                if cells
                else row_name(part, place)
                for part, place, _, *cells in rows.iter_rows()
            )
            lines.append(
                say(
                    "errors/expressions.unread_for",
                    count=count,
                    cause=fault.cause,
                    examples=joined(examples, "; "),
                )
            )
        lines.append(say("errors/expressions.deal_with_values", fix=fix))
        raise InputError(joined(lines, "\n"))

    def stop_if_none_is_left(self) -> None:
        if self.count(Fate.KEPT) or not self.count(*EXCLUDED):
            return
        held = []
        for place in self.plan.condition.places:
            values = self.engine.fetch(
                "records/expressions/commonest", column=f"c{place}", limit=_EXAMPLES + 3
            )["typed"]
            held.append(
                say(
                    "errors/expressions.column_holds",
                    header=self.file.headers[place],
                    values=quoted(values),
                )
            )
        raise InputError(
            say(
                "errors/expressions.excludes_all",
                count=self.count(*EXCLUDED),
                file=self.file.name,
                held=joined(held),
                where=self.where,
            )
        )

    def _doubts(self) -> list[tuple[int, int]]:
        unread = self.counts.filter(fate=int(Fate.UNREAD))
        return list(unread.group_by("doubt").agg(pl.col("row_count").sum()).sort("doubt").rows())


def give_fates(
    engine: Engine, file: Writing, expressions: Expressions, size: int, *, only_records: bool
) -> Fates:
    """Sift `unsifted_rows`. Unless it has `only_records`, some rows may be blanks or footers."""
    engine.view("placed_rows", "records/expressions/placed", numbers_rows=engine.numbers_rows)
    plan = make_plan(engine, "placed_rows", file, expressions)
    engine.hold(
        "sifted_rows",
        size,
        "records/expressions/sifted",
        file=file,
        plan=plan,
        doubt=first_doubt([plan.condition, *plan.derived.values()]) or NO_DOUBT,
        fate={fate.name: int(fate) for fate in Fate},
        rough=not only_records,
        ordered=engine.numbers_rows,
        separator=CELL_SEPARATOR,
        empty_row=EMPTY_ROW,
        footer_row=FOOTER_ROW,
    )
    engine.drop("unsifted_rows")
    counts = engine.fetch("records/expressions/fates")
    return Fates(engine, file, plan, counts, expressions.condition)


def rows_with(
    engine: Engine, fates: Sequence[Fate], columns: Sequence[int], only: str = "", limit: int = 0
) -> pl.DataFrame:
    """The part, place, doubt and these cells of the rows with these fates that meet `only`."""
    numbers = [int(fate) for fate in fates]
    query = "records/expressions/rows"
    return engine.fetch(query, fates=numbers, columns=columns, only=only, limit=limit)
