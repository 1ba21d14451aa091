"""The graduated tables: their sections, their summary and their exports."""

from dataclasses import asdict
from typing import Any

import numpy as np
import polars as pl

from experience.graduation.fit import Fit, Surface, log_interval, method_name
from experience.graduation.graduate import Graduation
from experience.graduation.sexes import crossing
from experience.language import Language, Message, say
from experience.report.document import label
from experience.report.results import Results
from experience.report.sections.graduation import graduation_section
from experience.report.sections.table import table_section
from experience.tables.formats.xtbml import to_xtbml
from experience.tables.life_table import Conversion, q_from_m
from experience.version import __version__
from experience.workflows.output.spreadsheet_text import to_csv
from experience.workflows.settings import Settings
from experience.workflows.study.chapter import Chapter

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
        summary={"graduation": {sex: _summary(results, sex, settings.lang) for sex in found}},
        files=_files(results),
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
        if life := _life(results, sex):
            line = say("graduation.finding_with_life", table_line=line, life=life)
        lines.append(line)
    if margin := next(iter(results.graduations.values())).margin:
        lines.append(say("table.finding_margin", margin=margin.description))
    return lines


def _life(results: Results, sex: str) -> Message | None:
    found = results.graduations[sex].expectancy
    if found is None:
        return None
    life = say("graduation.life", years=found.years)
    # An interval for chance alone would lend false precision to a figure that no death informs.
    if found.extrapolated_share > 0.999:
        life = say("graduation.life_extrapolated", life=life)
    elif found.interval:
        kind = "assumed" if found.extrapolated_share > 0.5 else "interval"
        life = say(
            f"graduation.life_{kind}", life=life, low=found.interval[0], high=found.interval[1]
        )
    for old in results.in_use:
        if old.sex == sex and old.values:
            return say(
                "graduation.life_against", life=life, old=old.values.life_expectancy, table=old.name
            )
    return life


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


def _files(results: Results) -> dict[str, bytes]:
    counted, graduations = results.counted, results.graduations
    tables = [_table_rows(sex, found) for sex, found in graduations.items()]
    files = {"table.csv": to_csv(pl.concat(tables))}
    surfaces = []
    for sex, found in graduations.items():
        first, last = found.fitted_ages
        margin = "No safety margin."
        if found.margin:
            margin = (
                f"Includes {found.margin.description}. Every central rate is the best estimate "
                f"times {found.margin.factor:g}."
            )
        ages = "The rate for age x runs from exact age x, as in an insurer's ANB table."
        if found.table.age_basis == "nearest":
            ages = "The rate for age x runs from exact age x - 0.5."
        provenance = (
            f"Graduated by experience {__version__} from {counted.name} "
            f"(SHA-256 {counted.checksum}). Method: {found.fit.method}, by "
            f"{found.fit.data.weight}, fitted at ages {first} to {last}; other ages are blended "
            f"or extrapolated, with a {found.tail.title()} tail. {margin} {ages}"
        )
        files[f"table_{sex}.xml"] = to_xtbml(found.table, provenance)
        if surface := found.fit.surface:
            surfaces.append(_surface_rows(sex, found, surface, results.fitting.conversion))
    return files | ({"surface.csv": to_csv(pl.concat(surfaces))} if surfaces else {})


def _table_rows(sex: str, found: Graduation) -> pl.DataFrame:
    rows = found.table.to_frame().select(pl.lit(sex).alias("sex"), pl.all())
    # A table that states no basis is taken to run from the birthday, and this one does not.
    if found.table.age_basis == "nearest":
        rows = rows.with_columns(age_basis=pl.lit("nearest"))
    if found.margin is None:
        return rows
    return rows.with_columns(
        margin_for=pl.lit(found.margin.prudent_for),
        margin_factor=found.margin.factor,
        qx_best_estimate=found.best_estimate.qx,
    )


def _surface_rows(
    sex: str, found: Graduation, surface: Surface, conversion: Conversion
) -> pl.DataFrame:
    data, count = found.fit.data, len(surface.columns)
    rates = surface.rates.ravel() * (found.margin.factor if found.margin else 1)
    low, high = log_interval(rates, surface.errors.ravel())
    rows = pl.DataFrame(
        {
            "sex": sex,
            "age": np.repeat(data.ages, count),
            "width": np.repeat(data.widths, count),
            surface.axis: np.tile(surface.columns, len(data.ages)),
            "qx": q_from_m(rates, conversion),
            "mx": rates,
            "mx_low": low,
            "mx_high": high,
            "source": np.where(surface.exposed.ravel(), "fitted", "extrapolated"),
        }
    )
    return rows.with_columns(margin_factor=found.margin.factor) if found.margin else rows
