import json

import numpy as np
import polars as pl
import pytest
from pytest import approx
from scipy import stats

from experience import InputError
from experience.pricing.annuities import annuity
from experience.pricing.basis import Basis
from experience.pricing.contracts import Annuity, Insurance
from experience.pricing.insurances import insurance
from experience.pricing.lives import SecondLife
from experience.pricing.monte_carlo import simulate_policy, simulate_portfolio
from experience.pricing.policy import Policy
from experience.pricing.portfolio import value_portfolio
from experience.pricing.risk import Risk
from experience.projection.forecast import fit_projection
from experience.projection.options import ProjectionOptions
from experience.projection.reading import read_history


def agrees(estimate, expected):
    return abs(estimate.value - expected) < 3.5 * estimate.standard_error


def variance_of_annuity(table, age, i):
    """(²A − A²)/d²."""
    first, second = (insurance(table, age=age, interest=(1 + i) ** k - 1) for k in (1, 2))
    return (second - first**2) * (1 + 1 / i) ** 2


class Shock:
    """A synthetic model: mortality is halved for ever on every other path."""

    last_year = 2000

    def simulate_ratios(self, ages, years, paths, seed):
        return np.outer(np.where(np.arange(paths) % 2, 0.5, 1), np.ones(len(ages)))


@pytest.mark.parametrize(
    ("contract", "status"),
    [
        (Annuity(frequency=12, timing="arrears"), None),
        (
            Annuity(frequency=4, approximation="uniform-deaths", deferred=3, growth=0.02),
            "joint-life",
        ),
        (Annuity(term=15, increase=0.1), "reversionary"),
        (Insurance(claims_paid="mid-year"), "last-survivor"),
        (Insurance(kind="endowment", term=10, increase=1), None),
        (Insurance(term=10, deferred=2), "joint-life"),
    ],
)
def test_the_simulated_mean_is_the_formula(gam, contract, status):
    shares = {"share": 0.6, "probability": 0.7} if status == "reversionary" else {}
    second = status and SecondLife(gam["female"], status=status, age_gap=2.5, **shares)
    policy = Policy(contract, gam["male"], age=70.3, second=second)
    assert agrees(simulate_policy(policy, interest=0.03).mean, policy.value(interest=0.03))


def test_the_seed_fixes_the_result(gam):
    policy = Policy(Annuity(), gam["male"], age=65)
    first, again, other = (
        simulate_policy(policy, interest=0.03, paths=500, seed=seed, interest_sd=0.01).values
        for seed in (1, 1, 2)
    )
    assert (first == again).all() and (first != other).any()


def test_random_interest(gam):
    policy = Policy(Insurance(kind="pure-endowment", term=30), gam["male"], age=30)
    risk = simulate_policy(policy, interest=0.03, interest_sd=0.02)
    # The moment of order −30 of a lognormal with mean 1.
    assert agrees(risk.mean, risk.premium * np.exp(30 * 31 * 0.02**2 / 2))


def test_a_random_age_of_the_second_life(gam):
    def on(age):
        return Policy(Annuity(), gam["male"], age=90, second=SecondLife(gam["female"], age=age))

    ages = np.arange(40, 121)
    chances = np.diff(stats.norm.cdf(np.arange(39.5, 121), 85, 8))
    expected = sum(
        p * on(min(age, 110)).value(interest=0) for age, p in zip(ages, chances, strict=True)
    )
    risk = simulate_policy(on(85), interest=0, second_age_sd=8)
    assert agrees(risk.mean, expected) and not agrees(risk.mean, risk.premium)


def test_measures_follow_their_definitions():
    risk = Risk(np.arange(100.0, 0, -1), premium=50)
    assert risk.value_at_risk(0.95).value == 95
    assert risk.value_at_risk(0.07).value == 7
    assert risk.tail_value_at_risk(0.95).value == approx(98)
    assert risk.minimum_capital(0.95).value == 45
    assert risk.density(4)[1] == approx([0.25] * 4)


def test_the_stated_errors_are_the_spread_between_runs():
    risks = [Risk(np.random.default_rng(seed).gamma(5, size=4000), 5) for seed in range(1000)]
    for measure in (
        lambda risk: risk.mean,
        lambda risk: risk.standard_deviation,
        lambda risk: risk.value_at_risk(0.99),
        lambda risk: risk.tail_value_at_risk(0.99),
    ):
        values, errors = np.transpose([measure(risk) for risk in risks])
        assert errors.mean() == approx(values.std(), rel=0.1)


@pytest.mark.parametrize("lives", [30, 20_000])
def test_a_portfolio_has_the_mean_and_variance_of_its_lives(gam, lives):
    random = np.random.default_rng(lives)
    book = pl.DataFrame(
        {
            "sex": random.choice(["male", "female"], lives),
            "age": random.integers(70, 76, lives),
            "amount": random.lognormal(0, 1.2, lives),
        }
    )
    risk = simulate_portfolio(book, Annuity(), Basis(gam), interest=0.03, paths=4000)
    sums = book.group_by("sex", "age").agg("amount").rows()
    mean = sum(sum(own) * annuity(gam[sex], age=age, interest=0.03) for sex, age, own in sums)
    variance = sum(
        np.dot(own, own) * variance_of_annuity(gam[sex], age, 0.03) for sex, age, own in sums
    )
    assert risk.premium == approx(mean)
    assert agrees(risk.mean, mean) and agrees(risk.standard_deviation, variance**0.5)


def test_a_portfolio_is_simulated_at_the_value_that_it_is_given(gam):
    book = pl.DataFrame({"sex": "male", "age": [65.1, 65.8, 70.5], "amount": [5, 1, 2]})
    basis = Basis(gam, seconds={"male": SecondLife(gam["female"], age_gap=3, share=0.5)})
    risk = simulate_portfolio(book, Annuity(), basis, interest=0.03)
    assert risk.premium == approx(
        value_portfolio(book, Annuity(), basis, interest=0.03).total.value
    )
    assert agrees(risk.mean, risk.premium)


def test_rare_claims_keep_their_binomial_tail(gam):
    book = pl.DataFrame({"sex": ["male"], "age": [50], "lives": [500]})
    risk = simulate_portfolio(book, Insurance(term=1), Basis(gam), interest=0, paths=5000)
    assert risk.value_at_risk(0.97).value == approx(stats.binom.ppf(0.97, 500, gam["male"].q(50)))


def test_one_large_policy_keeps_its_own_tail(gam):
    book = pl.DataFrame({"sex": "male", "age": 70, "lives": [1, 50_000], "amount": [1e6, 50_000]})
    risk = simulate_portfolio(book, Insurance(term=1), Basis(gam), interest=0)
    assert risk.value_at_risk(0.995).value == approx(1e6 + 50_000 * gam["male"].q(70), rel=0.002)


def test_each_path_draws_lives_on_its_own_mortality(gam):
    table = gam["male"]
    halved = type(table)("Halved", table.first_age, 1 - (1 - table.qx) ** 0.5)
    low, high = (annuity(own, age=65, interest=0.03) for own in (table, halved))
    policy = Policy(Annuity(), table, age=65)
    assert agrees(simulate_policy(policy, interest=0.03, longevity=Shock()).mean, (low + high) / 2)
    book = pl.DataFrame({"sex": ["male"], "age": [65], "lives": [1e8]})
    risk = simulate_portfolio(
        book, Annuity(), Basis(gam), interest=0.03, paths=200, longevity=Shock()
    )
    assert risk.values / 1e8 == approx([low] * 100 + [high] * 100, rel=1e-3)


def test_lee_carter_risk_does_not_diversify(gam, reference_data):
    options = ProjectionOptions(ages=(55, 89))
    history = read_history([reference_data / "england_wales_male.csv"], options)

    def spread(lives, ages=(65,), longevity=None):
        book = pl.DataFrame({"sex": "male", "age": ages, "lives": lives})
        on = {"interest": 0.03, "paths": 1000, "longevity": longevity}
        risk = simulate_portfolio(book, Annuity(), Basis(gam), **on)
        return risk.standard_deviation.value / risk.premium

    projection = fit_projection(history, options)
    assert spread(1e7) == approx(spread(1e5) / 10, rel=0.15)
    shared = spread(1e7, longevity=projection)
    assert shared > 20 * spread(1e7)
    assert shared == approx(spread(1e5, longevity=projection), rel=0.05)
    assert shared == approx(spread(1e7, (64, 65, 66), projection), rel=0.1)


def test_lives_outside_the_table_are_refused(gam):
    book = pl.DataFrame({"sex": "male", "age": [65, 130]})
    with pytest.raises(InputError, match="aged 130"):
        simulate_portfolio(book, Annuity(), Basis(gam), interest=0.03)


def test_few_deaths_among_many_lives_keep_their_percentiles(gam):
    amounts = np.random.default_rng(1).lognormal(0, 0.5, 20_000)
    book = pl.DataFrame({"sex": "male", "age": 35, "amount": amounts})
    risk = simulate_portfolio(book, Insurance(term=1), Basis(gam), interest=0)
    random = np.random.default_rng(2)
    deaths = random.binomial(len(amounts), gam["male"].q(35), 200_000)
    claims = np.bincount(
        np.arange(len(deaths)).repeat(deaths), random.choice(amounts, deaths.sum())
    )
    for level in (0.01, 0.05, 0.5, 0.995):
        assert agrees(risk.value_at_risk(level), np.quantile(claims, level))


def test_an_error_in_the_table_is_shared_by_both_sexes_and_does_not_diversify(gam):
    book = pl.DataFrame({"sex": ["male", "female"], "age": 65, "lives": 1e8})
    errors = {own: np.full((len(own.qx), 1), 0.05) for own in gam.values()}
    risk = simulate_portfolio(
        book, Annuity(), Basis(gam), interest=0.03, paths=2000, table_errors=errors
    )
    power = np.exp(0.05 * stats.norm.ppf(0.05))
    lighter = [type(t)("Light", t.first_age, 1 - (1 - t.qx) ** power) for t in gam.values()]
    expected = 1e8 * sum(annuity(own, age=65, interest=0.03) for own in lighter)
    assert agrees(risk.value_at_risk(0.95), expected)


def test_a_studys_table_brings_its_own_error(gam, tmp_path):
    from experience.workflows.price.risk import price_risk

    table = gam["male"].to_frame().select(pl.lit("male").alias("sex"), "age", "qx")
    table.write_csv(tmp_path / "table.csv")
    errors = table.select("sex", "age", error_1=0.03, error_2=0.04)
    errors.write_csv(tmp_path / "table_uncertainty.csv")
    (tmp_path / "study.toml").write_text("")
    files = ["cells.csv", "study.toml", "table.csv", "table_uncertainty.csv"]
    (tmp_path / "summary.json").write_text(
        json.dumps(
            {"format_version": 1, "version": "1", "totals": {}, "files": [*files, "summary.json"]}
        )
    )

    def quote(table, **more):
        flags = {"table": str(table), "sex": "male", "age": 65, "paths": 4000, **more}
        return price_risk(None, flags).summary("en")

    def spread(found):
        return found["sources"]["misestimation"]["standard_deviation"]["value"]

    by_deaths = spread(quote("gam-83", table_deaths=1 / 0.05**2))
    for name in ("", "table.csv", "study.toml"):
        assert spread(quote(tmp_path / name)) == approx(by_deaths, rel=0.05)
    plain = quote("gam-83")
    assert plain["sources"] is None
    assert any("table is left out" in note for note in plain["assumptions"])
    (tmp_path / "table_uncertainty.csv").write_text("sex,age,error_1\nmale,65,\n")
    with pytest.raises(InputError, match="--table-deaths"):
        quote(tmp_path)
