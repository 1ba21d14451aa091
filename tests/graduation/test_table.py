"""The choice of curve, the table's ends, its margin and the ages left out."""

import json
from pathlib import Path

import numpy as np
import polars as pl
import pytest

import experience as xp
from experience.graduation.ages import ages_studied
from experience.graduation.sexes import graduate_sexes
from experience.workflows.settings import Settings
from tests.belliard import BELLIARD_RATES
from tests.graduation.synthetic import STANDARD, both, drawn, gompertz, graduated, keys, warned

AGES = np.arange(55, 100)
ALL_AGES = np.arange(20, 108)


def thinning(ages, deaths, rates):
    shape = np.exp(-(((ages - ages[0] - 10) / 13) ** 2))
    return shape * deaths / (shape @ rates)


def oldest_studied(cells, **settings):
    studied, warnings = ages_studied(cells, Settings(**settings).ages, "synthetic")
    return dict(studied.frame.group_by("sex").agg(pl.col("age").max()).rows()), keys(warnings)


@pytest.mark.parametrize("ages", [AGES, np.arange(60, 70), np.arange(20, 65)], ids=len)
@pytest.mark.parametrize("deaths", [30, 300])
@pytest.mark.parametrize("method", ["auto", "simplest"])
def test_few_deaths_still_give_a_sane_rising_table(ages, deaths, method):
    rates = gompertz(ages)
    truth = 0.5 + np.exp(-gompertz(np.arange(65, 120)).cumsum()).sum()
    for seed in range(8):
        found = graduated(drawn(ages, rates, thinning(ages, deaths, rates), seed), method=method)
        assert method == "auto" or found.fit.degrees_of_freedom <= 2
        assert (np.diff(found.table.qx[found.table.ages >= 30]) > 0).all()
        assert found.table.life_expectancy(65) == pytest.approx(truth, abs=4 if deaths > 99 else 6)


def test_simplest_takes_a_flexible_curve_only_when_the_data_call_for_it():
    def chosen(rates):
        return graduated(drawn(ALL_AGES, rates, 2e4, seed=1), method="simplest").fit.method

    assert chosen(gompertz(ALL_AGES)) == "gompertz"
    assert chosen(gompertz(ALL_AGES) + 1e-3) == "makeham"
    assert chosen(gompertz(ALL_AGES) * np.exp(0.3 * np.sin(ALL_AGES / 6))) == "whittaker"


@pytest.mark.parametrize("closing_age", [100, 110, 125])
@pytest.mark.parametrize("tail", ["gompertz", "kannisto"])
def test_the_ends_join_smoothly_and_follow_their_laws(tail, closing_age):
    ages = np.arange(55, 86)
    cells = drawn(ages, gompertz(ages), 5e3, seed=2)
    table = graduated(cells, method="gompertz", tail=tail, closing_age=closing_age).table
    assert (table.last_age, table.qx[-1], table.qx[-2] < 1) == (closing_age, 1, True)
    assert np.abs(np.diff(np.log(table.mx[table.ages >= 49]), 2)).max() < 0.01
    old = table.mx[table.ages > 90]
    line = np.log(old / (1 - old)) if tail == "kannisto" else np.log(old)
    assert np.diff(line, 2) == pytest.approx(0, abs=1e-9)
    young = np.arange(5, 50)
    assert np.ptp(table.force(young) / STANDARD.tables["male"].force(young)) < 1e-9


def test_data_that_end_at_working_ages_get_a_sane_tail():
    ages = np.arange(25, 56)
    table = graduated(drawn(ages, gompertz(ages, 4e-4, 0.04), 1e5, seed=3)).table
    assert 17 < table.life_expectancy(65) < 25
    assert 0.25 < table.force(100) < 0.6


def test_a_falling_table_and_crossing_sexes_are_warned_of():
    falling = drawn(AGES, gompertz(AGES) + 0.3 * np.exp(-(AGES - 55) / 4), 1e4, seed=1)
    assert "falls" in warned(falling)
    men = drawn(AGES, gompertz(AGES), 1e4, seed=1)
    for a, b, crosses in ((1.2e-5, 0.1, False), (4e-6, 0.12, True)):
        women = drawn(AGES, gompertz(AGES, a, b), 1e4, seed=2, sex="female")
        _, warnings = graduate_sexes(both(men, women), STANDARD, Settings(), "synthetic")
        assert keys(warnings) == ["sexes_cross"] * crosses


@pytest.mark.parametrize(
    "rates",
    [
        gompertz(ALL_AGES),
        0.15 * gompertz(ALL_AGES),
        np.minimum(gompertz(ALL_AGES), 0.3),
        0.5 * gompertz(ALL_AGES) + 0.03 * (ALL_AGES < 60),
        0.1 + 0.4 * np.exp(-ALL_AGES / 40) + gompertz(ALL_AGES) / 2,
    ],
    ids=["usual", "very light", "plateau", "ill-health pensions first", "impaired"],
)
def test_sound_ages_are_never_left_out(rates):
    for seed, size in enumerate([20, 200, 2e3, 2e4, 2e6] * 3):
        cells = drawn(ALL_AGES, rates, size * np.exp(-(((ALL_AGES - 55) / 20) ** 2)), seed)
        assert oldest_studied(cells) == ({"male": 107}, [])


def test_lives_who_never_die_are_left_out_unless_asked_for():
    exposure = 5e3 * np.exp(-(((ALL_AGES - 60) / 18) ** 2))
    false_births = 400 * (ALL_AGES >= 103)
    rates = gompertz(ALL_AGES) * exposure / (exposure + false_births)
    men = drawn(ALL_AGES, rates, exposure + false_births, seed=1)
    cells = both(men, drawn(ALL_AGES, gompertz(ALL_AGES), exposure, seed=2, sex="female"))
    assert oldest_studied(cells) == ({"male": 102, "female": 107}, ["incredible"])
    assert oldest_studied(cells, ages="20-107") == ({"male": 107, "female": 107}, [])


def test_the_french_insurer_gets_a_credible_table(reference_data):
    study = xp.graduate(reference_data / "french_insurer.cells.csv")
    assert all(18 < study.tables[sex].life_expectancy(65) < 26 for sex in ("male", "female"))
    assert any("too light to believe" in line for line in study.summary()["warnings"])


def test_a_national_history_is_followed_from_birth_to_100(reference_data):
    path = reference_data / "england_wales_male.csv"
    history = pl.read_csv(path)
    latest = history.filter(pl.col("year") >= 2010).group_by(pl.col("age") // 10).sum().sort("age")
    ages = history.filter(pl.col("year") >= 2010)
    forces = xp.graduate(path).tables["all"].force(ages["age"])
    expected = np.bincount(ages["age"] // 10, ages["exposure"] * forces)
    assert expected[:10] == pytest.approx(latest["deaths"][:10], rel=0.15)
    crude = history.group_by("age").sum().sort("age")
    table = xp.graduate(path, method="simplest").tables["all"]
    assert table.mx[:101] == pytest.approx(crude["deaths"] / crude["exposure"], rel=0.03)
    assert (np.diff(table.qx[30:]) > 0).all()


@pytest.mark.parametrize(
    ("purpose", "factor", "words"),
    [("annuities", 0.9, "10% lower"), ("insurance", 1.1, "10% higher")],
)
def test_a_margin_is_applied_and_recorded(cli, write, purpose, factor, words):
    path = write(BELLIARD_RATES)
    best = xp.graduate(path).tables["male"]
    outcome = cli("graduate", path, "--margin", "0.1", "--margin-for", purpose, "--out", "o")
    table = pl.read_csv("o/table.csv").filter(sex="male")
    assert table.columns[:7] == ["sex", "age", "qx", "mx", "lx", "ex", "source"]
    assert table["qx"].to_numpy() == pytest.approx(1 - (1 - best.qx) ** factor)
    assert table["qx_best_estimate"].to_numpy() == pytest.approx(best.qx)
    assert set(table.select("margin_for", "margin_factor").rows()) == {(purpose, factor)}
    assert xp.load_table("o/table_male.xml").qx == pytest.approx(table["qx"].to_numpy())
    assert words in Path("o/table_male.xml").read_text()
    assert words in outcome.out
    recorded = json.loads(Path("o/summary.json").read_text())["graduation"]["male"]["margin"]
    assert recorded == {"size": 0.1, "prudent_for": purpose, "factor": factor}
    assert xp.study("o/study.toml").tables["male"].qx == pytest.approx(table["qx"].to_numpy())


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"margin": 0.1}, "needs a direction"),
        ({"margin_for": "annuities"}, "needs a size"),
        ({"margin": -0.1, "margin_for": "annuities"}, "no sign"),
        ({"margin": 10, "margin_for": "annuities"}, "0.1 for 10%"),
    ],
)
def test_a_margins_direction_is_never_guessed(write, settings, message):
    with pytest.raises(xp.InputError, match=message):
        xp.graduate(write(BELLIARD_RATES), **settings)


@pytest.mark.parametrize("accidents", [0, 0.001])
def test_a_curve_that_misses_a_files_lowest_rates_says_where(accidents, write):
    """The oldest rates decide the fit, so Gompertz's curve is found and the constant is missed."""
    ages = np.arange(2, 101)
    rates = accidents + gompertz(ages)
    path = write(
        "age,sex,rate\n" + "".join(f"{x},m,{m}\n" for x, m in zip(ages, rates, strict=True))
    )
    found = xp.graduate(path, method="gompertz", references="gam-83")
    missed = ages[-np.log1p(-found.tables["male"].q_at(ages)) < 0.8 * rates]
    said = [warning for warning in found.warnings if "by over 20%" in warning]
    assert len(said) == bool(accidents) == bool(len(missed))
    assert all(f"ages 2–{missed[-1]}." in warning for warning in said)
    assert any("leaves out 3 of the rates given" in warning for warning in found.warnings)
