"""One policy, from its rows in the file to its days in each cell."""

from dataclasses import dataclass

import polars as pl

from experience.errors import InputError
from experience.exposure.counting import count_cells
from experience.exposure.observed import Observed
from experience.exposure.options import SeriatimOptions
from experience.exposure.seriatim import seriatim_sql
from experience.language import say
from experience.records.accounting import locate
from experience.records.expressions.extracts import excluded_rows
from experience.records.records import Records


@dataclass(frozen=True, eq=False)
class Explanation:
    """`rows` has the fate of each row in the file, and `ages` the vectors by year of age."""

    rows: pl.DataFrame
    rejected: pl.DataFrame
    ages: pl.DataFrame
    cells: pl.DataFrame
    # The numbers of its rows that --where left out.
    excluded: list[int]


def explain_policy(observed: Observed, wanted: str) -> Explanation:
    """Explain the policy with this id or, where the extract has none, the row with this number."""
    records, period = observed.records, observed.period
    engine, window, name = records.engine, period.window, records.fields.source.name
    wanted = wanted.strip()
    has_ids = records.has("id") or records.has("person")
    key = "id" if records.has("id") else "row"
    rejected = records.rejected.filter(pl.col(key).cast(pl.String).str.strip_chars() == wanted)
    engine.table(
        "chosen",
        "exposure/audit/chosen",
        wanted=wanted,
        row_id=None if has_ids else _row_id(records, wanted),
        fields=records.fields,
    )
    rows = engine.fetch("exposure/audit/chosen_fates", start=window.start, end=window.end)
    roles = records.fields.roles
    id_column = roles.get("id") or roles.get("person")
    excluded = excluded_rows(engine, records.fields.source, id_column, wanted)
    if rows.is_empty() and rejected.is_empty() and not excluded:
        hint = (
            say("errors/exposure.leading_zeros")
            if has_ids
            else say("errors/exposure.give_row_number")
        )
        raise InputError(say("errors/exposure.no_record", name=name, wanted=wanted, hint=hint))

    engine.define(
        "explained",
        "SELECT * FROM records WHERE row_id IN (SELECT row_id FROM chosen)",
        stored=True,
    )
    engine.view(
        "observed", "exposure/observed", table="explained", start=window.start, end=window.end
    )
    ages = engine.fetch_sql(seriatim_sql(observed, SeriatimOptions(), as_text=False))
    cells = count_cells(observed, splits={})
    return Explanation(
        rows=locate(rows, records.fields, records.ledger.first_ids).sort("part", "row"),
        rejected=rejected,
        ages=ages.sort("y", "record", "age"),
        cells=cells.observed(),
        excluded=excluded,
    )


def _row_id(records: Records, row: str) -> int:
    part = records.fields.source.parts[0]
    if not row.isdecimal() or int(row) in part.left_out or int(row) < part.first_row:
        return -1
    position = int(row) - part.first_row - sum(gap < int(row) for gap in part.left_out)
    among_kept = part.sifted.position_of(position)
    return -1 if among_kept is None else records.ledger.first_ids[0] + among_kept
