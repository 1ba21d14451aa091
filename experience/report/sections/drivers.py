"""Relative risks, the yearly trend, survival by segment, and withdrawals."""

from experience.analysis.analyse import Analysis
from experience.analysis.regression import FEWEST_DEATHS, Regression
from experience.analysis.survival import FEWEST_AT_START, MOST_CURVES, SurvivalCurves
from experience.language import Text, say
from experience.report.chart import Chart, Panel, Series
from experience.report.document import Absent, Block, Column, Section, Table, column, label, word
from experience.report.sections.breakdown import split_name

# The palette's grey, which the levels' own colours never reach.
_GREY = 6
_FEWEST_YEARS_DRAWN = 30


def drivers_section(found: Analysis) -> Section | Absent:
    blocks = _regression(found.regression) if found.regression else []
    if found.survival:
        panels = [_survival(curves) for curves in found.survival]
        blocks.append(Chart("survival", say("drivers.survival"), say("drivers.caption"), panels))
        blocks += [
            say(
                "drivers.left_out",
                lives=word(curves.sex),
                segment=curves.segment,
                count=len(curves.left_out),
                most=MOST_CURVES,
                fewest=FEWEST_AT_START,
            )
            for curves in found.survival
            if curves.left_out
        ]
    if not blocks:
        return Absent(say("drivers.title"), say("drivers.needs", deaths=FEWEST_DEATHS))
    return Section("drivers", say("drivers.title"), blocks)


def withdrawals_section(found: Analysis) -> Section | Absent:
    rates, title = found.withdrawals, say("drivers.withdrawals")
    if rates is None:
        return Absent(title, say("drivers.withdrawals_needs"))
    blocks: list[Block] = []
    drawn = rates.filter(rates["exposure"] >= _FEWEST_YEARS_DRAWN)
    if drawn.height > 1:
        points = Series(
            title, drawn["duration"], drawn["rate"], "points", drawn["low"], drawn["high"]
        )
        panel = Panel(title, label("duration"), label("rate"), [points], y_format=".2%")
        caption = say("drivers.withdrawals_caption", years=_FEWEST_YEARS_DRAWN)
        blocks.append(Chart("withdrawals", say("drivers.withdrawal_rates"), caption, [panel]))
    formats = {"duration": "d", "exposure": ",.1f", "withdrawals": ",.0f"}
    columns = [column(name, formats.get(name, ".2%")) for name in rates.columns]
    note = say("drivers.withdrawals_note")
    blocks.append(Table(say("drivers.withdrawal_rates"), columns, rates.rows(), note, bool(blocks)))
    return Section("withdrawals", title, blocks)


def _regression(found: Regression) -> list[Block]:
    blocks: list[Block] = [say("drivers.model", terms=found.age_terms)]
    if found.trend:
        change, low, high = found.trend
        blocks.append(say("drivers.trend", change=change, low=low, high=high))
    if found.dispersion > 1:
        blocks.append(say("drivers.overdispersed", dispersion=found.dispersion))
    if found.confounded:
        blocks.append(say("drivers.confounded", factors=[*map(split_name, found.confounded)]))
    if found.risks.height:
        columns = [
            *(Column(say("drivers.factor")), Column(say("drivers.level"))),
            *(column("deaths", ",.0f"), column("exposure", ",.0f")),
            *(Column(say("drivers.risk"), ".3f"), column("low", ".3f"), column("high", ".3f")),
        ]
        rows = [
            (split_name(factor), _level(factor, level, is_base), deaths, exposure, *figures)
            for factor, level, deaths, exposure, is_base, *figures in found.risks.rows()
        ]
        blocks.append(Table(say("drivers.risks"), columns, rows, say("drivers.risks_note")))
    return blocks


def _level(factor: str, level: str | None, is_base: bool) -> Text:
    if level is None:
        return say("drivers.others")
    name = label(level) if factor == "sex" else level
    return say("drivers.base", level=name) if is_base else name


def _survival(found: SurvivalCurves) -> Panel:
    levels = found.curves.partition_by("level")
    series = [
        Series(
            own["level"][0] if found.segment else say("drivers.kaplan_meier"),
            *(own["age"], own["survival"], "line"),
            # More bands than two would hide one another.
            *((own["low"], own["high"]) if len(levels) <= 2 else (None, None)),
        )
        for own in levels
    ]
    if (curve := found.graduated) is not None:
        series.append(
            Series(label("graduated"), curve["age"], curve["survival"], "dashed", colour=_GREY)
        )
    title: Text = label(found.sex)
    if found.segment:
        title = say("drivers.by_segment", lives=title, segment=found.segment)
    return Panel(title, label("age"), say("drivers.alive", age=found.start), series, y_format=".1%")
