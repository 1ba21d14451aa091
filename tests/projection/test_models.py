from dataclasses import replace

import numpy as np
import pytest
from scipy.optimize import minimize

from experience.errors import InputError
from experience.projection import outlook
from experience.projection.choice import choose
from experience.projection.implied import implied_scale, projected_table, smoothed
from experience.projection.options import ProjectionOptions
from experience.projection.walk import RandomWalk
from experience.tables.generational import GenerationalTable, Improvement
from tests.histories import AGES, YEARS, A, B, K, projected, synthetic


def keys(messages):
    return {message.key.split(".")[1] for message in messages}


@pytest.mark.parametrize("options", [{"fit": "svd"}, {"fit": "likelihood"}, {"refit": True}])
def test_lee_carter_recovers_the_parameters_that_made_the_data(options):
    found = projected(**options)
    assert found.model.level == pytest.approx(A)
    assert found.model.loadings[:, 0] == pytest.approx(B)
    assert found.model.indices[0] == pytest.approx(K)
    assert (found.variance_explained, found.deviance) == pytest.approx((1, 0), abs=1e-6)
    assert found.warnings == ()


def test_refitted_k_gives_each_years_deaths():
    history = synthetic(2e4, seed=1)
    plain, refitted = (
        (history.exposure * np.exp(projected(history, refit=refit).fitted)).sum(axis=0)
        for refit in (False, True)
    )
    assert refitted == pytest.approx(history.deaths.sum(axis=0))
    assert plain != pytest.approx(history.deaths.sum(axis=0))


def test_with_empty_cells_the_likelihood_is_at_a_general_optimisers_maximum():
    history = synthetic(200, seed=2)
    history.exposure[3, 4] = history.deaths[3, 4] = 0
    assert (history.deaths == 0).sum() > 30
    deaths, exposure = history.deaths, history.exposure

    def loss(values):
        a, b, k = np.split(values, [len(AGES), 2 * len(AGES)])
        line = a[:, None] + np.outer(b, k)
        excess = exposure * np.exp(line) - deaths
        slopes = np.concatenate([excess.sum(axis=1), excess @ k, b @ excess])
        return (exposure * np.exp(line) - deaths * line).sum(), slopes

    start = np.concatenate([A, 30 * B, K / 30])
    best = minimize(loss, start, jac=True, method="L-BFGS-B", options={"ftol": 1e-15})
    found = projected(history)
    model = found.model
    ours = np.concatenate([model.level, model.loadings[:, 0], model.indices[0]])
    assert loss(ours)[0] == pytest.approx(best.fun, abs=1e-4)
    assert (model.fit, keys(found.notes)) == ("likelihood", {"likelihood_chosen"})
    with pytest.raises(InputError, match="Use --fit likelihood"):
        projected(history, fit="svd")


@pytest.mark.parametrize("seed", range(6))
def test_a_tiny_population_gives_a_table_and_says_what_was_assumed(seed):
    history = synthetic(60, seed=seed)
    history.deaths[2] = 0
    found = projected(history)
    assert {"thin_ages", "no_deaths"} <= keys(found.warnings)
    truth = projected().period(2002).life_expectancy(65)
    assert found.period(2002).life_expectancy(65) == pytest.approx(truth, abs=4)


def test_cbd_agrees_with_a_poisson_glm():
    import statsmodels.api as sm

    history = synthetic(1e4, seed=3)
    found = projected(history, method="cbd")
    deaths, exposure = history.deaths[:, 7], history.exposure[:, 7]

    def deviance(k):
        q = 1 / (1 + np.exp(-k[0] - k[1] * (AGES - AGES.mean())))
        return sm.families.Poisson().deviance(deaths, -exposure * np.log(1 - q))

    best = minimize(deviance, [-3, 0.1], method="Nelder-Mead", options={"xatol": 1e-9})
    assert found.model.indices[:, 7] == pytest.approx(best.x, abs=1e-6)
    assert np.sum(history.residuals(found.fitted)[:, 7] ** 2) == pytest.approx(best.fun)


def test_simulated_indices_have_the_walks_mean_and_variance():
    walk = projected().walk
    steps = np.diff(K)
    futures = walk.simulate(np.array([2010, 2034]), 40_000, seed=1)[:, 0]
    assert futures[0] == pytest.approx(K[-5])
    assert futures[1].mean() == pytest.approx(K[-1] + 20 * steps.mean(), abs=0.04)
    # Twenty shocks, and twenty times the error of the drift.
    assert futures[1].var() == pytest.approx(steps.var(ddof=1) * (20 + 20**2 / 24), rel=0.03)


def test_two_indices_keep_their_correlation():
    steps = np.random.default_rng(1).multivariate_normal([0, 0], [[1, 0.8], [0.8, 1]], 30).T
    walk = RandomWalk(np.arange(1990, 2020), steps.cumsum(axis=1))
    simulated = np.corrcoef(walk.simulate(np.array([2030]), 20_000, seed=1)[0])[0, 1]
    assert simulated == pytest.approx(np.corrcoef(steps[:, 1:])[0, 1], abs=0.01)


def test_the_drift_is_by_calendar_year_across_a_gap():
    walk = RandomWalk(np.array([2000, 2001, 2005, 2006]), np.array([[6.0, 5, 1, 0]]))
    assert (walk.drift[0], walk.volatility[0]) == (-1, 0)
    assert walk.central(np.array([1998, 2003, 2010]))[0].tolist() == [8, 3, -4]


def test_one_seed_gives_every_cohort_the_same_futures():
    found = projected()
    long = np.log(found.simulate_ratios(np.arange(55, 126), np.arange(2013, 2084), 50, seed=7))
    short = np.log(found.simulate_ratios([80], [2023], 50, seed=7))
    assert long[:, :2] == pytest.approx(0, abs=1e-12)
    assert long[:, 10] / B[5] == pytest.approx(short[:, 0] / B[20])
    assert np.log(found.simulate_ratios([80], [2023], 50, seed=8)) != pytest.approx(short)


def test_an_observed_jump_off_starts_from_the_last_years_rates():
    history = synthetic(1e4, seed=4)
    found = projected(history, jump_off="observed")
    last = history.deaths[:, -1] / history.exposure[:, -1]
    moved = last * np.exp(3 * found.model.loadings[:, 0] * found.walk.drift[0])
    assert found.period(2017).force(AGES) == pytest.approx(moved)


def test_older_ages_follow_each_years_gompertz_line():
    found = projected(synthetic(1e4, seed=5), extend_ages="80-95")
    table = found.period(2040)
    line = np.polyfit(np.arange(80, 96), np.log(table.force(np.arange(80, 96))), 1)
    assert np.log(table.force([96, 110])) == pytest.approx(np.polyval(line, [96, 110]))
    assert (table.last_age, table.is_closed, table.origins[36]) == (125, True, "extrapolated")


def test_the_scale_carries_any_years_rates_to_the_projection():
    found = projected(method="cbd")
    rebuilt = GenerationalTable(found.period(1985), implied_scale(found, 2015, since=1985), 1985)
    direct = found.cohort(age=60, year=2015).qx
    assert rebuilt.cohort(age=60, year=2015).qx == pytest.approx(direct)
    assert projected_table(found, 2015).cohort(age=60, year=2015).qx == pytest.approx(direct)


def test_smoothing_a_scale_keeps_its_line_and_drops_its_noise():
    line = np.linspace(0.03, 0, 60)
    noisy = Improvement("Synthetic", 40, line + 0.005 * (-1) ** np.arange(60))
    assert smoothed(noisy).rates[5:-5] == pytest.approx(line[5:-5], abs=0.005 / 10)
    assert smoothed(replace(noisy, rates=line)).rates == pytest.approx(line, abs=1e-5)


def test_the_back_test_does_not_see_the_years_held_out():
    history = synthetic()
    worse = replace(history, deaths=history.deaths * np.where(YEARS > 2009, 1.3, 1))
    named = ProjectionOptions(method="lee-carter")
    good, bad = (outlook.back_test(choose(h, named), 5, 65, 500, 1) for h in (history, worse))
    assert bad.fan.central == pytest.approx(good.fan.central)
    assert bad.actual_to_expected == pytest.approx(1.3 * good.actual_to_expected)
    assert (good.years_inside, bad.years_inside) == (5, 0)
    assert (good.failed, bad.failed) == (False, True)
    alive = np.exp(-np.append(0, np.exp(A + B * K[-1])[5:].cumsum()))
    assert good.observed[-1] == pytest.approx(np.trapezoid(alive))


@pytest.mark.parametrize(
    ("change", "doubt"),
    [
        (lambda h: replace(h, years=h.years + 7), "pandemic"),
        (lambda h: h.split(15)[0], "few_years"),
        (lambda h: replace(h, deaths=h.deaths[:, ::-1]), "rising"),
        (lambda h: replace(h, deaths=h.deaths * np.where(YEARS == 2000, 1.5, 1)), "shocks"),
        (lambda h: replace(h, ages=h.ages - 20), "young_data"),
        (lambda h: replace(h, deaths=h.deaths * np.exp(-0.08 * (AGES - 60))[:, None]), "tail_flat"),
        (
            lambda h: replace(h, deaths=h.deaths * np.where(AGES > 91, 1.6, 1)[:, None]),
            "tail_falls",
        ),
    ],
)
def test_doubtful_histories_are_flagged(change, doubt):
    assert keys(projected(change(synthetic())).warnings) == {doubt}


def test_old_ages_that_only_late_years_hold_keep_their_own_trend():
    history = synthetic()
    held = ~np.outer(AGES >= 85, YEARS < 2011)
    found = projected(
        replace(history, deaths=history.deaths * held, exposure=history.exposure * held)
    )
    assert found.model.loadings[:, 0] == pytest.approx(B)
    assert found.model.indices[0] == pytest.approx(K)
    assert keys(found.warnings) == {"short_ages"}


def test_a_last_year_with_deaths_missing_is_named_as_the_jump_off():
    history = synthetic()
    found = projected(replace(history, deaths=history.deaths * np.where(YEARS == 2014, 0.8, 1)))
    assert keys(found.warnings) == {"last_shock"}
