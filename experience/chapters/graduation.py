"""The graduated tables: their sections, their summary and their exports."""

from dataclasses import asdict
from typing import Any

import polars as pl

from experience.chapters.chapter import Chapter
from experience.graduation.fit import Fit
from experience.language import Message, say
from experience.output.spreadsheet_text import to_csv
from experience.report.document import label
from experience.report.sections.graduation import graduation_section
from experience.report.sections.table import table_section
from experience.results import Results
from experience.tables.xtbml import to_xtbml
from experience.version import __version__


def graduation_chapter(results: Results) -> Chapter:
    return Chapter(
        sections=[graduation_section(results), table_section(results)],
        findings={"proposal": _proposal(results)},
        summary={"graduation": _graduations(results)},
        files=_files(results),
        tables={sex: found.table for sex, found in results.graduations.items()},
    )


def _proposal(results: Results) -> list[Message]:
    lines = []
    old = {found.sex: found for found in results.in_use}
    for sex, found in results.graduations.items():
        first, last = found.fitted_ages
        method = say(f"methods.{found.fit.method}")
        line = say(
            "graduation.finding_table", lives=label(sex), method=method, first=first, last=last
        )
        if sex in results.values and sex in old and (before := old[sex].values):
            line = say(
                "graduation.finding_table_and_life",
                table_line=line,
                new=results.values[sex].life_expectancy,
                old=before.life_expectancy,
                table=old[sex].name,
            )
        lines.append(line)
    return lines


def _graduations(results: Results) -> dict[str, Any]:
    return {
        sex: {
            **_fit(found.fit),
            "fitted_ages": found.fitted_ages,
            "base_year": found.table.base_year,
            "at_65": asdict(results.values[sex]) if sex in results.values else None,
            "candidates": [_fit(fit) for fit in found.candidates],
            "failures": {method: str(reason) for method, reason in found.failures.items()},
        }
        for sex, found in results.graduations.items()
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
        "r_squared": fit.r_squared,
    }


def _files(results: Results) -> dict[str, bytes]:
    counted = results.counted
    tables = [
        found.table.to_frame().select(pl.lit(sex).alias("sex"), pl.all())
        for sex, found in results.graduations.items()
    ]
    files: dict[str, bytes] = {
        "table.csv": to_csv(pl.concat(tables)),
    }
    for sex, found in results.graduations.items():
        first, last = found.fitted_ages
        provenance = (
            f"Graduated by experience {__version__} from {counted.name} "
            f"(SHA-256 {counted.checksum}). Method: {found.fit.method}, fitted at ages {first} to "
            f"{last}; other ages are blended or extrapolated."
        )
        files[f"table_{sex}.xml"] = to_xtbml(found.table, provenance)
    return files
