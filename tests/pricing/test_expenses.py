"""Guarantees and gross premiums, against sums written out payment by payment."""

import pytest
from pytest import approx

import experience as xp
from tests.pricing.test_values import alive, at_random

COSTS = {
    "initial_expense": 200,
    "initial_loading": 0.01,
    "commission": 0.4,
    "premium_expense": 0.03,
    "yearly_expense": 25,
    "expense_growth": 0.02,
    "benefit_expense": 0.005,
}


@pytest.mark.parametrize("seed", range(4))
def test_a_guarantee_starts_with_the_payments(seed):
    table, age, rate = at_random(seed)
    terms = {"frequency": 4, "timing": "arrears", "deferred": 3, "guarantee": 5, "growth": 0.02}
    policy = xp.Policy(xp.Annuity(**terms, approximation="uniform-deaths"), table, age=age)

    def from_year(now):
        return sum(
            1.02 ** (year - 3)
            * alive(table, age + now, max(3 - now, 0) if year < 8 else year + part - now)
            / (1 + rate) ** (year + part - now)
            for year in range(max(now, 3), 100)
            for part in (0.25, 0.5, 0.75, 1)
        )

    assert policy.value(interest=rate) == approx(from_year(0))
    assert policy.reserves(interest=rate)["benefits"][5] == approx(from_year(5))
    risk = xp.simulate_policy(policy, interest=rate, paths=20_000)
    assert risk.mean.value == approx(from_year(0), abs=4 * risk.mean.standard_error)


def test_a_guarantee_outlasts_the_table_and_comes_before_a_reversion(de_moivre):
    assert xp.annuity(de_moivre, age=9, interest=0, guarantee=20) == approx(20)
    wife = xp.SecondLife(de_moivre, age=0, share=0.5)
    # Two years certain; then he has died, and she is alive with chances 0.8, 0.7 ... 0.1.
    assert xp.annuity(de_moivre, age=8, interest=0, guarantee=2, second=wife) == approx(2 + 1.8)


@pytest.mark.parametrize("seed", range(4))
def test_the_gross_premium_meets_benefits_and_expenses(seed):
    table, age, rate = at_random(seed)
    policy = xp.Policy(xp.Insurance(kind="endowment", term=12, amount=50_000), table, age=age)
    how = {"interest": rate, "expenses": xp.Expenses(**COSTS), "term": 8}
    premium = policy.gross_premium(**how)
    # The fund of each survivor, rolled forward a year at a time.
    funds = [0.0]
    for year in range(12):
        income = premium * (year < 8) * (0.97 - 0.4 * (year == 0))
        fund = (funds[-1] + income - 25 * 1.02**year - 700 * (year == 0)) * (1 + rate)
        dying = table.q(age + year)
        funds.append((fund - dying * 50_250) / (1 - dying))
    assert funds[-1] == approx(50_250)
    assert policy.reserves(**how)["reserve"].to_list() == approx(funds, abs=1e-6)


def test_the_commands_give_gross_premiums(price):
    life = "--table gam-83 --sex male --age 65"
    found = price(f"annuity {life} --amount 1000 --yearly-expense 20 --commission 0.02")
    assert found["gross_single_premium"] == approx(1020 * 13.036867 / 0.98)
    found = price(f"insurance {life} --premium-expense 0.2 --reserves")
    assert found["gross_premium"] == approx(found["premium"] / 0.8)
    assert found["reserves"][0]["expenses"] == approx(found["value"] / 4)


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        ("annuity --term 5 --guarantee 6", "--guarantee of 5 or less"),
        ("annuity --commission 1", "take all of the premiums"),
        ("annuity --premium-expense 3", "fraction"),
        ("insurance --expense-growth 0.02", "without --yearly-expense"),
        ("risk --kind whole-life --guarantee 5", "is for an annuity"),
    ],
)
def test_what_cannot_be_priced(cli, flags, cause):
    done = cli("price", *flags.split(), "--table", "gam-83", "--sex", "male", "--age", "65")
    assert done.status == 2
    assert cause in done.err
