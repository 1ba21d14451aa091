"""Graduates one sex: fits the candidates, chooses one, and makes its table."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from experience.arrays import Floats
from experience.exposure.cells import Cells
from experience.graduation.adherence import Check, run_checks
from experience.graduation.bayesian.borrowing import BAYESIAN, Borrowed
from experience.graduation.choice import BELLIARDS, Choice, choose, methods_to_try
from experience.graduation.closing import Closing, possible_tail, supported_ages
from experience.graduation.data import AgeData
from experience.graduation.expectancy import Expectancy, Headline, expectancy, headline
from experience.graduation.fit import Fit, FitFailure
from experience.graduation.margin import Margin
from experience.graduation.methods import SIMPLEST, by_likelihood, check_method, fit_method
from experience.graduation.options import GraduationOptions
from experience.graduation.uncertainty import closed_errors
from experience.language import Message, say
from experience.tables.life_table import LifeTable, q_from_m

# The tail of a table that needs no law for it.
PUBLISHED_TAIL = "published"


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
    tail: str
    # Loadings of ln m at the table's ages on independent normals, which the sexes share.
    errors: Floats
    checks: tuple[Check, ...]
    candidates: tuple[Fit, ...]
    scores: dict[str, float]
    failures: dict[str, Message]
    rule: Message
    # At the table's ages, how much of it is the portfolio's own. None for a curve at full weight.
    own_weights: Floats | None = None
    # What the joint fit found, whichever method made the table.
    borrowed: Borrowed | None = None
    # The change in ln m that takes the table to the window's end, and the errors that it has there.
    to_end: tuple[Floats, Floats] | None = None

    @cached_property
    def expectancy(self) -> Expectancy | None:
        return expectancy(self.best_estimate, self.errors, self.fitted_ages)

    @cached_property
    def as_good(self) -> list[str]:
        """The other candidates that stay inside the fit's 95% band at every fitted age."""
        ages = np.arange(self.fitted_ages[0], self.fitted_ages[1] + 1)
        low, high = self.fit.band(ages)
        others = ((own.method, own.rates(ages)) for own in self.candidates[1:])
        return [name for name, rates in others if ((low <= rates) & (rates <= high)).all()]

    def own_weight(self, age: int) -> float | None:
        place = min(age, self.table.last_age) - self.table.first_age
        return None if self.own_weights is None else float(self.own_weights[max(place, 0)])

    @cached_property
    def headline(self) -> Headline:
        return headline(self.best_estimate, self.errors, self.fitted_ages)


def graduate_sex(
    cells: Cells,
    standard: LifeTable,
    options: GraduationOptions,
    borrowed: Borrowed | None,
    *,
    trim: bool,
    source: str,
    base_year: float | None,
) -> Graduation:
    """Graduate one sex, or raise FitFailure. `trim` leaves its thin ends to the closing."""
    sex, method = cells.frame["sex"][0], check_method(options.method)
    leaning = borrowed.fits.get(sex) if borrowed else None
    choice, fits, failures = _chosen(method, cells, standard, options, leaning)
    fit = choice.fit
    youngest, oldest = supported_ages(fit, trim=trim)
    if youngest >= options.closing_age:
        raise FitFailure(say("graduation.past_closing", age=options.closing_age))
    oldest = min(oldest, options.closing_age - 1)
    fitted = fit.rates(np.arange(youngest, oldest + 1))
    law = possible_tail(options.tail, fitted)
    closing = Closing(youngest, oldest, standard, options.closing_age, law)
    tail, own_weights = str(law), None
    rates = closing.rates(fitted)
    if borrowed and fit is leaning:
        own_weights = borrowed.own_weights[sex][closing.ages]
        if "tail" not in options.model_fields_set:
            tail = PUBLISHED_TAIL
        kept = closing.ages <= (options.closing_age if tail == PUBLISHED_TAIL else oldest)
        rates = np.where(kept, closing.ageing(fit.rates(closing.ages)), rates)
        errors = fit.loadings(closing.ages)
    else:
        errors = closed_errors(fit, closing, leaning)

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
    return Graduation(
        fit=fit,
        table=table,
        best_estimate=best_estimate,
        margin=margin,
        fitted_ages=(youngest, oldest),
        tail=tail,
        errors=errors,
        checks=run_checks(fit, closing.fitted_ages),
        candidates=tuple(fits),
        scores=choice.scores,
        failures=failures,
        rule=choice.rule,
        own_weights=own_weights,
        borrowed=borrowed,
    )


def _chosen(
    method: str, cells: Cells, standard: LifeTable, options: GraduationOptions, leaning: Fit | None
) -> tuple[Choice, list[Fit], dict[str, Message]]:
    if method == BAYESIAN and leaning:
        # The laws are set beside it on the same exposure, which is moved to its date.
        rivals, failures = _fits(BELLIARDS, cells, leaning.data, standard, options)
        return Choice(leaning, say("graduation.rule_bayesian"), {}), [leaning, *rivals], failures
    data = AgeData.from_cells(cells, options.band, options.weight)
    if not data.deaths.any():
        raise FitFailure(say(f"graduation.no_deaths_{options.weight}"))
    simplest = methods_to_try(data, likelihood=by_likelihood(data, options))
    fits, failures = _fits(
        simplest if method == SIMPLEST else [method], cells, data, standard, options
    )
    if not fits:
        raise FitFailure(next(iter(failures.values())))
    given = Choice(fits[0], say("graduation.rule_given"), {})
    return choose(fits) if method == SIMPLEST else given, fits, failures


def _fits(
    names: Sequence[str],
    cells: Cells,
    data: AgeData,
    standard: LifeTable,
    options: GraduationOptions,
) -> tuple[list[Fit], dict[str, Message]]:
    fits, failures = [], {}
    for name in names:
        try:
            fits.append(fit_method(name, cells, data, standard, options))
        except FitFailure as failure:
            failures[name] = failure.reason
    return fits, failures
