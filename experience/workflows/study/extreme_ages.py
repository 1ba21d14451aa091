"""The graduated tables, closed at other ages."""

from collections.abc import Mapping

from experience.language import say
from experience.pricing.extreme_ages import CLOSING_AGES, closed_at, table_closings
from experience.pricing.life_values import LifeBasis, usual_age
from experience.pricing.lives import Mortality
from experience.report.sections.extreme_ages import closing_findings, extreme_ages_section
from experience.workflows.output.summaries import closing_summary
from experience.workflows.output.table_files import TEXT_FORMATS, table_files
from experience.workflows.study.chapter import Chapter


def extreme_ages_chapter(tables: Mapping[str, Mortality], basis: LifeBasis, own: int) -> Chapter:
    age = usual_age(*tables.values())
    closings = {sex: table_closings(table, age, basis, own) for sex, table in tables.items()}
    longest = {sex: closed_at(table, max(CLOSING_AGES)) for sex, table in tables.items()}
    method = say("extreme_ages.continued")
    return Chapter(
        sections=[extreme_ages_section(closings, basis, [method])],
        findings={"cost": closing_findings(closings, age)},
        summary={"closing": {sex: closing_summary(rows) for sex, rows in closings.items()}},
        files=table_files(longest, stem="extended", comments=method.text(), formats=TEXT_FORMATS),
        tables={f"{sex}_extended": basis.period(table) for sex, table in longest.items()},
    )
