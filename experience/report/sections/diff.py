"""The sections of `experience diff`."""

from collections.abc import Mapping
from datetime import date
from typing import Any

import polars as pl

from experience.analysis.diff.compare import Changes, Moves
from experience.graduation.fit import method_name
from experience.language import Message, Text, say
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
    ratio_columns,
)
from experience.report.sections.diff_findings import restated_line

_OLD, _NEW, _CHANGE = say("diff.old"), say("diff.new"), say("diff.change")
_DATES = ("start", "end", "as_of", "date")


def diff_sections(found: Changes) -> list[Section | Absent]:
    parts = {
        "data": _moves("data", found.data),
        "restated": _restated(found),
        "settings": _settings(found),
        "crude": _crude(found),
        "graduated": _graduated(found),
        "ratios": _ratios(found),
        "values": _values(found),
    }
    return [
        Section(key, say(f"diff.title_{key}"), blocks)
        if blocks
        else Absent(say(f"diff.title_{key}"), say(f"diff.needs_{key}"))
        for key, blocks in parts.items()
    ]


def _moves(key: str, moves: Moves) -> list[Block]:
    """Counts and sums in one table, with their change, and the rest in another."""
    facts: list[list[object]] = []
    numbers: list[list[object]] = []
    for name, pair in moves.items():
        heading = say(f"diff.figure_{name}")
        if name in _DATES:
            facts.append([heading, *(day and date.fromisoformat(day) for day in pair)])
        elif name in ("interest", "median_lag_months"):
            facts.append([heading, *(say(f"diff.as_{name}", value=own) for own in pair)])
        elif name in ("file", "sha256"):
            facts.append(
                [heading, *(own[:16] if own and name == "sha256" else own for own in pair)]
            )
        else:
            old, new = pair
            change = None if None in pair else new - old
            numbers.append([heading, old, new, change, change / old if old and new else None])
    figure = Column(say("diff.figure"))
    sides = [Column(_OLD, ",.0f"), Column(_NEW, ",.0f"), Column(_CHANGE, "+,.0f")]
    tables = [
        Table(say(f"diff.{key}_facts"), [figure, Column(_OLD), Column(_NEW)], facts),
        Table(say(f"diff.{key}_numbers"), [figure, *sides, Column("%", "+.1%")], numbers),
    ]
    return [table for table in tables if table.rows]


def _restated(found: Changes) -> list[Block]:
    restated, line = found.restated, restated_line(found)
    if restated is None or line is None:
        return []
    blocks: list[Block] = [line, say("diff.restated_intro")] if restated.cells.height else [line]
    if restated.unlike_years:
        blocks.append(say("diff.unlike_years", years=[str(y) for y in restated.unlike_years]))
    years = restated.years.with_columns(more=pl.col("deaths_new") - pl.col("deaths_old"))
    if years["more"].abs().sum():
        series = [Series(say("diff.more_deaths"), years["year"], years["more"], "bars")]
        if years["allowed"].sum():
            series.append(Series(say("diff.allowance"), years["year"], years["allowed"], "bars"))
        title = say("diff.title_restated")
        panel = Panel(label("all"), label("year"), label("deaths"), series, y_format=",.1f")
        blocks.append(Chart("restated", title, say("diff.restated_caption"), [panel]))
    columns = {
        "year": column("year", "d"),
        **_sides("exposure", label("exposure"), ",.1f"),
        **_sides("deaths", label("deaths"), ",.0f"),
        "more": Column(say("diff.more_deaths"), "+,.0f"),
        "allowed": Column(say("diff.allowance"), ",.1f"),
    }
    return [*blocks, _table(say("diff.restated_by_year"), years, columns)]


def _settings(found: Changes) -> list[Block]:
    if not found.settings:
        return [say("diff.same_settings")]
    rows = [[key, *map(_as_written, pair)] for key, pair in found.settings.items()]
    columns = [Column(say("diff.setting")), Column(_OLD), Column(_NEW)]
    return [Table(say("diff.settings_changed"), columns, rows)]


def _as_written(value: Any) -> str | None:
    """As in the study file, in either language."""
    if isinstance(value, list | tuple):
        return "; ".join(map(str, value)) or None
    return None if value is None else str(value).lower() if isinstance(value, bool) else str(value)


def _crude(found: Changes) -> list[Block]:
    if found.crude is None:
        return []
    bands = found.crude.bands.with_columns(pl.col("rate_old", "rate_new") * 1000)
    groups = [age_group(*row) for row in bands.select("age", "width").rows()]
    columns = {
        "sex": column("sex"),
        "group": column("age"),
        **_sides("deaths", label("deaths"), ",.0f"),
        **_sides("rate", label("rate"), ",.2f"),
        "change": Column(_CHANGE, "+.1%"),
    }
    table = _table(label("per_thousand"), bands.with_columns(group=pl.Series(groups)), columns)
    return [say("diff.crude_intro"), table]


def _graduated(found: Changes) -> list[Block]:
    if found.graduated.is_empty():
        return []
    rates = found.graduated.with_columns(pl.col("qx_old", "qx_new") * 1000)
    levels, moves = [], []
    for own in rates.partition_by("sex"):
        lives = label(own["sex"][0])
        fitted = own.filter((pl.col("source_old") == "fitted") | (pl.col("source_new") == "fitted"))
        shown = fitted if fitted.height else own
        ages = shown["age"]
        series = [
            Series(_OLD, ages, shown["qx_old"], "dashed"),
            Series(_NEW, ages, shown["qx_new"]),
        ]
        levels.append(Panel(lives, label("age"), label("per_thousand_log"), series, log=True))
        moves.append(Series(lives, ages, shown["change"]))
    change = Panel(say("diff.q_change"), label("age"), _CHANGE, moves, y_format=".1%", levels=[0])
    fits = [
        [label(sex), side, method_name(own["method"]), "{}–{}".format(*own["fitted_ages"])]
        for side, study in ((_OLD, found.old), (_NEW, found.new))
        for sex, own in study.summary["graduation"].items()
    ]
    fit_columns = [Column(say("diff.study")), column("method"), Column(say("diff.fitted_ages"))]
    columns = {
        "sex": column("sex"),
        "age": column("age", "d"),
        **_sides("qx", "1000·qₓ", ",.3f"),
        "change": Column(_CHANGE, "+.1%"),
    }
    return [
        Chart("tables", say("diff.both_tables"), say("diff.tables_caption"), levels),
        Chart("change", say("diff.q_change"), say("diff.change_caption"), [change]),
        Table(say("diff.fits"), [column("sex"), *fit_columns], fits),
        _table(say("diff.every_age"), rates, columns, folded=True),
    ]


def _ratios(found: Changes) -> list[Block]:
    blocks: list[Block] = []
    weight = Column(say("diff.weight"))
    if found.stated_ratios.height:
        columns = {"table": column("table"), "sex": column("sex"), "weight": weight}
        for side, heading in (("old", _OLD), ("new", _NEW)):
            names = (f"{name}_{side}" for name in ("ratio", "low", "high"))
            columns |= zip(names, ratio_columns(heading), strict=True)
        columns["change"] = Column(say("diff.points"), "+.1%")
        blocks += [
            say("diff.stated_intro"),
            _table(say("diff.stated"), found.stated_ratios, columns),
        ]
    if found.against_old_table.height:
        columns = {
            "sex": column("sex"),
            "years": Column(say("diff.years")),
            "weight": weight,
            "deaths": column("deaths", ",.0f"),
            **dict(zip(("ratio", "low", "high"), ratio_columns(), strict=True)),
        }
        table = _table(say("diff.against_old"), found.against_old_table, columns)
        blocks += [say("diff.against_old_intro"), table]
    return blocks


def _values(found: Changes) -> list[Block]:
    blocks: list[Block] = []
    if found.values.height:
        columns = {
            "sex": column("sex"),
            "age": column("age", "d"),
            **_sides("life_expectancy", label("life_expectancy"), ".2f"),
            "life_expectancy_change": Column(_CHANGE, "+.2f"),
            **_sides("annuity", label("annuity"), ".4f"),
            "annuity_change": Column(_CHANGE, "+.2%"),
        }
        table = _table(say("diff.values_by_age"), found.values, columns)
        blocks += [say("diff.values_intro", rate=found.interest), table]
    if found.portfolio:
        blocks += [say("diff.portfolio_intro"), *_moves("portfolio", found.portfolio)]
    return blocks


def _sides(name: str, heading: Text, format: str) -> dict[str, Column]:
    return {
        f"{name}_{side}": Column(say(f"diff.{side}_of", name=heading), format)
        for side in ("old", "new")
    }


def _table(
    title: Message, frame: pl.DataFrame, columns: Mapping[str, Column], *, folded: bool = False
) -> Table:
    def cell(name: str, value: Any) -> object:
        if name in ("weight", "years"):
            return say(f"diff.{name}_{value}")
        return label(value) if name == "sex" else value

    rows = [[cell(name, row[name]) for name in columns] for row in frame.iter_rows(named=True)]
    return Table(title, list(columns.values()), rows, folded=folded)
