"""Seeded simulations of synthetic portfolios, whose true rates are known."""

import numpy as np
import pytest
import statsmodels.api as sm

from experience import InputError
from experience.graduation.choice import choose, methods_to_try
from experience.graduation.data import AgeData
from experience.graduation.fitting import fit_law
from experience.graduation.laws import Gompertz
from experience.graduation.methods import fit_method
from experience.workflows.settings import Settings
from tests.graduation.synthetic import STANDARD, cells_of, drawn, gompertz, graduated

AGES = np.arange(60, 95)
LIVES = 2500 * np.exp(-(((AGES - 66) / 14) ** 2))
LAW = Gompertz(STANDARD.tables["male"])
SETTINGS = Settings()
# Twelve classes of pension, the largest 90 times the smallest. Older lives hold smaller ones.
SCORES = np.linspace(-2.5, 2.5, 12)
AMOUNTS = 1e4 * np.exp(0.9 * SCORES - 0.02 * (AGES[:, None] - 60))
EXPOSURE = LIVES[:, None] * np.exp(-(SCORES**2) / 2) / np.exp(-(SCORES**2) / 2).sum()
CURVED = gompertz(AGES) * np.exp(0.2 * np.sin((AGES - 60) / 5))


def pensioners(random, rates):
    """Cells in which the better paid live longer, and the true rates by each weight."""
    rates = rates[:, None] * np.exp(-0.08 * SCORES)
    deaths = random.poisson(rates * EXPOSURE)
    cells = cells_of(
        AGES,
        deaths.sum(axis=1),
        LIVES,
        amount_deaths=(AMOUNTS * deaths).sum(axis=1),
        amount_exposure=(AMOUNTS * EXPOSURE).sum(axis=1),
        amount_squared_exposure=(AMOUNTS**2 * EXPOSURE).sum(axis=1),
    )
    weights = {"lives": EXPOSURE, "amounts": AMOUNTS * EXPOSURE}
    return cells, {name: np.average(rates, axis=1, weights=w) for name, w in weights.items()}


def covered(fit, truth):
    low, high = fit.band(AGES)
    return np.mean((low <= truth) & (truth <= high))


def coverage(method, weight, truth, runs):
    random, shares = np.random.default_rng(2005), []
    for _ in range(runs):
        cells, rates = pensioners(random, truth)
        data = AgeData.from_cells(cells, weight=weight)
        names = methods_to_try(data, likelihood=True) if method == "simplest" else [method]
        fits = [fit_method(name, cells, data, LAW.standard, SETTINGS) for name in names]
        shares.append(covered(choose(fits).fit if method == "simplest" else fits[0], rates[weight]))
    return np.mean(shares)


@pytest.mark.parametrize("weight", ["lives", "amounts"])
def test_a_laws_band_covers_the_truth(weight):
    assert 0.93 <= coverage("gompertz", weight, gompertz(AGES), 500) <= 0.97


@pytest.mark.parametrize("weight", ["lives", "amounts"])
def test_whittakers_band_covers_a_wavy_truth(weight):
    assert 0.93 <= coverage("whittaker", weight, CURVED, 150) <= 0.97


@pytest.mark.parametrize(("weight", "level"), [("amounts", 1), ("lives", 0.2)])
def test_simplests_band_covers_a_bend_that_the_deaths_cannot_prove(weight, level):
    assert coverage("simplest", weight, level * CURVED, 30) >= 0.92


def test_overdispersion_widens_the_band_enough():
    """Every life has three policies, so deaths come in threes."""
    random, shares, dispersions = np.random.default_rng(7), [], []
    for _ in range(400):
        cells = cells_of(AGES, 3 * random.poisson(LIVES * gompertz(AGES)), 3 * LIVES)
        fit = fit_law(LAW, AgeData.from_cells(cells))
        shares.append(covered(fit, gompertz(AGES)))
        dispersions.append(fit.dispersion)
    assert np.mean(dispersions) == pytest.approx(3, rel=0.05)
    assert 0.93 <= np.mean(shares) <= 0.97


def test_the_interval_for_life_expectancy_covers_the_truth():
    truth = 0.5 + np.exp(-gompertz(np.arange(65, 120)).cumsum()).sum()
    intervals = np.array(
        [
            graduated(
                drawn(AGES, gompertz(AGES), LIVES, seed), method="gompertz"
            ).expectancy.interval
            for seed in range(200)
        ]
    )
    assert 0.93 <= np.mean((intervals[:, 0] <= truth) & (truth <= intervals[:, 1])) <= 0.97


def test_by_amounts_is_the_poisson_regression_of_the_amounts():
    cells, _ = pensioners(np.random.default_rng(1), gompertz(AGES))
    deaths, exposure = (cells.frame[f"amount_{n}"].to_numpy() for n in ("deaths", "exposure"))
    design = sm.add_constant(AGES + 0.5)
    model = sm.GLM(deaths, design, sm.families.Poisson(), exposure=exposure).fit()
    fit = graduated(cells, method="gompertz", weight="amounts").fit
    assert fit.fitted * exposure == pytest.approx(model.mu, rel=1e-6)
    variances = fit.fitted * cells.frame["amount_squared_exposure"].to_numpy()
    covariance = model.cov_params() @ (design.T * variances) @ design @ model.cov_params()
    assert fit.poisson_errors["b"] == pytest.approx(np.sqrt(covariance[1, 1]), rel=1e-4)


@pytest.mark.parametrize("method", ["auto", "whittaker"])
def test_equal_amounts_change_nothing(method):
    deaths = np.random.default_rng(2).poisson(LIVES * CURVED)
    sums = {"amount_deaths": 700.0 * deaths, "amount_exposure": 700 * LIVES}
    cells = cells_of(AGES, deaths, LIVES, amount_squared_exposure=700**2 * LIVES, **sums)
    lives, amounts = (graduated(cells, method=method, weight=w) for w in ("lives", "amounts"))
    assert amounts.table.qx == pytest.approx(lives.table.qx, rel=1e-5)
    assert amounts.expectancy.interval == pytest.approx(lives.expectancy.interval, rel=1e-5)


def test_weighting_by_amounts_needs_them():
    with pytest.raises(InputError, match=r"has none.*--column amount=NAME"):
        graduated(drawn(AGES, gompertz(AGES), LIVES, seed=1), weight="amounts")


def test_a_few_old_lives_that_happen_not_to_die_leave_simplests_interval_sane():
    """Whittaker's curve dives after the last death, at ages that its own table would not use."""
    lives = 3000 * np.exp(-(AGES - 60) / 5)
    deaths = np.round(lives * 0.6 * gompertz(AGES) * np.exp(0.5 * np.sin((AGES - 60) / 7)))
    cells = cells_of(AGES, deaths * (AGES < 82), lives)
    auto, law = (graduated(cells, method=method) for method in ("simplest", "gompertz"))
    assert auto.fit.data.evidence > 100
    assert np.ptp(auto.expectancy.interval) < 1.6 * np.ptp(law.expectancy.interval)
