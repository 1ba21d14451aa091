import numpy as np
import polars as pl
import pytest
from pytest import approx
from scipy.stats import binomtest

import experience as xp
from experience.analysis.credibility import full_standard
from experience.decrements.cells import ExitCells
from experience.decrements.rates import rates

FULL = full_standard(0.9, 0.05)
BASIS = (
    "policy_year,product,q\n1,term,9%\n2-9,term,5%\n10,term,30%\n11+,term,4%\n1+,Whole Life,0.04\n"
)


def test_intervals_and_credibility_are_the_binomial_ones():
    sums = {"events": [0, 400], "exposure": [50.0, 3800.0], "annual_exposure": [50.0, 4000.0]}
    frame = pl.DataFrame({"duration": [0, 1], **sums, "expected": [2.5, 320.0]})
    none, many = rates(ExitCells(frame), ["duration"], FULL).to_dicts()
    for row, trials in ((none, 50), (many, 4000)):
        exact = binomtest(row["events"], trials).proportion_ci()
        assert (row["q_low"], row["q_high"]) == approx(tuple(exact))
    z = (400 / (1082.2 * 0.9)) ** 0.5
    assert (many["credibility"], many["ratio"]) == approx((z, 1.25), rel=1e-4)
    assert many["q_credible"] == approx(z * 0.1 + (1 - z) * 0.08, rel=1e-4)


def test_intervals_by_amounts_cover_the_truth():
    random = np.random.default_rng(2)
    amounts = random.lognormal(11, 1, (400, 1500))
    left = random.random(amounts.shape) < 0.08
    sums = {"events": left.sum(1), "exposure": 1500.0, "annual_exposure": 1500.0}
    sums |= {"amount_events": (amounts * left).sum(1), "amount_exposure": amounts.sum(1)}
    sums |= {"amount_annual_exposure": amounts.sum(1)}
    frame = pl.DataFrame({"duration": range(400), **sums})
    frame = frame.with_columns(amount_squared_annual_exposure=(amounts**2).sum(1))
    found = rates(ExitCells(frame), ["duration"], FULL)
    assert 0.93 < ((found["amount_q_low"] < 0.08) & (found["amount_q_high"] > 0.08)).mean() < 0.99


def assumed(product, year):
    return 0.04 if product != "term" or year > 10 else {1: 0.09, 10: 0.3}.get(year, 0.05)


@pytest.mark.parametrize(
    "text",
    [
        BASIS,
        "Duration;term;whole life\n0;0,09;0,04\n1 to 8;0,05;0,04\n9;0,3;0,04\nultimate;0,04;0,04\n",
        "Year,term (%),whole life (%)\n1,9,4\n2-9,5,4\n10,30,4\n11,4,4\n",
    ],
)
def test_a_file_of_rates_in_any_layout(office, write, text):
    found = xp.decrement(office, event="lapse", by="product", expected=write(text, "basis.csv"))
    keys = found.rates.select("product", "policy_year").rows()
    assert found.rates["q_expected"].to_list() == approx([assumed(*key) for key in keys])


def test_yearly_rates_become_monthly_and_need_no_split_by_their_keys(office, write):
    both = {"event": "lapse", "period": "month", "expected": write(BASIS, "basis.csv")}
    split, whole = xp.decrement(office, by="product", **both), xp.decrement(office, **both)
    keys = split.rates.select("product", "policy_year").rows()
    monthly = [1 - (1 - assumed(*key)) ** (1 / 12) for key in keys]
    assert split.rates["q_expected"].to_list() == approx(monthly)
    assert "product" not in whole.rates.columns
    assert whole.rates["expected"].sum() == approx(split.rates_by()["expected"][0])


def test_rates_by_sex_and_bands_of_issue_age(office, write):
    text = "gender,issue age,lapse rate\nM,0-49,0.06\nM,50+,0.03\nF,0+,0.05\n"
    basis, by = write(text, "basis.csv"), ["sex", "issue_age"]
    found = xp.decrement(office, event="lapse", by=by, age_band=50, expected=basis).rates_by(by)
    assert found.select(by).rows() == [
        (s, a) for s in ("female", "male") for a in ("0-49", "50-99")
    ]
    assert found["q_expected"].to_list() == approx([0.05, 0.05, 0.06, 0.03])


def test_bands_of_amount_hold_their_own_amounts(office):
    by, edges = "amount_band", [50_000, 100_000]
    found = xp.decrement(office, event="lapse", by=by, amount_bands=edges).rates_by(by)
    lapses = office.filter(status="lapse")["sum_assured"]
    bands = [(0, 50_000), (50_000, 100_000), (100_000, 10**9)]
    assert found[by].to_list() == ["0-50000", "50000-100000", "100000+"]
    assert found["amount_events"].to_list() == [
        lapses.filter(lapses.is_between(*band, closed="left")).sum() for band in bands
    ]


@pytest.mark.parametrize(
    ("given", "said"),
    [
        ("5", "no yearly probability"),
        ("term_years", "holds"),
        ("lapse_basis", "no column"),
        ("policy_year,q\n1,9\n2,7\n", "percentage with its sign"),
        (
            "policy_year,q\n1,0.1\n3,0.1\n",
            "no rate for some of the exposure, such as: policy_year 2",
        ),
        ("product,q\nterm,0.1\n", "product whole life"),
        ("policy_year,q\n1-5,0.1\n5+,0.2\n", "more than one rate"),
        ("policy_month,q\n1,0.01\n", "--period month"),
        ("policy_year,q\nfirst,0.1\n", "a span such as 6-10"),
        ("channel,q\nbank,0.1\n", "--expected"),
    ],
)
def test_an_assumption_that_cannot_be_applied_is_refused(office, write, given, said):
    expected = write(given, "basis.csv") if "\n" in given else given
    with pytest.raises(xp.InputError, match=said):
        xp.decrement(office[::20], event="lapse", expected=expected)


@pytest.mark.parametrize(
    ("text", "period", "right"),
    [
        ("policy_month,annual lapse rate\n1+,0.12\n", "month", 1 - 0.88 ** (1 / 12)),
        ("policy_year,monthly_rate\n1+,0.01\n", "year", 1 - 0.99**12),
        ("policy_year,monthly_rate\n1+,0.01\n", "month", 0.01),
        ("policy_year,rate per 1000\n1+,0.8\n", "year", 0.0008),
        ("policy_year,q (‰)\n1+,45\n", "year", 0.045),
        ("policy_year,persistency rate\n1+,93%\n", "year", 0.07),
    ],
)
def test_the_heading_of_a_rate_says_what_it_is(office, write, text, period, right):
    basis = write(text, "basis.csv")
    found = xp.decrement(office[::20], event="lapse", period=period, expected=basis)
    assert found.rates["q_expected"].to_list() == approx([right] * found.rates.height)
