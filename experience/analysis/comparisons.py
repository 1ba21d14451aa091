"""Compares every sex with every reference, and says where a comparison needs care."""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import polars as pl

from experience.analysis.comparison import Comparison, ValuesAt65, compare, values_at_65
from experience.analysis.matching import Deaths
from experience.exposure.cells import Cells
from experience.graduation.bayesian.prior import usual_rates
from experience.graduation.graduate import Graduation
from experience.graduation.options import Weight
from experience.language import Message, lives_of, say
from experience.pricing.basis import as_counted
from experience.pricing.lives import base_of
from experience.tables.age_basis import start_of_age, table_start
from experience.tables.life_table import PENSION_AGE
from experience.tables.references import Reference

# Years of life expectancy at 65. Real populations lie within this of a usual table.
_CREDIBLE_GAP = 7
_YEARLY_AGEING = 0.1
_OTHER_AGES = {-0.5: "ages_earlier", 0.0: "ages_exact", 0.5: "ages_later"}


@dataclass(frozen=True, eq=False)
class Compared:
    comparisons: tuple[Comparison, ...]
    closest: dict[str, Comparison]
    # Of the graduated tables.
    values: dict[str, ValuesAt65]
    warnings: tuple[Message, ...]


def compare_all(
    cells: Cells,
    graduations: Mapping[str, Graduation],
    references: Sequence[Reference],
    weight: Weight,
    interest: float,
    ultimate: Cells | None = None,
) -> Compared:
    comparisons: list[Comparison] = []
    warnings: list[Message] = []
    for sex in cells.sexes:
        own = cells.where(pl.col("sex") == sex)
        fitted_on = ultimate and ultimate.where(pl.col("sex") == sex)
        fit = graduations[sex].fit if sex in graduations else None
        deaths = None if cells.rates_only else Deaths(own, weight)
        for reference in references:
            found = compare(own, fit, reference, interest, weight, deaths, fitted_on)
            comparisons += [found] if found else []
            warnings += reference.cautions_for(sex)
            warnings += _coverage_warnings(found, reference.name, own)
    warnings += _other_age_bases(comparisons, cells)
    values = {sex: values_at_65(g.table, interest) for sex, g in graduations.items()}
    warnings += _implausible_tables(graduations, comparisons, interest)
    known = {sex: found for sex, found in values.items() if found}
    return Compared(tuple(comparisons), _closest(comparisons), known, tuple(warnings))


def _coverage_warnings(found: Comparison | None, name: str, cells: Cells) -> list[Message]:
    lives = lives_of(cells.sexes[0])
    if found is None:
        return [say("comparison.no_common_age", table=name, lives=lives)]
    deaths, years = found.uncovered
    totals = cells.sums().row(0, named=True)
    if cells.rates_only:
        # Each rate is held as one year of exposure.
        note = say("comparison.rates_uncovered", table=name, lives=lives, count=years)
        return [note] if years > 0.01 * totals["exposure"] else []
    if deaths > 0.01 * totals["deaths"] or years > 0.01 * totals["exposure"]:
        return [
            say("comparison.partly_covered", table=name, lives=lives, deaths=deaths, years=years)
        ]
    return []


def _other_age_bases(comparisons: list[Comparison], cells: Cells) -> list[Message]:
    """Half a year of age is worth about 5% of mortality, which would pass for experience."""
    study = start_of_age(cells.age_basis)
    by_start: dict[float, dict[str, None]] = defaultdict(dict)
    for found in comparisons:
        table = base_of(as_counted(found.table, cells.age_basis))
        by_start[table_start(table)][found.name] = None
    return [
        say(
            f"comparison.{_OTHER_AGES[start]}",
            tables=list(names),
            study=PENSION_AGE + study,
            share=_YEARLY_AGEING * abs(start - study),
        )
        for start, names in by_start.items()
        if start != study
    ]


def _implausible_tables(
    graduations: Mapping[str, Graduation], comparisons: list[Comparison], interest: float
) -> list[Message]:
    """Judged before any margin, which is chosen and says nothing of the data."""
    warnings = []
    for sex, graduation in graduations.items():
        own = values_at_65(graduation.best_estimate, interest)
        others = [c.values.life_expectancy for c in comparisons if c.sex == sex and c.values]
        others.append(0.5 + np.exp(-usual_rates(sex)[PENSION_AGE:].cumsum()).sum())
        if (
            own
            and graduation.headline.until is None
            and min(abs(own.life_expectancy - e) for e in others) > _CREDIBLE_GAP
        ):
            lives = lives_of(sex)
            warnings.append(say("comparison.implausible", lives=lives, years=own.life_expectancy))
    return warnings


def _closest(comparisons: Iterable[Comparison]) -> dict[str, Comparison]:
    measured = [found for found in comparisons if found.distance is not None]
    return {c.sex: c for c in sorted(measured, key=lambda c: c.distance or 0, reverse=True)}
