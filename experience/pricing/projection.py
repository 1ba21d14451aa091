"""Everything that is shown of a projection: its values, their spread and its checks."""

from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np

from experience.arrays import Floats
from experience.errors import InputError
from experience.pricing.extreme_ages import CLOSING_AGES, Closing, closing_effects
from experience.pricing.generational import Views, views_by_age
from experience.pricing.life_values import LifeBasis, Value, usual_age
from experience.projection import outlook
from experience.projection.cbd import FIRST_AGE
from experience.projection.forecast import Projection, fit_projection
from experience.projection.implied import projected_table
from experience.projection.options import OutlookOptions
from experience.projection.outlook import PERCENTILES, BackTest, Fan
from experience.tables.generational import GenerationalTable


@dataclass(frozen=True, eq=False)
class Opinion:
    """One model's value for the cohort, and its back-test."""

    projection: Projection
    value: Value
    back_test: BackTest | None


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


def assess(projection: Projection, options: OutlookOptions, basis: LifeBasis) -> Assessment:
    year = options.year or projection.last_year + 1
    if year < projection.history.years[0]:
        raise InputError(f"--year {year} is before the history starts. Give a later year.")
    basis, draws = replace(basis, year=year), (options.paths, options.seed)
    table = projected_table(projection, year)
    age = usual_age(table)
    if age >= min(CLOSING_AGES):
        raise InputError(f"The fitted ages start at {age}. Give --ages that start under 100.")
    held = outlook.years_to_hold(projection, options.hold_out)
    future = projection.last_year + np.unique(np.linspace(0, options.horizon, 21).round()).astype(
        int
    )
    older = projection.ages[projection.ages >= age]
    alive = outlook.cohort_survival(projection, age, year, *draws)
    own = _opinion(projection, age, basis, held, draws)
    # An annuity is linear in ₜpₓ, so each path's is the central one plus its extra payments.
    extra = alive - table.cohort(age=age, year=year).survival(age)[1:, None]
    discounts = (1 + basis.interest) ** -np.arange(1.0, len(alive) + 1)
    annuities = own.value.annuity + basis.frequency * discounts @ extra
    kept = table.improvement.factors(projection.ages[:-1], future[0], future[0] + 1)
    jump_off = "observed" if projection.options.jump_off == "fitted" else "fitted"
    ends = {*CLOSING_AGES, projection.options.closing_age}
    closed = {end: projected_table(projection.varied(closing_age=end), year) for end in ends}
    return Assessment(
        table=table,
        age=age,
        basis=basis,
        options=options,
        own=own,
        second=_second_opinion(projection, age, basis, held, draws),
        other_jump_off=basis.value(
            projected_table(projection.varied(jump_off=jump_off), year), age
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
    projection: Projection, age: int, basis: LifeBasis, held: int, draws: tuple[int, int]
) -> Opinion:
    value = basis.value(projected_table(projection, basis.year or 0), age)
    # The earlier years alone may be too thin to fit, which the report then says.
    with suppress(InputError):
        if held:
            return Opinion(projection, value, outlook.back_test(projection, held, age, *draws))
    return Opinion(projection, value, None)


def _second_opinion(
    projection: Projection, age: int, basis: LifeBasis, held: int, draws: tuple[int, int]
) -> Opinion | None:
    line = projection.options.extend_ages
    options = projection.options.model_copy(
        update={
            "method": "cbd" if projection.model.method == "lee-carter" else "lee-carter",
            "fit": "likelihood",
            "refit": False,
            "extend_history": False,
            "extend_ages": line and (max(line[0], FIRST_AGE), line[1]),
        }
    )
    try:
        other = fit_projection(projection.history.from_age(FIRST_AGE), options)
        return _opinion(other, age, basis, held, draws)
    except InputError:
        return None
