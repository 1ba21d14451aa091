"""A study's `--history`."""

from dataclasses import replace

import numpy as np
import pytest

from experience.projection.history import History
from experience.workflows.settings import Settings
from experience.workflows.study.history import projected_history
from tests.histories import YEARS, as_csv, synthetic


def test_a_failed_back_test_is_the_first_warning(write):
    history = synthetic()
    turned = replace(history, deaths=history.deaths * np.exp(0.03 * np.maximum(YEARS - 2006, 0)))
    settings = Settings(history=write(as_csv(turned)))
    assert projected_history("male", settings).warnings("male")[0].key == (
        "projection.back_test_failed"
    )


def test_a_history_is_fitted_once_unless_it_changes(write):
    settings = Settings(history=write(as_csv(synthetic()), "h.csv"), format_version=1)
    first = projected_history("male", settings)
    assert projected_history("male", settings) is first
    write(as_csv(synthetic(seed=1)), "h.csv")
    assert projected_history("male", settings) is not first


@pytest.mark.parametrize(("version", "first_age", "first_year"), [(1, 30, 1970), (2, 55, 1975)])
def test_format_1_keeps_lee_carter_and_the_young_keep_their_own_trend(
    write, version, first_age, first_year
):
    ages, years = np.arange(30, 91)[:, None], np.arange(1970, 2015)
    pace, exposure = 0.04 - 0.0003 * ages, np.full((len(ages), len(years)), 1e5)
    deaths = exposure * np.exp(-10.5 + 0.1 * ages - pace * (years - 1970))
    path = write(as_csv(History("synthetic", "all", ages[:, 0], years, deaths, exposure)))
    found = projected_history("all", Settings(history=path, format_version=version))
    fitted = found.choice.projection.history
    assert (fitted.ages[0], fitted.years[0]) == (first_age, first_year)
    kept = found.scale(2015, since=2010).factors(np.array([35, 50, 65]), 2014, 2015)
    assert -np.log(kept) == pytest.approx([0.0295, 0.025, 0.0205], abs=0.0003)
