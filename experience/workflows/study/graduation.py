"""The graduated tables: their sections, their summary and their exports."""

from dataclasses import asdict
from typing import Any

from experience.graduation.fit import Fit, method_name
from experience.graduation.graduate import Graduation
from experience.graduation.sexes import crossing
from experience.language import Language, Message, say
from experience.report.document import label
from experience.report.results import Results
from experience.report.sections.bayesian import date_line
from experience.report.sections.graduation import graduation_section
from experience.report.sections.table import table_section
from experience.workflows.settings import Settings
from experience.workflows.study.chapter import Chapter
from experience.workflows.study.exports import table_exports

# Past this age two extrapolated tails may touch, and nothing rests on it.
_OLDEST_OF_NOTE = 110


def graduation_chapter(results: Results, settings: Settings) -> Chapter:
    found = results.graduations
    tables = {sex: own.table for sex, own in found.items()}
    tables |= {f"{sex}_best_estimate": g.best_estimate for sex, g in found.items() if g.margin}
    ages = crossing(found)
    crossed = ages if ages and min(ages) <= _OLDEST_OF_NOTE else []
    return Chapter(
        sections=[graduation_section(results), table_section(results, crossed)],
        findings={"proposal": _proposal(results)},
        summary={
            "graduation": {sex: _summary(results, sex, settings.lang) for sex in found},
            "table_trend": _trend(results),
        },
        files=table_exports(results, states_date=settings.format_version > 1),
        tables=tables,
    )


def _proposal(results: Results) -> list[Message]:
    lines = []
    for sex, found in results.graduations.items():
        first, last = found.fitted_ages
        line = say(
            f"graduation.finding_{found.fit.data.weight}",
            lives=label(sex),
            method=method_name(found.fit.method),
            first=first,
            last=last,
        )
        lines.append(line)
    if results.trend:
        lines.append(date_line(results, results.trend))
    if margin := next(iter(results.graduations.values())).margin:
        lines.append(say("table.finding_margin", margin=margin.description))
    return lines


def _trend(results: Results) -> dict[str, Any] | None:
    if not (trend := results.trend):
        return None
    return {
        "yearly_change": trend.yearly_change,
        "interval": trend.interval,
        "expected_change": trend.expected_change,
        "chance_of_artefact": trend.artefact,
    }


def _summary(results: Results, sex: str, lang: Language) -> dict[str, Any]:
    found = results.graduations[sex]
    margin = found.margin
    return {
        **_fit(found.fit),
        "weight": found.fit.data.weight,
        "fitted_ages": found.fitted_ages,
        "tail": found.tail,
        "base_year": found.table.base_year,
        "margin": {**asdict(margin), "factor": margin.factor} if margin else None,
        "at_65": asdict(results.values[sex]) if sex in results.values else None,
        "best_estimate_life_at_65": asdict(found.expectancy) if found.expectancy else None,
        "headline": asdict(found.headline),
        "own_weight": None
        if found.own_weights is None
        else dict(zip(map(str, found.table.ages), found.own_weights.round(4), strict=True)),
        "interval_widening": found.fit.widening,
        "tests": _tests(found, lang),
        "candidates": [
            {**_fit(fit), "score": found.scores.get(fit.method)} for fit in found.candidates
        ],
        "failures": {method: reason.text(lang) for method, reason in found.failures.items()},
    }


def _fit(fit: Fit) -> dict[str, Any]:
    return {
        "method": fit.method,
        "formula": fit.formula,
        "parameters": fit.parameters,
        "standard_errors": fit.standard_errors,
        "deviance": fit.deviance,
        "aic": fit.aic,
        "chi_square": fit.chi_square,
        "residual_degrees": fit.residual_degrees,
        "dispersion": fit.dispersion,
        "r_squared": fit.r_squared,
    }


def _tests(found: Graduation, lang: Language) -> dict[str, Any]:
    return {
        check.name: {
            "statistic": check.statistic,
            "p_value": check.p_value,
            "passed": check.passed,
            "verdict": check.verdict.text(lang),
        }
        for check in found.checks
    }
