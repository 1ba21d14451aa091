"""Income bias: what valuing every amount on a table by lives leaves out."""

from dataclasses import asdict

from experience.language import say
from experience.pricing.amounts import are_annuities
from experience.report.results import Results
from experience.report.sections.income import income_section
from experience.workflows.settings import Settings
from experience.workflows.study.chapter import Chapter
from experience.workflows.study.frames import as_rows


def income_chapter(results: Results, settings: Settings) -> Chapter:
    found, extract = results.analysis, results.counted.extract
    column = extract.understanding.columns.get("amount", "") if extract else ""
    profiles = results.counted.profiles
    annuities = are_annuities(settings.benefit, column, profiles.holdings if profiles else None)
    bias = {
        sex: {
            key: value if annuities or key == "relative_mortality" else None
            for key, value in asdict(deficit).items()
        }
        for sex, deficit in (found.deficits or {}).items()
    }
    suspect = found.suspect_amounts
    return Chapter(
        sections=[income_section(results, annuities=annuities)],
        warnings=[] if suspect is None else [say("income.suspect", relative=suspect)],
        summary={**as_rows(found, "amount_bands"), "income_bias": bias},
    )
