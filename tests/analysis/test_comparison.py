import numpy as np
import polars as pl
import pytest
from pymort import MortXML
from scipy.stats import chi2

import experience as xp
from tests.belliard import BANDS, BELLIARD_RATES, MEN, WOMEN

PAPER = {"method": "logistic", "fit": "least-squares", "references": ["gam-71", "gam-83-basic"]}


def compared(path, **settings):
    return {
        (c["table"], c["sex"]): c for c in xp.graduate(path, **settings).summary()["comparison"]
    }


@pytest.mark.parametrize(
    ("table", "men", "women"),
    [("gam-71", (0.74, 0.86), (0.94, 0.93)), ("gam-83-basic", (0.86, 0.79), (0.74, 0.94))],
)
def test_belliards_table_5(table, men, women, write):
    found = compared(write(BELLIARD_RATES), **PAPER)
    observed, smoothed = found[table, "male"], found[table, "female"]["on_graduated"]
    assert (observed["a"], observed["b"]) == pytest.approx(men, abs=0.006)
    assert (smoothed["a"], smoothed["b"]) == pytest.approx(women, abs=0.011)
    # The paper's "R²" is r.
    assert observed["r_squared"] ** 0.5 == pytest.approx(0.99, abs=0.002)
    assert observed["actual_to_expected"] is None


def test_belliards_weighted_differences(write):
    # The paper prints the first two bands' shares of exposure; the others follow from its totals.
    exposure = {"male": (9642, 47589, 13300, 3980), "female": (17907, 6489, 2200, 928)}
    rows = [
        f"{sex},{band},{rate * years / 1000:.2f},{years}"
        for sex, rates in (("male", MEN), ("female", WOMEN))
        for band, rate, years in zip(BANDS, rates, exposure[sex], strict=True)
    ]
    found = compared(write("sex,age,deaths,exposure\n" + "\n".join(rows)), **PAPER)
    differences = [c["mean_relative_difference"] for c in found.values()]
    assert differences == pytest.approx([-0.21, -0.07, -0.45, -0.34], abs=0.035)


def test_expected_deaths_use_the_force_not_q(tmp_path):
    q = MortXML.from_id(826).Tables[0].Values["vals"].loc[80:100]
    deaths = np.round(-np.log(1 - q.to_numpy()) * 10_000)
    frame = pl.DataFrame(
        {"age": list(q.index), "sex": "male", "deaths": deaths, "exposure": 10_000}
    )
    frame.write_csv(tmp_path / "old.csv")
    found = compared(tmp_path / "old.csv")
    own, total = found["gam-83", "male"], deaths.sum()
    assert own["actual_to_expected"] == pytest.approx(1, abs=1e-4)
    exact = chi2.ppf([0.025, 0.975], [2 * total, 2 * total + 2]) / 2 / own["expected"]
    assert own["interval"] == pytest.approx(exact)
    assert own["closest"]
    assert not found["gam-71", "male"]["closest"]


def test_ages_that_a_table_lacks_are_left_out_with_a_warning(write):
    path = write("age,sex,deaths,exposure\n97,male,30,100\n98,male,35,100\n99,male,40,100\n")
    study = xp.graduate(path, references="soa:20001,20002")
    assert study.summary()["comparison"][0]["actual"] == 65
    assert any("leaves out 40 deaths" in warning for warning in study.warnings)
