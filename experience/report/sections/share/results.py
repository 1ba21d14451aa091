"""The sections of a copy on A/E and on the proposed table."""

import polars as pl

from experience.exposure.merging.partition import MERGED
from experience.graduation.fit import method_name
from experience.language import Text, joined, say
from experience.report.chart import Chart, Panel, Series
from experience.report.document import Block, Column, Section, Table, column, label, ratio_columns
from experience.report.sections.share.copy import Copy

# With fewer deaths, a band's interval would fill the chart.
_FEWEST_DRAWN = 10


def comparison_section(copy: Copy) -> Section | None:
    rows = [
        (
            row["name"],
            label(row["sex"]),
            row["actual_to_expected"],
            *(row["interval"] or [None] * 2),
        )
        for row in copy.figures.get("comparison") or ()
    ]
    if not rows:
        return None
    weight = say(f"overview.by_{copy.in_use[0]['weight']}")
    columns = [column("table"), column("sex"), *ratio_columns(format=".1%")]
    blocks: list[Block] = [Table(say("share.whole_book"), columns, rows, weight)]
    if copy.ratios is not None and copy.ratios.height:
        ratios = copy.ratios.sort("sex", descending=True, maintain_order=True)
        blocks.append(say("share.ratios_intro", table=copy.in_use[0]["name"]))
        blocks += _ratio_chart(ratios.filter(weight="lives", by="age"))
        blocks += map(_ratio_table, ratios.partition_by("weight", "by", maintain_order=True))
    return Section("comparison", say("comparison.title"), blocks)


def _ratio_chart(ratios: pl.DataFrame) -> list[Chart]:
    panels = []
    for own in ratios.filter(pl.col("deaths") >= _FEWEST_DRAWN).partition_by("sex"):
        ages = own["level"].to_list()
        series = Series(label("ratio"), ages, own["ratio"], "points", own["low"], own["high"])
        title = label(own["sex"][0])
        panels.append(
            Panel(title, label("age"), label("ratio"), [series], y_format=".0%", levels=[1])
        )
    caption = say("share.ratio_caption", fewest=_FEWEST_DRAWN)
    return [Chart("ratios", say("share.ratio_chart"), caption, panels)] * bool(panels)


def _ratio_table(ratios: pl.DataFrame) -> Table:
    weight, by = ratios["weight"][0], ratios["by"][0]
    split: Text = label(by) if by in ("age", "year", "duration") else by
    rows = [
        (label(sex), say("share.merged_level") if level == MERGED else level, *figures)
        for sex, level, *figures in ratios.drop("weight", "by").rows()
    ]
    title = say("share.ratios_by", split=split, weight=say(f"overview.by_{weight}"))
    columns = [column("sex"), Column(split), column("deaths", ",.0f")]
    if weight == "amounts":
        columns.append(column("ratio", ",.0%"))
        return Table(title, columns, [row[:-2] for row in rows], say("share.no_band_intervals"))
    # A wide interval was rounded to whole points, or to tens.
    is_fine = ((ratios["high"] - ratios["low"]) < 0.1).sum() > ratios.height / 2
    columns += ratio_columns(format=",.1%" if is_fine else ",.0%")
    return Table(title, columns, rows, folded=by != "age")


def table_section(copy: Copy) -> Section | None:
    if (table := copy.table) is None:
        return None
    fits = copy.figures["graduation"]
    blocks: list[Block] = [say("share.table_intro")]
    for sex, fit in fits.items():
        first, last = fit["fitted_ages"]
        said = {"lives": label(sex), "method": method_name(fit["method"])}
        weight = say(f"overview.by_{fit['weight']}")
        blocks.append(say("share.fit", **said, weight=weight, first=first, last=last))
    margin = next(iter(fits.values()))["margin"]
    blocks.append(say("share.margin", **margin) if margin else say("share.no_margin"))
    keys = table.columns[: table.columns.index("age")]
    panels = [_panel(table.filter(sex=sex), keys, fits[sex]["fitted_ages"]) for sex in fits]
    blocks.append(Chart("table", say("table.title"), say("table.caption"), panels))
    blocks += [_listing(own, keys) for own in table.partition_by(keys)]
    return Section("table", say("table.title"), blocks)


def _panel(rows: pl.DataFrame, keys: list[str], fitted: list[int]) -> Panel:
    series = [
        Series(_class_of(own, keys) or say("table.proposed"), own["age"], 1000 * own["qx"])
        for own in rows.filter(pl.col("age") >= fitted[0] - 20).partition_by(keys)
    ]
    marks = [(fitted[0], say("table.first_fitted")), (fitted[1], say("table.last_fitted"))]
    title = label(rows["sex"][0])
    return Panel(title, label("age"), say("table.q_axis"), series, log=True, marks=marks)


def _class_of(rows: pl.DataFrame, keys: list[str]) -> str:
    return ", ".join(f"{key} = {rows[key][0]}" for key in keys[1:] if rows[key][0] is not None)


def _listing(rows: pl.DataFrame, keys: list[str]) -> Table:
    select = [name for name in rows.columns if name.startswith("select_") and name not in keys]
    columns = [column("age", "d"), Column("qₓ", ".6f"), Column("lₓ", ",.1f"), Column("eₓ", ".2f")]
    columns += [*(Column(name, ".6f") for name in select), column("source")]
    listed = [
        (*row, source and say(f"table.{source}"))
        for *row, source in rows.select("age", "qx", "lx", "ex", *select, "source").rows()
    ]
    title = joined([label(rows["sex"][0]), _class_of(rows, keys)], ", ")
    return Table(title, columns, listed, folded=True)
