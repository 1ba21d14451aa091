"""Short reports of the results that have none of their own."""

from collections.abc import Mapping
from dataclasses import replace
from functools import singledispatch

import polars as pl

from experience.exposure.cells import SUMS, Cells
from experience.language import Text, say
from experience.pricing.risk import Risk
from experience.report.chart import Chart, Panel, Series
from experience.report.document import Block, Column, Report, Section, Table, column, label
from experience.report.results import Counted
from experience.report.sections.price import density_chart, risk_table
from experience.tables.generational import GenerationalTable
from experience.tables.life_table import LifeTable

_LEVEL = 0.995
_YEARS_AHEAD = (0, 20, 40)


@singledispatch
def preview(result: object) -> Report:
    raise TypeError(f"{type(result).__name__} has no preview")


def exposure_preview(counted: Counted) -> Report:
    report = replace(preview(counted.cells), title=counted.name, warnings=counted.warnings)
    if counted.extract is None:
        return report
    return replace(report, subtitle=say("records.reconciled", **vars(counted.extract.counts)))


@preview.register
def _cells(cells: Cells) -> Report:
    splits = [name for name in cells.frame.columns if name not in (*SUMS, "width")]
    about = say("notebook.cells_about", count=cells.frame.height, splits=splits)
    if cells.frame.is_empty():
        return _report(say("notebook.cells"), about, [])
    rates = cells.rates().with_columns(pl.col("^rate.*$") * 1000)
    crude, exposed = [], []
    for sex in cells.sexes:
        own = rates.filter(sex=sex)
        middles = own["age"] + (own["width"] - 1) / 2
        points = Series(
            label("observed"), middles, own["rate"], "points", own["rate_low"], own["rate_high"]
        )
        crude.append(Panel(label(sex), label("age"), label("per_thousand_log"), [points], log=True))
        if not cells.rates_only:
            bars = Series(label("exposure"), middles, own["exposure"], "bars")
            exposed.append(Panel(label(sex), label("age"), label("exposure"), [bars]))
    blocks: list[Block] = [
        Chart("rates", say("notebook.rates"), say("notebook.rates_caption"), crude)
    ]
    if exposed:
        sums = cells.sums(["sex"]).sort("sex", descending=True)
        names = [name for name in ("exposure", "deaths", "withdrawals") if cells.has(name)]
        columns = [column("sex"), *(column(name, ",.0f") for name in names)]
        rows = [[label(sex), *row] for sex, *row in sums.select("sex", *names).rows()]
        blocks.append(Table(say("notebook.totals"), columns, rows))
        blocks.append(
            Chart("exposure", label("exposure"), say("notebook.exposure_caption"), exposed)
        )
    return _report(say("notebook.cells"), about, blocks)


@preview.register
def _life_table(table: LifeTable) -> Report:
    rows = _tenth_ages(table.to_frame().select("age", "qx", "lx", "ex"))
    columns = [column("age", "d"), Column("qₓ", ".6f"), Column("lₓ", ",.0f"), Column("eₓ", ".2f")]
    survivors = say("notebook.survivors")
    alive = Panel(table.name, label("age"), survivors, [Series(survivors, table.ages, table.lx)])
    blocks: list[Block] = [
        Table(say("notebook.some_ages"), columns, rows),
        _rates_chart(table.name, {table.name: table}),
        Chart("survival", survivors, say("notebook.survivors_caption"), [alive]),
    ]
    about = say("notebook.table_about", first=table.first_age, last=table.last_age)
    return _report(table.name, about, blocks)


@preview.register
def _generational(table: GenerationalTable) -> Report:
    base, first = table.base, round(table.base_year)
    periods = {str(first + ahead): table.period(first + ahead) for ahead in _YEARS_AHEAD}
    rates = pl.DataFrame({"age": base.ages, **{year: own.qx for year, own in periods.items()}})
    columns = [column("age", "d"), *(Column(f"qₓ {year}", ".6f") for year in periods)]
    ages = {"first": base.first_age, "last": base.last_age}
    return _report(
        table.name,
        say("notebook.generational_about", year=table.base_year, **ages),
        [
            Table(say("notebook.some_ages"), columns, _tenth_ages(rates)),
            _rates_chart(table.name, periods),
        ],
    )


@preview.register
def _risk(risk: Risk) -> Report:
    measures = {
        "mean": risk.mean,
        "standard_deviation": risk.standard_deviation,
        "value_at_risk": risk.value_at_risk(_LEVEL),
        "minimum_capital": risk.minimum_capital(_LEVEL),
    }
    blocks: list[Block] = [risk_table(risk, _LEVEL, measures, {}), density_chart(risk, _LEVEL)]
    return _report(say("price.distribution"), say("notebook.paths", paths=len(risk.values)), blocks)


def _tenth_ages(frame: pl.DataFrame) -> list[tuple[object, ...]]:
    age = pl.col("age")
    return frame.filter((age % 10 == 0) | (age == age.min()) | (age == age.max())).rows()


def _rates_chart(title: str, tables: Mapping[str, LifeTable]) -> Chart:
    series = [Series(name, own.ages, 1000 * own.qx) for name, own in tables.items()]
    panel = Panel(title, label("age"), label("per_thousand_log"), series, log=True)
    return Chart("rates", say("notebook.q"), say("notebook.q_caption"), [panel])


def _report(title: Text, subtitle: Text, blocks: list[Block]) -> Report:
    return Report(title, subtitle, [], [], [Section("preview", say("notebook.totals"), blocks)])
