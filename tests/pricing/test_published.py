"""The figures of Barszcz et al. and of Colombo and González."""

import polars as pl
import pytest
from pytest import approx

from experience.pricing.annuities import annuity
from experience.pricing.basis import Basis
from experience.pricing.contracts import Annuity
from experience.pricing.group import GroupPremium, group_premium
from experience.pricing.insurances import insurance
from experience.pricing.lives import SecondLife
from experience.pricing.monte_carlo import simulate_policy
from experience.pricing.policy import Policy
from experience.pricing.tariffs import UnisexPremium, tariff
from experience.tables.generational import GenerationalTable, Improvement
from experience.tables.life_table import LifeTable
from experience.tables.references import load_table

MONTHLY = {"frequency": 12, "timing": "arrears"}


@pytest.mark.parametrize(
    ("sex", "lives", "annuities"),
    [
        ("male", [19.10, 15.76, 12.75], [170.63, 155.28, 142.13]),
        ("female", [24.28, 20.17, 16.33], [214.76, 192.43, 173.63]),
    ],
)
def test_uruguay(uruguay, sex, lives, annuities):
    table = uruguay[sex]
    found = [annuity(table, age=age, interest=0) - 0.5 for age in (60, 65, 70)]
    assert found == approx(lives, abs=0.005)
    found = [annuity(table, age=65, interest=i, **MONTHLY) for i in (0.01, 0.02, 0.03)]
    assert found == approx(annuities, abs=0.005)


@pytest.mark.parametrize(
    ("kind", "sex", "age", "reserves", "within"),
    [
        ("widow", "female", 30, [310_192.48, 425_756.92], 0.10),
        ("widow", "female", 40, [280_467.76, 368_616.40], 0.10),
        ("widow", "female", 50, [243_299.08, 305_468.92], 0.10),
        # The paper rounds ä to five decimals, which is 0.06 of 12,000.
        ("temporary", "female", 40, [34_916.52, 35_424.36], 0.06),
        ("temporary", "male", 40, [34_886.76, 35_393.88], 0.06),
    ],
)
def test_reserves_of_group_claims(uruguay, kind, sex, age, reserves, within):
    claim = pl.DataFrame({"kind": [kind], "sex": [sex], "age": [age], "amount": [1000]})
    found = group_premium(
        claim, Basis(uruguay), salaries=1, interest=[0.03, 0.015], yearly_temporary=True
    )
    assert [own.reserves for own in found] == approx(reserves, abs=within)


@pytest.mark.parametrize(("accounts", "rise"), [(10, 22), (20, 25), (30, 28), (40, 33)])
def test_accounts_lever_the_group_premium(accounts, rise):
    before = GroupPremium(0.03, {"widow": 100}, accounts, salaries=5000)
    after = GroupPremium(0.015, {"widow": 119.82}, accounts, salaries=5000)
    assert round(100 * after.change_from(before)) == rise


def test_annex_iii(uruguay):
    wife = SecondLife(uruguay["female"], age_gap=4, share=0.66, probability=0.7178)
    basis = Basis(uruguay, seconds={"male": wife})
    found = tariff(Annuity(**MONTHLY), basis, ages=[60, 65, 80], interest=0.015)
    women = found.filter(sex="female")
    assert women["value"].to_list() == approx([237.8624, 203.1118, 104.4784], abs=0.02)
    assert women["pension_per_1000"].to_list() == approx([4.2041, 4.9234, 9.5714], abs=0.002)
    assert found.filter(sex="male", age=65)["value"].item() == approx(205.4116, abs=0.005)


def test_the_parts_of_a_mans_premium(uruguay):
    terms = {"age": 65, "interest": 0.015, **MONTHLY}
    alone = annuity(uruguay["male"], **terms)
    both = annuity(
        uruguay["male"], second=SecondLife(uruguay["female"], age=61, share=0.66), **terms
    )
    assert [alone, both - alone] == approx([162.6502, 59.5690], abs=5e-5)


def test_monte_carlo_of_that_man(uruguay):
    wife = SecondLife(uruguay["female"], age_gap=4, share=0.66, probability=0.72)
    policy = Policy(Annuity(**MONTHLY), uruguay["male"], age=65, second=wife)
    risk = simulate_policy(policy, interest=0.015, paths=1_000_000)
    assert risk.premium == approx(205.5, abs=0.05)
    assert risk.mean.value == approx(risk.premium, abs=3 * risk.mean.standard_error)
    assert risk.variance == approx(5230, rel=0.01)
    found = [risk.value_at_risk(level).value for level in (0.01, 0.5, 0.99)]
    assert found == approx([17.3, 213.9, 344.3], rel=0.003)


@pytest.mark.parametrize(
    ("table", "sex", "value"),
    [
        ("gam-71", "male", 10.40237),
        ("gam-71", "female", 12.25454),
        ("gam-83", "male", 11.14317),
        ("gam-83", "female", 13.02226),
    ],
)
def test_gam_annuities(table, sex, value):
    assert annuity(load_table(table, sex), age=65, interest=0.05) == approx(value, abs=5e-6)


def test_a_guarantee(price):
    life = "annuity --table gam-83 --sex male --age 65"
    assert price(life)["value"] == approx(13.036867, abs=5e-7)
    assert price(life, "--guarantee", "10")["value"] == approx(13.7971, abs=5e-5)


def test_chiles_technical_note_9(reference_data, price):
    table = f"{reference_data}/chile_2020.csv#RV-2020"
    found = price("annuity --age 60 --year 2024 --frequency 12 --table", table)
    assert found["value"] / 12 == approx(19.702604, abs=5e-7)


def test_de_moivre(de_moivre):
    assert insurance(de_moivre, age=7, interest=0) == approx(1)
    assert annuity(de_moivre, age=7, interest=0) == approx(2)
    other = SecondLife(de_moivre, status="last-survivor")
    assert annuity(de_moivre, age=8, interest=0, second=other) == approx(1.75)


def test_the_fair_unisex_premium(uruguay):
    values = {sex: annuity(uruguay[sex], age=60, interest=0.02, **MONTHLY) for sex in uruguay}
    assert values == approx({"male": 182.3395, "female": 223.4790}, abs=5e-5)
    assert UnisexPremium(**values).premium(male_share=0.4) == approx(207.0232, abs=5e-5)


@pytest.mark.parametrize(
    ("male", "female", "charged", "share"),
    [
        (183.8880, 218.6872, 203.7713, 43),
        (160.8628, 192.4883, 179.3744, 41),
        (212.7842, 222.2623, 215.7603, 69),
        (187.9361, 195.4749, 190.1924, 70),
    ],
)
def test_mixes_implied_by_tables_11_and_12(male, female, charged, share):
    assert (
        round(100 * UnisexPremium(male=male, female=female).implied_male_share(tariff=charged))
        == share
    )


@pytest.mark.parametrize(
    ("name", "values"),
    [("CB-2014", [262.51, 230.38, 204.07]), ("RV-2014", [312.21, 268.69, 233.92])],
)
def test_chilean_generational_annuities(reference_data, name, values):
    rows = pl.read_csv(reference_data / "chile_tables.csv").filter(
        pl.col("table").str.starts_with(name)
    )
    first = rows["age"][0]
    table = GenerationalTable(
        LifeTable(name, first, rows["qx"]), Improvement(name, first, rows["AAx"]), 2014
    )
    found = [annuity(table, age=60, year=2018, interest=i, **MONTHLY) for i in (0.01, 0.02, 0.03)]
    assert found == approx(values, abs=0.005)
