"""One table for both sexes, on the mix of the portfolio."""

from collections.abc import Mapping

from experience.language import say
from experience.pricing.life_values import LifeBasis, usual_age
from experience.pricing.lives import Mortality
from experience.pricing.unisex import compare_blends
from experience.pricing.unisex_mix import portfolio_mix
from experience.report.document import Absent
from experience.report.results import Results
from experience.report.sections.unisex import unisex_finding, unisex_section
from experience.workflows.output.summaries import unisex_summary
from experience.workflows.output.table_files import TEXT_FORMATS, table_files
from experience.workflows.settings import Settings
from experience.workflows.study.chapter import Chapter


def unisex_chapter(
    results: Results, settings: Settings, tables: Mapping[str, Mortality], basis: LifeBasis
) -> Chapter:
    if not {"male", "female"} <= tables.keys():
        absent = Absent(say("unisex.title"), say("unisex.needs"))
        return Chapter(sections=[absent], warnings=[say("unisex.not_made")])
    counted, men, women = results.counted, tables["male"], tables["female"]
    mix = None
    pivot = usual_age(men, women) if settings.pivot_age is None else settings.pivot_age
    if (share := settings.male_share) is None:
        in_force = counted.profiles.in_force if counted.profiles else None
        mix = portfolio_mix(counted.cells, in_force, pivot, by_amounts=settings.weight == "amounts")
        share = mix.male_share
    found = compare_blends(men, women, share, pivot, settings.blend, basis)
    return Chapter(
        sections=[unisex_section(found, mix)],
        findings={"cost": [unisex_finding(found)]},
        summary={"unisex": unisex_summary(found, mix)},
        files=table_files(
            {"all": found.table}, stem="unisex", comments=found.table.source, formats=TEXT_FORMATS
        ),
        tables={"unisex": basis.lives(found.table, pivot)},
    )
