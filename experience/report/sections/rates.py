"""Crude central rates by year, by age band and by age."""

import polars as pl

from experience.exposure.cells import Cells
from experience.language import Message, say
from experience.report.chart import Chart, Panel, Series
from experience.report.document import (
    Absent,
    Block,
    Column,
    Section,
    Table,
    age_group,
    column,
    label,
)
from experience.report.results import Results


def rates_section(results: Results) -> Section | Absent:
    cells = results.cells
    if cells.rates_only:
        return Absent(say("rates.title"), say("rates.needs"))
    blocks: list[Block] = [say("rates.intro")]
    if cells.has("year") and cells.frame["year"].n_unique() > 1:
        panels = [_trend(cells, sex) for sex in cells.sexes]
        blocks.append(Chart("trend", say("rates.trend"), say("rates.trend_caption"), panels))
        blocks.append(_table(cells, say("rates.by_year"), "year", folded=True))
    blocks.append(_table(cells, say("rates.by_band"), "age", band=5))
    blocks.append(_table(cells, say("rates.by_age"), "age", folded=True))
    blocks += [
        _table(cells, say("rates.by_segment", segment=segment), segment, folded=True)
        for segment in cells.segments
    ]
    return Section("rates", say("rates.title"), blocks)


def _is_completed(cells: Cells) -> bool:
    return bool((cells.frame["deaths_completed"] > cells.frame["deaths"]).any())


def _trend(cells: Cells, sex: str) -> Panel:
    years = cells.rates(["sex", "year"]).filter(sex=sex).with_columns(pl.col("^rate.*$") * 1000)
    year = years["year"]
    series = [
        Series(
            label("observed"), year, years["rate"], "points", years["rate_low"], years["rate_high"]
        )
    ]
    if _is_completed(cells):
        series.append(Series(label("completed"), year, years["rate_completed"], "dashed"))
    return Panel(label(sex), label("year"), label("per_thousand"), series)


def _table(
    cells: Cells, title: Message, by: str, *, band: int | None = None, folded: bool = False
) -> Table:
    rates, is_thin = cells.rates(["sex", by], band), pl.col("exposure") < 1
    note = say("rates.unit_thin" if rates.select(is_thin.any()).item() else "rates.unit")
    rates = rates.with_columns(pl.when(~is_thin).then(pl.col("^(amount_)?rate.*$") * 1000))
    completed = _is_completed(cells)
    shown = {
        "exposure": column("exposure", ",.1f"),
        "deaths": column("deaths", ",.0f"),
        "deaths_completed": column("deaths_completed", ",.1f") if completed else None,
        "withdrawals": column("withdrawals", ",.0f"),
        "rate": column("rate", ",.2f"),
        "rate_low": column("low", ",.2f"),
        "rate_high": column("high", ",.2f"),
        "rate_completed": column("rate_completed", ",.2f") if completed else None,
        "amount_rate": column("amount_rate", ",.2f"),
    }
    columns = {name: found for name, found in shown.items() if found and name in rates.columns}
    rows = [
        (
            label(sex),
            age_group(row["age"], row["width"]) if by == "age" and row["width"] > 1 else row[by],
            *(row[name] for name in columns),
        )
        for sex in cells.sexes
        for row in rates.filter(sex=sex).iter_rows(named=True)
    ]
    split = Column(label(by) if by in ("age", "year", "duration") else by)
    return Table(title, [column("sex"), split, *columns.values()], rows, note, folded)
