import numpy as np
import polars as pl
import pytest
import statsmodels.api as sm

import experience as xp
from tests.belliard import BELLIARD_RATES

AGES = np.arange(55, 95)


@pytest.fixture
def counts(tmp_path):
    exposure = 9000 * np.exp(-(((AGES - 66) / 9) ** 2))
    deaths = np.random.default_rng(3).poisson(exposure * 2e-5 * np.exp(0.1 * (AGES + 0.5)))
    frame = pl.DataFrame({"age": AGES, "sex": "male", "deaths": deaths, "exposure": exposure})
    frame.write_csv(tmp_path / "counts.csv")
    return frame


def fits(path, **settings):
    return xp.graduate(path, **settings).summary()["graduation"]


def test_belliards_table_4(write):
    found = fits(write(BELLIARD_RATES), method="logistic", fit="least-squares", band_age="lower")
    men, women = found["male"]["parameters"], found["female"]["parameters"]
    assert (round(men["a"], 3), round(men["b"], 4)) == (9.667, -0.0894)
    assert (round(women["a"], 3), round(women["b"], 4)) == (12.405, -0.1137)
    fitted = 1000 / (1 + np.exp(men["a"] + men["b"] * np.array([60, 65, 70, 75])))
    assert fitted == pytest.approx([13.3, 20.7, 32.0, 49.1], abs=0.06)
    assert found["male"]["r_squared"] == pytest.approx(0.9928, abs=5e-5)


def test_the_table_does_not_depend_on_where_a_band_is_placed(write):
    path = write(BELLIARD_RATES)
    lower, middle = (
        xp.graduate(path, method="logistic", band_age=place).tables["male"]
        for place in ("lower", "middle")
    )
    assert lower.qx == pytest.approx(middle.qx, rel=1e-6)
    assert 1000 * middle.force(62) == pytest.approx(13.3, abs=0.05)


def test_relational_least_squares_is_belliards_regression(write):
    found = fits(write(BELLIARD_RATES), method="relational", fit="least-squares")
    assert found["male"]["parameters"] == pytest.approx({"a": 0.74, "b": 0.86}, abs=0.006)


def test_gompertz_agrees_with_statsmodels(counts, tmp_path):
    model = sm.GLM(
        counts["deaths"].to_numpy(),
        sm.add_constant(AGES + 0.5),
        family=sm.families.Poisson(),
        exposure=counts["exposure"].to_numpy(),
    ).fit()
    found = fits(tmp_path / "counts.csv", method="gompertz")["male"]
    a = np.exp(model.params[0])
    assert found["parameters"] == pytest.approx({"a": a, "b": model.params[1]}, rel=1e-6)
    errors = {"a": a * model.bse[0], "b": model.bse[1]}
    assert found["standard_errors"] == pytest.approx(errors, rel=1e-4)
    statistics = found["deviance"], found["aic"]
    assert statistics == pytest.approx((model.deviance, model.aic))
    # The last ages expect under five deaths, and are pooled.
    groups = [np.zeros(2)]
    for pair in zip(counts["deaths"], model.mu, strict=True):
        groups += [np.zeros(2)] * bool(groups[-1][1] >= 5)
        groups[-1] += pair
    if groups[-1][1] < 5:
        groups[-2:] = [groups[-2] + groups[-1]]
    deaths, mu = np.transpose(groups)
    assert found["chi_square"] == pytest.approx(np.sum((deaths - mu) ** 2 / mu))

    fit = xp.graduate(tmp_path / "counts.csv", method="gompertz")._results.graduations["male"].fit
    band = model.get_prediction(sm.add_constant(AGES + 0.5)).conf_int()
    assert np.column_stack(fit.band(AGES)) == pytest.approx(band, rel=1e-4)


def test_simplest_takes_the_lowest_score_and_shows_the_rest(counts, tmp_path):
    found = fits(tmp_path / "counts.csv", method="simplest")["male"]
    scores = {fit["method"]: fit["score"] for fit in found["candidates"] if fit["score"]}
    assert {"logistic", "gompertz", "relational"} <= scores.keys()
    assert scores[found["method"]] == pytest.approx(min(scores.values()), abs=0.01)


@pytest.mark.parametrize("conversion", ["constant-force", "uniform-deaths"])
def test_table_is_closed_and_follows_the_printed_formula(counts, tmp_path, conversion):
    study = xp.graduate(
        tmp_path / "counts.csv", method="gompertz", ages="60-84", conversion=conversion
    )
    table = study.tables["male"].to_frame()
    a, b = study.summary()["graduation"]["male"]["parameters"].values()
    fitted = table.filter(source="fitted")
    m = a * np.exp(b * (np.arange(60, 85) + 0.5))
    assert fitted["age"].to_list() == list(range(60, 85))
    assert fitted["mx"].to_numpy() == pytest.approx(m)
    q = 1 - np.exp(-m) if conversion == "constant-force" else 2 * m / (2 + m)
    assert fitted["qx"].to_numpy() == pytest.approx(q)
    assert table.select("age", "qx").row(-1) == (120, 1)
    assert set(table["source"]) == {"fitted", "blended", "extrapolated"}
    assert table.filter(pl.col("age") >= 30)["qx"].is_sorted()
