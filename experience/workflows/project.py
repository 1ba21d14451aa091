"""Composes `experience project`: a history in, a report and a generational table out."""

from collections.abc import Mapping
from dataclasses import dataclass
from os import PathLike
from typing import Any

import numpy as np
import polars as pl

from experience.arrays import Floats
from experience.errors import InputError, speaks
from experience.language import say
from experience.pricing.life_values import LifeBasis
from experience.pricing.options import AnnuityOptions
from experience.pricing.projection import Assessment, assess
from experience.projection.choice import choose
from experience.projection.implied import implied_scale, smoothed
from experience.projection.options import OutlookOptions, ProjectionOptions
from experience.projection.projected import Projection
from experience.projection.reading import read_history
from experience.records.options import ValueOptions
from experience.report.document import Finding, Report, label
from experience.report.sections import projection_outlook as outlook
from experience.report.sections.extreme_ages import closing_findings, extreme_ages_section
from experience.report.sections.projection_choice import choice_sections
from experience.report.sections.projection_model import model_section
from experience.settings.checking import checked
from experience.settings.writing import WritingOptions
from experience.tables.generational import GenerationalTable, Improvement
from experience.tables.life_table import q_from_m
from experience.workflows.output.derived import Derived, footer
from experience.workflows.output.projection import improvement_csv, parameters
from experience.workflows.output.spreadsheet_text import to_csv
from experience.workflows.output.summaries import assessment_summary
from experience.workflows.output.table_files import table_files


class ProjectSettings(
    AnnuityOptions, OutlookOptions, ProjectionOptions, ValueOptions, WritingOptions
):
    """Every setting of `experience project`."""


@dataclass(frozen=True, eq=False, repr=False)
class ProjectedMortality(Derived):
    """A projection: its generational `table`, and the `improvement` scale that it implies."""

    table: GenerationalTable
    improvement: Improvement
    _projection: Projection

    @property
    def parameters(self) -> pl.DataFrame:
        """The model's parameters, as in parameters.csv."""
        return parameters(self._projection)

    def simulate(self, *, age: int, year: int, paths: int = 2000, seed: int = 1) -> Floats:
        """Simulated q, [path, age from `age`], of the cohort that is `age` in `year`."""
        checked(OutlookOptions, {"year": year, "seed": seed})
        if paths < 1:
            raise InputError(say("errors/workflows.no_paths", paths=paths))
        ages = self._projection.cohort(age=age, year=year).ages
        log_rates = self._projection.simulate_log_rates(ages, year + ages - age, paths, seed)
        q = q_from_m(np.exp(log_rates), self._projection.options.conversion)
        q[:, -1] = 1
        return q

    def _files(self) -> Mapping[str, bytes]:
        projection = self._projection
        sex, options = projection.history.sex, projection.options
        comments = (
            f"{self.table.source}. Fit: {projection.model.fit}. Random walk with drift from the "
            f"{options.jump_off} rates of {projection.last_year}. Gompertz past age "
            f"{projection.history.ages[-1]}."
        )
        if options.long_term_rate is not None:
            comments += (
                f" Improvement reaches {100 * options.long_term_rate:g}% a year in "
                f"{projection.last_year + options.convergence_years}."
            )
        return {
            **table_files({sex: self.table}, comments=comments),
            "improvement.csv": improvement_csv({sex: self.improvement}),
            "improvement_smoothed.csv": improvement_csv({sex: smoothed(self.improvement)}),
            "parameters.csv": to_csv(self.parameters),
        }


@speaks
def project(*files: str | PathLike[str], **settings: Any) -> ProjectedMortality:
    """Fit and project mortality from one CSV (year, age, deaths, exposure) or two HMD files.

    Keyword arguments are the flags of `experience project`.
    """
    given = checked(ProjectSettings, settings)
    choice = choose(read_history(files, given, given), given)
    projection = choice.projection
    found = assess(choice, given, LifeBasis(given.interest, None, given.frequency, given.timing))
    return ProjectedMortality(
        _report(found),
        assessment_summary(found),
        projection.history.files,
        given.lang,
        found.table,
        implied_scale(projection, int(found.table.base_year)),
        projection,
    )


def _report(found: Assessment) -> Report:
    projection = found.own.projection
    history, closings = projection.history, {str(projection.history.sex): found.closings}
    method = [
        say(
            "extreme_ages.line",
            age=history.ages[-1],
            first=projection.line[0],
            last=projection.line[-1],
        ),
        say(
            "extreme_ages.before_fit"
            if projection.options.extend_history
            else "extreme_ages.each_year"
        ),
    ]
    return Report(
        title=say("projection.title", name=history.name),
        subtitle=say(
            "projection.subtitle",
            lives=label(history.sex),
            first_age=history.ages[0],
            last_age=history.ages[-1],
            first=history.years[0],
            last=history.years[-1],
        ),
        findings=[
            *outlook.outlook_findings(found),
            Finding(say("extreme_ages.question"), closing_findings(closings, found.age)),
        ],
        warnings=outlook.outlook_warnings(found),
        parts=[
            *choice_sections(found.own.choice),
            model_section(projection),
            outlook.outlook_section(found),
            outlook.checks_section(found),
            extreme_ages_section(closings, found.basis, method),
        ],
        footer=footer(history.files),
    )
