"""Graduates one sex: fits the candidates, chooses one, and makes its table."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from experience.arrays import Floats
from experience.exposure.cells import Cells
from experience.graduation.adherence import Check, run_checks
from experience.graduation.choice import FEW_DEATHS, Choice, choose, methods_to_try
from experience.graduation.closing import Closing, Tail, possible_tail, supported_ages
from experience.graduation.data import AgeData
from experience.graduation.expectancy import Expectancy, expectancy
from experience.graduation.fit import Fit, FitFailure
from experience.graduation.margin import Margin
from experience.graduation.methods import by_likelihood, check_method, fit_method
from experience.graduation.options import GraduationOptions
from experience.graduation.shape import FAR_OFF, as_ranges, falling_ages, straying_ages
from experience.language import Message, lives_of, say
from experience.tables.life_table import LifeTable, q_from_m

_WHOLE_BAND_METHODS = ("relational", "brass", "multiple")
# A band is worth a warning if wider than usual, with this share of the deaths, and this far off.
_USUAL_BAND, _TELLING_SHARE, _MISPLACED_YEARS = 5, 0.05, 0.75


@dataclass(frozen=True, eq=False)
class Graduation:
    """The chosen `fit` and its `table`, with every candidate and why any failed.

    `table` is the one proposed, so it has the margin, if any. `fit` and `best_estimate` never do.
    """

    fit: Fit
    table: LifeTable
    best_estimate: LifeTable
    margin: Margin | None
    fitted_ages: tuple[int, int]
    tail: Tail
    expectancy: Expectancy | None
    checks: tuple[Check, ...]
    candidates: tuple[Fit, ...]
    scores: dict[str, float]
    failures: dict[str, Message]
    rule: Message
    warnings: tuple[Message, ...] = ()


def graduate_sex(
    cells: Cells,
    standard: LifeTable,
    options: GraduationOptions,
    *,
    trim: bool,
    source: str,
    base_year: float | None,
) -> Graduation:
    """Graduate one sex, or raise FitFailure. `trim` leaves its thin ends to the closing."""
    sex, method = cells.frame["sex"][0], check_method(options.method)
    fits, failures = _candidates(method, cells, standard, options)
    choice = choose(fits) if method == "auto" else Choice(fits[0], say("graduation.rule_given"), {})
    fit = choice.fit

    youngest, oldest = supported_ages(fit, trim=trim)
    if youngest >= options.closing_age:
        raise FitFailure(say("graduation.past_closing", age=options.closing_age))
    oldest = min(oldest, options.closing_age - 1)
    fitted = fit.rates(np.arange(youngest, oldest + 1))
    tail = possible_tail(options.tail, fitted)
    closing = Closing(youngest, oldest, standard, options.closing_age, tail)
    rates = closing.rates(fitted)

    def closed(central: Floats) -> Floats:
        return np.append(q_from_m(central[:-1], options.conversion), 1.0)

    table = best_estimate = LifeTable(
        f"Graduated table{' by amounts' * (options.weight == 'amounts')}, {sex}",
        int(closing.ages[0]),
        closed(rates),
        source=source,
        sex=sex,
        age_basis=cells.age_basis,
        base_year=base_year,
        mx=rates,
        origins=closing.origins,
    )
    if margin := Margin.from_options(options):
        loaded = rates * margin.factor
        name = f"{table.name}, with {margin.description}"
        table = replace(table, name=name, qx=closed(loaded), mx=loaded)
    found = Graduation(
        fit=fit,
        table=table,
        best_estimate=best_estimate,
        margin=margin,
        fitted_ages=(youngest, oldest),
        tail=tail,
        expectancy=expectancy(fit, closing, options.conversion),
        checks=run_checks(fit, closing.fitted_ages),
        candidates=tuple(fits),
        scores=choice.scores,
        failures=failures,
        rule=choice.rule,
    )
    return replace(found, warnings=tuple(_warnings(found, options, lives_of(sex))))


def _candidates(
    method: str, cells: Cells, standard: LifeTable, options: GraduationOptions
) -> tuple[list[Fit], dict[str, Message]]:
    data = AgeData.from_cells(cells, options.band, options.weight)
    if not data.deaths.any():
        raise FitFailure(say(f"graduation.no_deaths_{options.weight}"))
    likelihood = by_likelihood(data, options)
    fits, failures = [], {}
    for name in methods_to_try(data, likelihood=likelihood) if method == "auto" else [method]:
        try:
            fits.append(fit_method(name, cells, data, standard, options))
        except FitFailure as failure:
            failures[name] = failure.reason
    if not fits:
        raise FitFailure(next(iter(failures.values())))
    return fits, failures


def _warnings(found: Graduation, options: GraduationOptions, lives: Message) -> list[Message]:
    fit, data, table = found.fit, found.fit.data, found.best_estimate
    warnings = []
    if not data.rates_only and data.evidence < FEW_DEATHS:
        warnings.append(say(f"graduation.few_{data.weight}", lives=lives, count=data.evidence))
    if fit.chi_square_p is not None and fit.chi_square_p < 0.01:
        warnings.append(say("graduation.poor_fit", lives=lives, dispersion=fit.dispersion))
    if data.rates_only and (astray := straying_ages(fit)):
        warnings.append(say("graduation.strays", lives=lives, gap=FAR_OFF, ages=as_ranges(astray)))
    if falls := falling_ages(table.ages, table.qx):
        warnings.append(say("graduation.falls", lives=lives, ages=as_ranges(falls)))
    if found.fitted_ages[1] < 80:
        warnings.append(say("graduation.young_data", lives=lives, age=found.fitted_ages[1]))
    if wide := _misplaced_band(fit):
        warnings.append(say("graduation.wide_band", lives=lives, **wide))
    if found.tail != options.tail:
        warnings.append(say("graduation.no_kannisto", lives=lives))
    return warnings


def _misplaced_band(fit: Fit) -> dict[str, Any] | None:
    """The band whose lives are furthest below its middle age, at which a curve is read."""
    data = fit.data
    if fit.method in _WHOLE_BAND_METHODS:
        return None
    # The mean age of lives that die at the band's rate all through it.
    hazards = np.clip(data.rates * data.widths, 1e-3, 50)
    early = data.widths * (0.5 - 1 / hazards + 1 / np.expm1(hazards))
    early *= (data.widths > _USUAL_BAND) & (data.deaths >= _TELLING_SHARE * data.deaths.sum())
    worst = int(early.argmax())
    if early[worst] < _MISPLACED_YEARS:
        return None
    first = int(data.ages[worst])
    return {"first": first, "last": first + int(data.widths[worst]) - 1, "years": early[worst]}
