import numpy as np
import pytest

import experience as xp
from experience.analysis.income import deficits
from experience.analysis.income_deciles import income_deficit
from tests.analysis.cells import TABLE, cells_of, force

# The paper's annex, in per cent, for gaps of 1 to 10 years.
ANNEX = {
    0.00: (0.59, 1.18, 1.77, 2.36, 2.95, 3.54, 4.14, 4.72, 5.31, 5.91),
    0.02: (0.50, 0.98, 1.46, 1.92, 2.36, 2.79, 3.21, 3.62, 4.01, 4.39),
    0.03: (0.46, 0.90, 1.32, 1.73, 2.11, 2.47, 2.82, 3.15, 3.46, 3.75),
    0.10: (0.25, 0.46, 0.64, 0.79, 0.90, 0.98, 1.03, 1.04, 1.03, 0.97),
}
RECOMPUTED = {
    1: (0.59, 0.50, 0.46, 0.25),
    5: (2.95, 2.36, 2.11, 0.90),
    10: (5.90, 4.38, 3.75, 0.97),
}


def test_the_papers_grid_of_gap_by_interest():
    for gap, row in RECOMPUTED.items():
        found = [100 * income_deficit(gap=gap, interest=rate) for rate in ANNEX]
        assert found == pytest.approx(row, abs=0.005)
    for rate, row in ANNEX.items():
        found = [100 * income_deficit(gap=gap, interest=rate) for gap in range(1, 11)]
        assert found == pytest.approx(row, abs=0.012)
    assert income_deficit(gap=1) / 0.04 == pytest.approx(0.148, abs=0.0005)


def test_two_groups_give_the_papers_equation_4():
    assert income_deficit(gap=3, shares=[0.6, 1.4], years=20) == pytest.approx(0.5 * 0.4 * 3 / 20)


@pytest.mark.parametrize("wrong", [{"gap": 30}, {"interest": 3}, {"shares": [1, -1]}])
def test_impossible_models_are_refused(wrong):
    with pytest.raises(xp.InputError):
        income_deficit(**{"gap": 1, **wrong})


def monthly_annuity(age, multiple, interest=0.03):
    value, alive = -11 / 24, 1.0
    for year, x in enumerate(range(age, 111)):
        value += alive / (1 + interest) ** year
        alive *= np.exp(-multiple * force(x))
    return value


def test_the_deficit_against_a_plain_valuation():
    rows = {"age": 70, "exposure": 100 / force(70), "deaths": [120, 80], "amount": [1, 3]}
    found = deficits(cells_of(rows), None, {"male": TABLE}, interest=0.03, capital_share=0.04)
    deficit = monthly_annuity(70, 0.9) / monthly_annuity(70, 1) - 1
    assert found["male"].relative_mortality == pytest.approx(0.9)
    assert found["total"].share_of_reserves == pytest.approx(deficit)
    assert found["total"].share_of_capital == pytest.approx(deficit / 0.04)


def test_the_deficits_interval_covers_zero_where_there_is_no_bias():
    random, covered = np.random.default_rng(2), 0
    amounts = random.lognormal(0, 0.7, 300)
    for _ in range(300):
        rows = {"age": 70, "exposure": 2 / force(70), "deaths": random.poisson(2, 300)}
        cells = cells_of({**rows, "amount": amounts})
        found = deficits(cells, None, {"male": TABLE}, interest=0.03, capital_share=0.04)
        low, high = found["total"].interval
        covered += low <= 0 <= high
    assert 0.92 <= covered / 300 <= 0.98


def test_the_sample_shows_the_gradient_that_it_was_simulated_with(sample_study):
    summary = sample_study.summary()
    men = [band for band in summary["amount_bands"] if band["sex"] == "male"]
    assert len(men) == 5
    assert sum(band["share_of_amounts"] for band in men) == pytest.approx(1)
    # Mortality is exp(−0.14 z), and z averages ∓1.4 in the outer fifths.
    assert men[0]["low"] < np.exp(0.14 * 1.4) < men[0]["high"]
    assert men[-1]["low"] < np.exp(-0.14 * 1.4) < men[-1]["high"]
    assert men[0]["life_expectancy"] < men[-1]["life_expectancy"]
    bias = summary["income_bias"]
    assert bias["male"]["relative_mortality"] == pytest.approx(np.exp(-0.2 * 0.7**2), abs=0.04)
    assert bias["total"]["interval"][0] > 0


@pytest.mark.parametrize(("share_zeroed", "is_flagged"), [(0, False), (0.8, True), (1, True)])
def test_amounts_set_to_zero_at_death_are_flagged(share_zeroed, is_flagged, write):
    header = "age,exposure,deaths,amount_exposure,amount_deaths,amount_squared_exposure\n"
    deaths = {age: round(1000 * force(age)) for age in range(65, 85)}
    rows = [f"{x},1000,{n},7000,{7 * n * (1 - share_zeroed):.1f},49000" for x, n in deaths.items()]
    study = xp.graduate(write(header + "\n".join(rows)), method="gompertz")
    assert any("amounts of the dead" in warning for warning in study.warnings) == is_flagged
    if not share_zeroed:
        assert study.summary()["income_bias"]["total"]["share_of_reserves"] == 0


def test_sums_assured_get_a_ratio_and_no_deficit(write):
    rows = [f"{x},1000,50,2000,80,5000" for x in range(65, 85)]
    header = "age,exposure,deaths,amount_exposure,amount_deaths,amount_squared_exposure\n"
    path = write(header + "\n".join(rows))
    bias = xp.graduate(path, method="multiple", benefit="sum-assured").summary()["income_bias"]
    assert bias["all"]["relative_mortality"] == pytest.approx(0.8)
    assert bias["all"]["share_of_reserves"] is None
