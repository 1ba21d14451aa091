"""Identities, an independent library, and sums written out payment by payment."""

import numpy as np
import pyliferisk
import pytest
from pytest import approx

from experience import InputError
from experience.pricing.annuities import annuity
from experience.pricing.contracts import Annuity, Insurance
from experience.pricing.insurances import commutation, insurance
from experience.pricing.interest import YieldCurve, discount, load_yield_curve
from experience.pricing.lives import SecondLife
from experience.pricing.policy import Policy
from experience.pricing.tariffs import UnisexPremium
from experience.tables.generational import GenerationalTable, Improvement
from experience.tables.life_table import LifeTable

SEEDS = range(15)


def at_random(seed):
    """A closed synthetic table, an age and an interest rate."""
    random = np.random.default_rng(seed)
    first, count = int(random.integers(0, 50)), int(random.integers(30, 70))
    qx = np.append(np.sort(random.uniform(0, 0.8, count) ** 3), 1)
    age = first + int(random.integers(0, 15))
    return LifeTable("Synthetic", first, qx), age, float(random.uniform(-0.02, 0.12))


def alive(table, age, time):
    """Survival with uniform deaths, a year at a time."""
    chance = 1.0
    while time > 0 and chance:
        chance *= 1 - min(time, 1) * table.q(age)
        age, time = age + 1, time - 1
    return chance


@pytest.mark.parametrize("seed", SEEDS)
def test_insurance_and_annuity_make_one(seed):
    table, age, i = at_random(seed)
    on, d = {"age": age + seed % 4 / 4, "interest": i}, i / (1 + i)
    assert insurance(table, **on) == approx(1 - d * annuity(table, **on))
    endowment = insurance(table, kind="endowment", term=9, **on)
    assert endowment == approx(1 - d * annuity(table, term=9, **on))
    for value in (annuity, insurance):
        assert value(table, **on) == approx(
            value(table, term=9, **on) + value(table, deferred=9, **on)
        )


@pytest.mark.parametrize("seed", SEEDS)
@pytest.mark.parametrize(
    ("value", "terms"),
    [
        (annuity, {"frequency": 12, "timing": "arrears", "growth": 0.01}),
        (annuity, {"frequency": 4, "approximation": "uniform-deaths", "term": 12}),
        (insurance, {}),
    ],
)
def test_last_survivor_is_both_less_joint(seed, value, terms):
    (x_table, x, i), (y_table, y, _) = at_random(seed), at_random(seed + 100)
    joint, last = (
        value(x_table, age=x, interest=i, second=SecondLife(y_table, age=y, status=status), **terms)
        for status in ("joint-life", "last-survivor")
    )
    singles = value(x_table, age=x, interest=i, **terms) + value(
        y_table, age=y, interest=i, **terms
    )
    assert last == approx(singles - joint)


@pytest.mark.parametrize("seed", SEEDS)
@pytest.mark.parametrize("kind", ["whole-life", "term", "endowment", "pure-endowment"])
def test_reserve_recursion(seed, kind):
    table, age, i = at_random(seed)
    term, paying = None if kind == "whole-life" else 12, 1 + seed % 12
    policy = Policy(Insurance(kind=kind, term=term, amount=100, increase=5), table, age=age)
    premium = policy.net_premium(interest=i, term=paying)
    reserves = policy.reserves(interest=i, term=paying)["reserve"]
    assert reserves[0] == approx(0, abs=1e-9)
    for t in range(len(reserves) - 1):
        q, claim = table.q(age + t), (100 + 5 * t) * (kind != "pure-endowment")
        grown = (reserves[t] + premium * (t < paying)) * (1 + i)
        assert grown == approx(q * claim + (1 - q) * reserves[t + 1])
    if term:
        assert (len(reserves), reserves[-1]) == (13, approx(155 * (kind != "term")))


def test_reserves_of_a_deferred_reversionary_annuity(gam):
    wife = SecondLife(gam["female"], age_gap=3, share=0.6, probability=0.8)
    policy = Policy(Annuity(deferred=20, frequency=12), gam["male"], age=45, second=wife)
    premiums = annuity(gam["male"], age=45, interest=0.02, term=20, frequency=12)
    premium = policy.net_premium(interest=0.02, frequency=12)
    assert premium * premiums == approx(policy.value(interest=0.02))
    in_payment = annuity(gam["male"], age=70, interest=0.02, frequency=12, second=wife)
    assert policy.reserves(interest=0.02, frequency=12)["reserve"][25] == approx(in_payment)


@pytest.mark.parametrize(("age", "i"), [(25, 0.06), (50, 0.015), (80, 0.03)])
def test_agrees_with_pyliferisk(gam, age, i):
    table, on = gam["male"], {"age": age, "interest": i}
    theirs = pyliferisk.Actuarial(nt=[table.first_age, *(1000 * table.qx)], i=i)
    columns = commutation(table, interest=i).filter(age=age).row(0, named=True)
    pairs = [
        (annuity(table, **on), pyliferisk.aax(theirs, age)),
        (annuity(table, timing="arrears", **on), pyliferisk.ax(theirs, age)),
        (annuity(table, frequency=12, **on) / 12, pyliferisk.aax(theirs, age, 12)),
        (annuity(table, frequency=4, term=10, **on) / 4, pyliferisk.aaxn(theirs, age, 10, 4)),
        (annuity(table, deferred=7, **on), pyliferisk.taax(theirs, age, 7)),
        (insurance(table, **on), pyliferisk.Ax(theirs, age)),
        (insurance(table, term=15, **on), pyliferisk.Axn(theirs, age, 15)),
        (insurance(table, deferred=5, **on), pyliferisk.tAx(theirs, age, 5)),
        (insurance(table, kind="endowment", term=15, **on), pyliferisk.AExn(theirs, age, 15)),
        (insurance(table, kind="pure-endowment", term=15, **on), pyliferisk.nEx(theirs, age, 15)),
        *((columns[name], getattr(pyliferisk, name)(theirs, age)) for name in ("Dx", "Nx", "Mx")),
        (annuity(table, increase=1, **on), columns["Sx"] / columns["Dx"]),
        (insurance(table, increase=1, **on), columns["Rx"] / columns["Dx"]),
    ]
    assert [ours for ours, _ in pairs] == approx([other for _, other in pairs], rel=1e-9)


@pytest.mark.parametrize("timing", ["advance", "arrears"])
def test_uniform_deaths_payment_by_payment(gam, timing):
    expected = 0
    for month in range(60, 180):
        time = (month + (timing == "arrears")) / 12
        man, wife = alive(gam["male"], 70, time), alive(gam["female"], 66, time)
        expected += 100 * 1.02 ** (month // 12 - 5) * 1.04**-time * (man + 0.3 * (1 - man) * wife)
    contract = Annuity(
        amount=100,
        frequency=12,
        timing=timing,
        deferred=5,
        term=10,
        growth=0.02,
        approximation="uniform-deaths",
    )
    second = SecondLife(gam["female"], age_gap=4, share=0.6, probability=0.5)
    assert Policy(contract, gam["male"], age=70, second=second).value(interest=0.04) == approx(
        expected
    )


def test_the_contracts_of_cases_and_santolino(gam):
    """Their §6.2.3 and §6.2.4, on another table."""
    table = gam["female"]
    cover = sum(
        75_000 * 1.035 ** (t - 5) * 1.02 ** -(t + 1) * alive(table, 50, t) * table.q(50 + t)
        for t in range(5, 20)
    )
    policy = Policy(Insurance(amount=75_000, growth=0.035, deferred=5, term=15), table, age=50)
    premiums = sum(1.02**-t * alive(table, 50, t) for t in range(5))
    assert policy.net_premium(interest=0.02, term=5) == approx(cover / premiums)
    pension = sum(
        (6000 + 300 * (t - 20)) * 1.02 ** -(t + 1) * alive(table, 45, t + 1) for t in range(20, 40)
    )
    terms = {"amount": 6000, "increase": 300, "deferred": 20, "term": 20, "timing": "arrears"}
    assert annuity(table, age=45, interest=0.02, **terms) == approx(pension)


def test_claims_paid_in_mid_year(gam):
    late = insurance(gam["male"], age=50, interest=0.04)
    early = insurance(gam["male"], age=50, interest=0.04, claims_paid="mid-year")
    assert early == approx(late * 1.04**0.5)


def test_a_fractional_age_interpolates_the_tariff(gam):
    wife = SecondLife(gam["female"], age_gap=4, share=0.66)
    at = {x: annuity(gam["male"], age=x, interest=0.03, second=wife) for x in (65, 65.25, 66)}
    assert at[65.25] == approx(0.75 * at[65] + 0.25 * at[66])
    assert annuity(gam["male"], age=110.5, interest=0.03) == 1


def test_a_yield_curve(gam, write):
    curve = load_yield_curve(write("Plazo;Tasa\n3;2,5%\n1;1%\n0;0,5%\n", "curve.csv"))
    factors = [1, 1 / 1.01, (1.01 * 1.025**3) ** -0.5, 1.025**-3, 1.025**-4]
    assert discount(curve, np.arange(5.0)) == approx(factors)
    expected = sum(factor * alive(gam["male"], 65, t) for t, factor in enumerate(factors))
    assert annuity(gam["male"], age=65, interest=curve, term=5) == approx(expected)
    # A later reserve discounts at the forward rates.
    policy = Policy(Insurance(term=4), gam["male"], age=65)
    assert policy.reserves(interest=curve)["benefits"][3] == approx(gam["male"].q(68) / 1.025)


def test_a_curve_in_per_cent_is_refused(write):
    with pytest.raises(InputError, match=r"'2\.5' in row 3.*fraction"):
        load_yield_curve(write("term,rate\n1,0.9\n2,2.5\n", "curve.csv"))
    with pytest.raises(InputError, match="each once"):
        YieldCurve([1, 1], [0.01, 0.02])


def test_an_open_table_values_only_what_it_covers():
    table = LifeTable("Open", 60, [0.1, 0.2])
    assert annuity(table, age=60, interest=0, term=2, timing="arrears") == approx(0.9 + 0.72)
    for terms in ({}, {"term": 3}):
        with pytest.raises(InputError, match="not closed"):
            annuity(table, age=60, interest=0, **terms)


@pytest.mark.parametrize(
    ("value", "terms", "message"),
    [
        (annuity, {"interest": 3}, "0.03 for 3%"),
        (annuity, {"interest": float("nan")}, "interest rate"),
        (annuity, {"age": 111}, "ages 5 to 110, and not 111"),
        (annuity, {"age": 4.5}, "ages 5 to 110"),
        (annuity, {"age": float("nan")}, "ages 5 to 110"),
        (annuity, {"timing": "due"}, "--timing"),
        (annuity, {"frequency": 0}, "--frequency"),
        (annuity, {"growth": 2}, "0.02 for 2%"),
        (annuity, {"growth": 0.02, "increase": 1}, "not both"),
        (insurance, {"increase": -0.1}, "negative after 11 years"),
        (insurance, {"kind": "endowment"}, "needs a --term"),
        (insurance, {"kind": "whole-life", "term": 5}, "no --term"),
    ],
)
def test_wrong_terms_are_explained(gam, value, terms, message):
    with pytest.raises(InputError, match=message):
        value(gam["male"], **{"age": 65, "interest": 0.03, **terms})


def test_a_generational_table_needs_a_year(gam):
    table = GenerationalTable(gam["male"], Improvement.flat(0.01), 1983)
    with pytest.raises(InputError, match="--year"):
        annuity(table, age=65, interest=0.03)
    chance = (1 - table.base.q(65) * 0.99**17) * (1 - table.base.q(66) * 0.99**18)
    assert insurance(table, age=65, year=2000, interest=0, term=2) == approx(1 - chance)


def test_a_unisex_premium_by_funds_balances_the_books():
    unisex = UnisexPremium(male=180, female=220, fund_ratio=1.5)
    premium = unisex.premium(male_share=0.4)

    def gain(men, women):
        funds = {180: men * 150, 220: women * 100}
        return 1 - sum(fund / premium * cost for cost, fund in funds.items()) / sum(funds.values())

    assert gain(40, 60) == approx(0)
    assert unisex.gain(tariff=premium, male_share=0.25) == approx(gain(25, 75))
    assert unisex.implied_male_share(tariff=premium) == approx(0.4)
    assert unisex.implied_male_share(tariff=230) is None
