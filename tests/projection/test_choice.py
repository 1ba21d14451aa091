from dataclasses import replace

import numpy as np
import pytest

from experience.projection.choice import choose
from experience.projection.history import History
from experience.projection.options import ProjectionOptions
from tests.histories import AGES, A, synthetic

YEARS = np.arange(1950, 2015)


def history(trend):
    exposure = np.full((len(AGES), len(YEARS)), 1e6)
    deaths = np.random.default_rng(1).poisson(exposure * np.exp(A[:, None] + trend))
    return History("synthetic", "all", AGES, YEARS, deaths.astype(float), exposure)


# No improvement until 1975, and 2% a year since.
TURNED = history(-0.02 * np.maximum(YEARS - 1975, 0))


def chosen(history, **options):
    return choose(history, ProjectionOptions(**options))


def test_with_no_method_years_of_another_trend_are_left_out():
    found = chosen(TURNED).projection
    assert (found.model.method, found.history.years[0]) == ("lee-carter", 1995)
    assert np.diff(found.log_rates(AGES, np.array([2020, 2021]))) == pytest.approx(-0.02, abs=0.002)


@pytest.mark.parametrize("named", [{"method": "lee-carter"}, {"fit": "svd"}, {"method": "cbd"}])
def test_a_named_model_takes_every_year_and_its_fitted_rates(named):
    found = chosen(TURNED, **named)
    assert (found.trials, found.projection.history.years[0]) == ((), 1950)
    assert found.projection.options.jump_off == "fitted"


def test_years_and_a_jump_off_that_are_given_are_kept():
    assert {trial.window for trial in chosen(TURNED, years="1950-2014").trials} == {65}
    assert {trial.jump_off for trial in chosen(TURNED, jump_off="observed").trials} == {"observed"}


def test_auto_finds_a_cohort_effect():
    born = YEARS - AGES[:, None]
    found = chosen(history(-0.01 * (YEARS - 1950) + 0.1 * np.sin(born / 4)), method="auto")
    assert found.projection.model.cohorts is not None
    assert len({trial.method for trial in found.trials}) == 6


def test_the_years_held_out_have_no_say_in_the_choice_that_is_tested():
    early = TURNED.split(10)[0]
    other = replace(TURNED, deaths=TURNED.deaths * np.where(YEARS > 2004, 2, 1))
    blind, alone = chosen(other).blind(10), chosen(early).projection
    assert blind.period(2014).qx == pytest.approx(alone.period(2014).qx)


def test_a_history_too_short_to_test_gets_lee_carter():
    found = chosen(synthetic().split(15)[0], method="auto")
    assert (found.trials, found.projection.model.method) == ((), "lee-carter")
