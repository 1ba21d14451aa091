from dataclasses import replace

import numpy as np
import pytest
from scipy.stats import poisson

from experience.errors import InputError
from experience.projection.cohorts import CohortEffects
from tests.histories import AGES, YEARS, A, projected, synthetic

BORN = YEARS - AGES[:, None]
Z = (AGES - AGES.mean())[:, None]
T = YEARS - YEARS.mean()


def with_rates(log_rates):
    history = synthetic()
    return replace(history, deaths=history.exposure * np.exp(log_rates))


@pytest.mark.parametrize("method", ["apc", "rh", "m7", "plat"])
def test_a_cohort_keeps_its_effect_in_the_years_to_come(method):
    def truth(ages, years):
        return -10.5 + 0.1 * ages - 0.02 * (years - 2002) - 0.1 * (years - ages == 1935)

    history = with_rates(truth(AGES[:, None], YEARS))
    found = projected(history, method=method, link="log", trendless_cohorts=True)
    ages = np.arange(75, 96)
    assert found.log_rates(ages, np.array([2020]))[:, 0] == pytest.approx(
        truth(ages, 2020), abs=0.01
    )


@pytest.mark.parametrize(("method", "by_year"), [("apc", [1]), ("plat", [1, Z])])
def test_the_fit_and_its_aic_are_those_of_plain_least_squares_reweighted(method, by_year):
    history = synthetic(1e4, seed=1)
    found = projected(history, method=method, clip_cohorts=2)
    kept = (BORN.min() + 2 <= BORN) & (BORN.max() - 2 >= BORN)
    columns = [(AGES[:, None] == age) & kept for age in AGES] + [c == BORN for c in set(BORN[kept])]
    columns += [(year == YEARS) * kept * loading for year in YEARS for loading in by_year]
    design = np.column_stack([column[kept] for column in columns]).astype(float)
    deaths, exposure = history.deaths[kept], history.exposure[kept]
    expected = deaths + 0.5
    for _ in range(6):
        working, root = np.log(expected / exposure) + deaths / expected - 1, np.sqrt(expected)
        values, _, rank, _ = np.linalg.lstsq(design * root[:, None], working * root)
        expected = exposure * np.exp(design @ values)
    assert exposure * np.exp(found.fitted[kept]) == pytest.approx(expected)
    aic = 2 * rank - 2 * poisson.logpmf(deaths, expected).sum()
    assert found.model.aic(history) == pytest.approx(aic)


def test_later_cohorts_follow_the_drift_or_fade():
    born = np.arange(1900, 1950)
    line = CohortEffects(born, -0.01 * (born - 1900), wander=True)
    assert line.central(np.array([1890, 1920, 1960])) == pytest.approx([0, -0.2, -0.6])
    fading = CohortEffects(born, 0.9 ** (born - 1900), wander=False)
    assert fading.central(np.array([1960])) == pytest.approx(0.9**60)


def test_unseen_cohorts_are_more_uncertain_and_keep_their_futures():
    noise = np.random.default_rng(1).normal(0, 0.05, 100).cumsum()[BORN - BORN.min()]
    found = projected(with_rates(A[:, None] - 0.02 * T + noise), method="apc")
    ratios = np.log(found.simulate_ratios([60, 90, 60, 65], [2014, 2030, 2030, 2035], 2000, 1))
    assert ratios[:, :2] == pytest.approx(0, abs=1e-6)
    # Nineteen steps of the cohorts' walk, and nineteen times the error of its drift.
    assert ratios[:, 2].std() == pytest.approx(0.05 * np.sqrt(19 + 19**2 / 53), rel=0.3)
    assert ratios[:, 3] == pytest.approx(ratios[:, 2], abs=1e-6)
    alone = np.log(found.simulate_ratios([60], [2030], 2000, 1))
    assert alone[:, 0] == pytest.approx(ratios[:, 2])


def test_a_projection_that_leaves_its_historys_pace_is_flagged():
    bend = -0.0008 * (BORN - BORN.mean()) ** 2 + 0.0008 * Z**2
    found = projected(with_rates(A[:, None] - 0.02 * T + bend), method="apc")
    assert "projection.swerves" in [warning.key for warning in found.warnings]


@pytest.mark.parametrize("method", ["apc", "rh", "m7", "plat"])
def test_a_small_population_is_fitted_near_the_truth(method):
    found = projected(synthetic(600, seed=1), method=method)
    truth = projected().period(2002).life_expectancy(65)
    assert found.period(2002).life_expectancy(65) == pytest.approx(truth, abs=1)


@pytest.mark.parametrize(
    ("options", "problem"),
    [
        ({"method": "apc", "clip_cohorts": 40}, "Lower --clip-cohorts"),
        ({"method": "m7", "fit": "svd"}, "only for Lee-Carter"),
        ({"link": "logit", "refit": True}, "only for Lee-Carter"),
    ],
)
def test_what_cannot_be_fitted_names_the_flag(options, problem):
    with pytest.raises(InputError, match=problem):
        projected(**options)
