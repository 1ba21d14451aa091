"""Everything that is shown of a projection: its values, their spread and its checks."""

from dataclasses import dataclass, replace

import numpy as np

from experience.arrays import Floats
from experience.errors import InputError
from experience.language import say
from experience.pricing.extreme_ages import CLOSING_AGES, Closing, closing_effects
from experience.pricing.generational import Views, views_by_age
from experience.pricing.life_values import LifeBasis, Value, usual_age
from experience.projection import outlook
from experience.projection.choice import Choice, choose
from experience.projection.forecast import varied
from experience.projection.implied import projected_table
from experience.projection.options import Method, OutlookOptions
from experience.projection.outlook import PERCENTILES, BackTest, Fan
from experience.projection.projected import Projection
from experience.projection.structures import FIRST_AGE
from experience.tables.generational import GenerationalTable


@dataclass(frozen=True, eq=False)
class Opinion:
    """One model's value for the cohort, and its back-test."""

    choice: Choice
    value: Value
    back_test: BackTest | None

    @property
    def projection(self) -> Projection:
        return self.choice.projection


@dataclass(frozen=True, eq=False)
class Assessment:
    """Single values are for lives of `age` in the year of `basis`."""

    table: GenerationalTable
    age: int
    basis: LifeBasis
    options: OutlookOptions
    own: Opinion
    # The other model, from age 55, if those ages can bear it.
    second: Opinion | None
    other_jump_off: Value
    views: list[Views]
    # Of the cohort's life expectancy and annuity, in the order of PERCENTILES.
    expectancy_spread: Floats
    annuity_spread: Floats
    index_fans: list[Fan]
    expectancy_fan: Fan
    observed_expectancy: Floats
    # The yearly fall in q, by age, in the first projected year.
    improvement: dict[int, float]
    closings: list[Closing]


def assess(choice: Choice, options: OutlookOptions, basis: LifeBasis) -> Assessment:
    projection = choice.projection
    year = options.year or projection.last_year + 1
    if year < choice.history.years[0]:
        raise InputError(say("errors/pricing.year_before_history", year=year))
    basis, draws = replace(basis, year=year), (options.paths, options.seed)
    table = projected_table(projection, year)
    age = usual_age(table)
    if age >= min(CLOSING_AGES):
        raise InputError(say("errors/pricing.ages_too_old", age=age))
    held = outlook.years_to_hold(choice.history, options.hold_out)
    future = projection.last_year + np.unique(np.linspace(0, options.horizon, 21).round()).astype(
        int
    )
    older = projection.ages[projection.ages >= age]
    alive = outlook.cohort_survival(projection, age, year, *draws)
    own = _opinion(choice, age, basis, held, draws)
    # An annuity is linear in ₜpₓ, so each path's is the central one plus its extra payments.
    extra = alive - table.cohort(age=age, year=year).survival(age)[1:, None]
    discounts = (1 + basis.interest) ** -np.arange(1.0, len(alive) + 1)
    annuities = own.value.annuity + basis.frequency * discounts @ extra
    kept = table.improvement.factors(projection.ages[:-1], future[0], future[0] + 1)
    jump_off = "observed" if projection.options.jump_off == "fitted" else "fitted"
    ends = {*CLOSING_AGES, projection.options.closing_age}
    closed = {end: projected_table(varied(projection, closing_age=end), year) for end in ends}
    return Assessment(
        table=table,
        age=age,
        basis=basis,
        options=options,
        own=own,
        second=_second_opinion(choice, age, basis, held, draws),
        other_jump_off=basis.value(
            projected_table(varied(projection, jump_off=jump_off), year), age
        ),
        views=views_by_age(table, age, year, basis),
        expectancy_spread=np.percentile(0.5 + alive.sum(axis=0), PERCENTILES),
        annuity_spread=np.percentile(annuities, PERCENTILES),
        index_fans=outlook.index_fans(projection, future, *draws),
        expectancy_fan=outlook.expectancy_fan(projection, older, future, *draws),
        observed_expectancy=outlook.observed_expectancy(projection, older),
        improvement=dict(zip(projection.ages[:-1].tolist(), 1 - kept, strict=True)),
        closings=closing_effects(closed, age, basis),
    )


def _opinion(
    choice: Choice, age: int, basis: LifeBasis, held: int, draws: tuple[int, int]
) -> Opinion:
    value = basis.value(projected_table(choice.projection, basis.year or 0), age)
    return Opinion(choice, value, outlook.back_test(choice, held, age, *draws))


def _second_opinion(
    choice: Choice, age: int, basis: LifeBasis, held: int, draws: tuple[int, int]
) -> Opinion | None:
    """Its years and jump-off are given or chosen, as the first's were."""
    line = choice.options.extend_ages
    method: Method = "cbd" if choice.projection.model.method == "lee-carter" else "lee-carter"
    options = choice.options.model_copy(
        update={
            "method": method,
            "fit": "likelihood",
            "refit": False,
            "extend_history": False,
            "extend_ages": line and (max(line[0], FIRST_AGE), line[1]),
        }
    )
    try:
        other = choose(choice.history.from_age(FIRST_AGE), options, [method] * bool(choice.methods))
        return _opinion(other, age, basis, held, draws)
    except InputError:
        return None
