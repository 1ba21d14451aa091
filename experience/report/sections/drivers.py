"""Relative risks, the yearly trend, and survival by segment."""

from experience.analysis.analyse import Analysis
from experience.analysis.drivers import FEWEST_DEATHS, Regression
from experience.language import Text, say
from experience.language.rounding import Estimate
from experience.report.document import Absent, Block, Column, Section, Table, column, label
from experience.report.sections.breakdown import split_name
from experience.report.sections.survival import survival_blocks

# Degrees of freedom: five years.
_FEWEST_TO_SHOW_SHOCKS = 3


def drivers_section(found: Analysis) -> Section | Absent:
    blocks = _regression(found.regression) if found.regression else []
    blocks += survival_blocks(found.survival) if found.survival else []
    if not blocks:
        return Absent(say("drivers.title"), say("drivers.needs", deaths=FEWEST_DEATHS))
    return Section("drivers", say("drivers.title"), blocks)


def _regression(found: Regression) -> list[Block]:
    blocks: list[Block] = [say("drivers.model", terms=found.age_terms)]
    if found.trend:
        change, low, high = found.trend
        yearly = Estimate(change, (low, high), percent=True, signed=True)
        blocks.append(say("drivers.trend", change=yearly.in_words))
        if found.shocks.size:
            blocks.append(say("drivers.shocks", size=found.shocks.size))
        elif found.shocks.degrees < _FEWEST_TO_SHOW_SHOCKS:
            blocks.append(say("drivers.few_years"))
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
