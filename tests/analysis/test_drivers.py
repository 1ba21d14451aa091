import numpy as np
import polars as pl
import pytest

from experience.analysis.drivers import MOST_LEVELS, regress
from tests.analysis.cells import cells_of, force


def risks(found):
    return {row["level"]: row for row in found.risks.to_dicts()}


def portfolio(random, noise=0.0):
    """Synthetic: smokers die twice as fast and gather in the north, which has no effect itself."""
    rows = (
        pl.DataFrame({"age": range(60, 90)})
        .join(pl.DataFrame({"year": range(2010, 2020)}), how="cross")
        .join(pl.DataFrame({"smoker": ["no", "yes"]}), how="cross")
        .join(pl.DataFrame({"region": ["north", "south"]}), how="cross")
    )
    age, year, smoker, region = (column.to_numpy() for column in rows)
    ageing = np.exp(-((age - 65 - 2 * (year - 2010)) ** 2) / 200)
    exposure = ageing * np.where(smoker == "no", 600, np.where(region == "north", 400, 40))
    shocks = np.exp(noise * random.standard_normal((30, 10)))[age - 60, year - 2010]
    rate = force(age) * np.where(smoker == "yes", 2, 1) * 0.98 ** (year - 2010) * shocks
    return rows.with_columns(exposure=exposure, deaths=random.poisson(exposure * rate))


def test_oldmort_gompertz_with_sex_and_region(reference_data):
    spells = pl.read_csv(reference_data / "oldmort.csv", infer_schema_length=None)
    enter, leave = spells["enter"].to_numpy(), spells["exit"].to_numpy()
    rows = pl.concat(
        spells.select(
            "sex",
            "region",
            age=age,
            exposure=np.clip(leave, age, age + 1) - np.clip(enter, age, age + 1),
            deaths=(spells["event"].to_numpy() & (np.ceil(leave) - 1 == age)).astype(int),
        )
        for age in range(60, 100)
    )
    assert rows["deaths"].sum() == 1971
    found = risks(regress(cells_of(rows.filter(pl.col("exposure") > 0), ["region"]), age_terms=1))
    logs = {level: np.log(row["relative_risk"]) for level, row in found.items()}
    # Cells hold the hazard level over each year of age, where the published fit is continuous.
    ours = logs["female"], logs["industry"] - logs["town"], logs["rural"] - logs["town"]
    assert ours == pytest.approx((-0.190, 0.207, 0.047), abs=0.001)


def test_it_matches_statsmodels_and_finds_the_truth():
    import statsmodels.api as sm

    rows = portfolio(np.random.default_rng(3))
    found = regress(cells_of(rows, ["smoker", "region"]))
    terms = rows.select(
        "age", pl.col("year") - 2015, pl.col("smoker") == "yes", pl.col("region") == "south"
    )
    design = sm.add_constant(terms.cast(pl.Float64).to_numpy())
    deaths, exposure = rows["deaths"].to_numpy(), rows["exposure"].to_numpy()
    glm = sm.GLM(deaths, design, sm.families.Poisson(), exposure=exposure).fit()
    theirs = np.exp(np.column_stack([glm.params, glm.conf_int()]))
    assert (found.age_terms, found.dispersion) == (1, 1)
    assert found.trend == pytest.approx(theirs[2] - 1)
    assert found.trend[1] < -0.02 < found.trend[2]
    for level, place, truth in (("yes", 3, 2), ("south", 4, 1)):
        row = risks(found)[level]
        assert (row["relative_risk"], row["low"], row["high"]) == pytest.approx(theirs[place])
        assert row["relative_risk"] == pytest.approx(truth, rel=0.04)


def test_overdispersion_widens_the_intervals():
    calm, noisy = (
        regress(cells_of(portfolio(np.random.default_rng(3), noise), ["smoker", "region"]))
        for noise in (0, 0.2)
    )
    assert noisy.dispersion > 2
    assert noisy.trend[2] - noisy.trend[1] > 1.4 * (calm.trend[2] - calm.trend[1])


def test_a_curved_age_pattern_is_not_taken_for_a_segments_effect():
    age = np.tile(np.arange(20, 90), 2)
    middle = np.repeat([True, False], 70)
    exposure = np.where(middle == (abs(age - 55) < 15), 1e5, 1e3)
    deaths = np.round(exposure * (0.002 + force(age) / 3))
    rows = {"age": age, "plan": np.where(middle, "a", "b"), "exposure": exposure, "deaths": deaths}
    cells = cells_of(rows, ["plan"])
    assert risks(regress(cells, age_terms=1))["a"]["high"] < 0.9
    assert risks(regress(cells))["a"]["relative_risk"] == pytest.approx(1, abs=0.03)


def test_a_level_with_no_death_has_an_upper_limit_and_a_twin_segment_is_named():
    rows = {"age": 70, "plan": ["a", "b", "c"], "twin": ["x", "y", "z"], "exposure": 1000.0}
    found = regress(cells_of({**rows, "deaths": [60, 30, 0]}, ["plan", "twin"]))
    assert found.confounded == ("twin",)
    assert risks(found)["b"]["relative_risk"] == pytest.approx(0.5)
    assert risks(found)["c"]["relative_risk"] == 0
    assert risks(found)["c"]["high"] == pytest.approx(-np.log(0.025) / 60)


def test_the_smallest_of_many_levels_are_pooled():
    rows = {"age": 70, "agent": [f"n{n}" for n in range(50)], "exposure": 1e3, "deaths": range(50)}
    found = regress(cells_of(rows, ["agent"]))
    assert found.risks.height == MOST_LEVELS + 1
    assert risks(found)[None]["relative_risk"] == pytest.approx(np.mean(range(30)) / 49)


def test_part_years_stand_at_their_own_middles():
    rows = {"age": 70, "year": [2010, 2011], "exposure": 1e4, "deaths": [1000, 900]}
    assert regress(cells_of(rows)).trend[0] == pytest.approx(-0.1)
    assert regress(cells_of(rows), dates={2010: 2010.75, 2011: 2011.25}).trend[0] == pytest.approx(
        -0.19
    )


def test_year_shocks_give_the_interval_of_a_line_through_the_years():
    from scipy import stats

    random, years = np.random.default_rng(5), np.arange(2010, 2018)
    logs = 0.04 * random.standard_normal(len(years))
    rows = {"age": 70, "year": years, "exposure": 1e8, "deaths": np.round(1e6 * np.exp(logs))}
    found, line = regress(cells_of(rows)), stats.linregress(years, logs)
    half_width = (found.trend[2] - found.trend[1]) / 2
    assert half_width == pytest.approx(stats.t.ppf(0.975, 6) * line.stderr, rel=0.05)
    assert found.dispersion == 1
