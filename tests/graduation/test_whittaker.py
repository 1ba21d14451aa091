import json
from pathlib import Path

import numpy as np
import polars as pl
import pytest

import experience as xp
from experience.graduation.smoother import second_differences, smooth
from tests.belliard import BELLIARD_RATES
from tests.graduation.synthetic import cells_of, drawn, gompertz, graduated


def plain_fit(deaths, exposure, lambdas):
    """Dense algebra: log rates, their covariance, and −2 log marginal likelihood."""
    rows, columns = deaths.shape
    down, across = (np.diff(np.eye(size), 2, axis=0) for size in deaths.shape)
    penalty = lambdas[0] * np.kron(down.T @ down, np.eye(columns))
    penalty += lambdas[1] * np.kron(np.eye(rows), across.T @ across)
    d, e = deaths.ravel(), exposure.ravel()
    logs = np.log((d + 0.5) / (e + 1))
    for _ in range(15):
        mu = e * np.exp(logs)
        logs = np.linalg.solve(np.diag(mu) + penalty, mu * logs + d - mu)
    information = np.diag(mu) + penalty
    volume = np.linalg.slogdet(information)[1] - np.log(np.linalg.eigvalsh(penalty)[4:]).sum()
    criterion = -2 * (d @ logs - mu.sum()) + logs @ penalty @ logs + volume
    return logs, np.linalg.inv(information), criterion


def test_the_published_one_dimensional_figures(reference_data):
    study = xp.graduate(reference_data / "whittaker_1d.csv", method="whittaker")
    found = study.summary()["graduation"]["all"]
    assert found["parameters"].keys() == {"lambda", "edf"}
    assert round(found["parameters"]["lambda"]) == 9327
    assert round(found["parameters"]["edf"], 2) == 6.85
    assert found["fitted_ages"] == [50, 94]


def test_the_published_two_dimensional_figures(reference_data, cli):
    cli("graduate", reference_data / "whittaker_2d.csv", "--method", "whittaker-2d", "--out", "o")
    found = json.loads(Path("o/summary.json").read_text())["graduation"]["all"]["parameters"]
    assert found["lambda_age"] == pytest.approx(1211.41, rel=1e-3)
    assert (round(found["lambda_duration"], 2), round(found["edf"])) == (1.09, 47)
    data = pl.read_csv(reference_data / "whittaker_2d.csv").sort("age", "duration")
    deaths, exposure = (data[name].to_numpy().reshape(30, 15) for name in ("d", "ec"))
    logs, _, ours = plain_fit(deaths, exposure, (found["lambda_age"], found["lambda_duration"]))
    assert pl.read_csv("o/surface.csv")["mx"].to_numpy() == pytest.approx(np.exp(logs), rel=1e-5)
    assert ours <= plain_fit(deaths, exposure, (1211.41, 1.09))[2]
    assert "The smoothed surface" in Path("o/report.html").read_text()


def test_the_banded_algebra_agrees_with_the_plain():
    ages, years = np.arange(14.0), np.arange(7.0)
    exposure = np.full((14, 7), 4000.0)
    exposure[:3, :2] = 0
    rates = 0.02 * np.exp(0.3 * np.sin(ages / 2)[:, None] + 0.3 * np.cos(years))
    deaths = np.random.default_rng(4).poisson(exposure * rates).astype(float)
    found = smooth(deaths, exposure, second_differences(ages), second_differences(years))
    logs, covariance, best = plain_fit(deaths, exposure, found.lambdas)
    assert found.log_rates.ravel() == pytest.approx(logs)
    assert found.variances().ravel() == pytest.approx(np.diag(covariance), rel=1e-5)
    for nudge in ((1.05, 1), (0.95, 1), (1, 1.05), (1, 0.95)):
        assert plain_fit(deaths, exposure, found.lambdas * nudge)[2] > best


@pytest.mark.parametrize("band", [1, 5])
def test_a_straight_line_survives_gaps_and_bands(band):
    ages = np.arange(50, 90) if band > 1 else np.array([50, 51, 52, 60, 61, 70, 75, 76, 89])
    cells = cells_of(ages, 1e4 * gompertz(ages), np.full(len(ages), 1e4))
    fit = graduated(cells, method="whittaker", band=band).fit
    assert fit.parameters["edf"] == pytest.approx(2, abs=0.01)
    # A band's mean rate is 1% above that at its middle.
    assert fit.rates(np.arange(50, 90)) == pytest.approx(
        gompertz(np.arange(50, 90)), rel=0.011 if band > 1 else 1e-6
    )


def test_infant_deaths_do_not_roughen_the_other_ages():
    ages = np.arange(90)
    rates = np.where(ages == 0, 0.02, gompertz(ages, 1e-4, 0.08))
    fit = graduated(drawn(ages, rates, 1e5, seed=5), method="whittaker").fit
    assert fit.parameters["edf"] < 6
    assert fit.rates(ages) == pytest.approx(rates, rel=0.1)


def test_an_extract_has_a_surface_by_year_or_duration():
    path = Path(__file__).parents[1] / "cases/extracts/clean.csv"
    for settings, axis in (({}, "year"), ({"by": "duration"}, "duration")):
        found = xp.study(path, method="whittaker-2d", **settings).summary()["graduation"]
        assert f"lambda_{axis}" in found["male"]["parameters"]


def test_what_whittaker_cannot_use_is_refused(write):
    with pytest.raises(xp.InputError, match="deaths and exposure"):
        xp.graduate(write(BELLIARD_RATES), method="whittaker")
    ages = np.arange(60, 80)
    with pytest.raises(xp.InputError, match="split by year or duration"):
        graduated(drawn(ages, gompertz(ages), 1e3, seed=1), method="whittaker-2d")
