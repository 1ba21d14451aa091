"""The first screen of `experience diff`."""

import polars as pl

from experience.analysis.diff.compare import Changes
from experience.graduation.dating import last_day
from experience.language import Message, say
from experience.language.rounding import Estimate
from experience.report.document import Finding, label
from experience.tables.life_table import PENSION_AGE

_MOST_NAMED = 8


def diff_findings(found: Changes) -> list[Finding]:
    answers = {
        "data": _data(found),
        "settings": [_settings(found)],
        "mortality": _mortality(found),
        "cost": _cost(found),
    }
    return [Finding(say(f"diff.ask_{key}"), lines) for key, lines in answers.items() if lines]


def restated_line(found: Changes) -> Message | None:
    if (restated := found.restated) is None:
        return None
    years, sums = restated.years["year"], restated.years.sum().row(0, named=True)
    span = str(years[0]) if len(years) == 1 else f"{years[0]}–{years[-1]}"
    line = say(
        "diff.restated",
        years=span,
        deaths=sums["deaths_new"] - sums["deaths_old"],
        exposure=sums["exposure_new"] - sums["exposure_old"],
        cells=restated.cells.height,
        compared=restated.compared,
    )
    if restated.cells.is_empty():
        line = say("diff.not_restated", years=span)
    return say("diff.allowed", line=line, allowed=sums["allowed"]) if sums["allowed"] else line


def _data(found: Changes) -> list[Message]:
    data, lines = found.data, []
    if all(sums := data.get("sha256", [None])):
        lines.append(say("diff.same_file" if sums[0] == sums[1] else "diff.other_file"))
    if found.old.cells and found.new.cells:
        (deaths_old, deaths), (exposure_old, exposure) = data["deaths"], data["exposure"]
        lines.append(
            say(
                "diff.totals",
                deaths=deaths,
                exposure=exposure,
                more_deaths=deaths - deaths_old,
                more_exposure=exposure - exposure_old,
            )
        )
    return [*lines, restated] if (restated := restated_line(found)) else lines


def _settings(found: Changes) -> Message:
    names = list(dict.fromkeys(key.split(".")[0] for key in found.settings))
    if not names:
        return say("diff.same_settings")
    shown = names[:_MOST_NAMED] + ["…"] * (len(names) > _MOST_NAMED)
    return say("diff.other_settings", count=len(names), names=shown)


def _mortality(found: Changes) -> list[Message]:
    lines = [
        say("diff.crude_move", lives=label(sex), change=ratio - 1)
        for sex, ratio in (found.crude.ratios.items() if found.crude else ())
    ]
    shared = found.stated_ratios.drop_nulls("change").unique(
        "sex", keep="first", maintain_order=True
    )
    lines += [say("diff.ratio_move", lives=label(row["sex"]), **row) for row in shared.to_dicts()]
    if found.against_old_table.height:
        unseen = found.against_old_table.filter(years="unseen").to_dicts()
        lines += [say("diff.unseen_ratio", lives=label(row["sex"]), **row) for row in unseen]
    return lines


def _cost(found: Changes) -> list[Message]:
    lines = []
    for own in found.values.partition_by("sex") if found.values.height else ():
        row = own.sort((pl.col("age") - PENSION_AGE).abs()).row(0, named=True)
        lines.append(say("diff.value_move", lives=label(row["sex"]), rate=found.interest, **row))
    dates = [
        own.figure("graduation", next(iter(own.tables), ""), "base_year")
        for own in (found.old, found.new)
    ]
    if lines and all(dates) and abs(dates[1] - dates[0]) > 0.5:
        lines.append(say("diff.dates", old=last_day(dates[0]), new=last_day(dates[1])))
    if all(value := found.portfolio.get("value", [None])):
        rates = found.portfolio["interest"]
        lines.append(
            say(
                "diff.portfolio_move",
                old=Estimate(value[0] or 0.0).figure,
                new=Estimate(value[1] or 0.0).figure,
                old_rate=rates[0],
                new_rate=rates[1],
            )
        )
    return lines
