"""The proposed table, age by age."""

import polars as pl

from experience.graduation.graduate import Graduation
from experience.language import Text, say
from experience.report.chart import Chart, Panel, Series
from experience.report.document import Block, Column, Section, Table, column, label, word
from experience.results import Results
from experience.tables.life_table import LifeTable


def table_section(results: Results) -> Section:
    found = results.graduations
    panels = [_old_and_new(results, sex, graduation) for sex, graduation in found.items()]
    blocks: list[Block] = [
        say("table.intro", age=results.counted.settings.closing_age),
        Chart("table", say("table.chart"), say("table.caption"), panels),
        *(_listing(sex, graduation) for sex, graduation in found.items()),
    ]
    return Section("table", say("table.title"), blocks)


def _old_and_new(results: Results, sex: str, found: Graduation) -> Panel:
    first, last = found.fitted_ages
    tables: list[tuple[Text, LifeTable]] = [(say("table.proposed"), found.table)]
    series: list[Series] = []
    tables += [(c.name, c.table) for c in results.in_use if c.sex == sex]
    for name, table in tables:
        rows = table.to_frame().filter(pl.col("age") >= first - 20)
        series.append(Series(name, rows["age"], 1000 * rows["qx"], "dashed" if series else "line"))
    marks = [(first, say("table.first_fitted")), (last, say("table.last_fitted"))]
    return Panel(label(sex), label("age"), say("table.q_axis"), series, log=True, marks=marks)


def _listing(sex: str, found: Graduation) -> Table:
    return Table(
        say("table.listing", lives=word(sex)),
        [
            column("age", "d"),
            Column("qₓ", ".6f"),
            Column("mₓ", ".6f"),
            Column("lₓ", ",.1f"),
            Column("eₓ", ".2f"),
            column("source"),
        ],
        [(*row[:-1], word(row[-1])) for row in found.table.to_frame().iter_rows()],
        folded=True,
    )
