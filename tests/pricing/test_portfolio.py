"""The records in force, in a study and on their own."""

import json
import re
from dataclasses import replace
from datetime import date

import numpy as np
import polars as pl
import pytest
import statsmodels.api as sm
from pymort import MortXML
from pytest import approx

import experience as xp
from experience.pricing.amounts import benefit_of, content_of
from experience.pricing.basis import Basis
from experience.pricing.contracts import Annuity
from experience.pricing.insurances import insurance
from experience.pricing.portfolio import value_portfolio
from experience.tables.generational import GenerationalTable, Improvement
from experience.workflows.sample.pensions import Portfolio, simulate

END = date(2003, 12, 31)


@pytest.fixture(scope="module")
def records():
    """Synthetic, with a pensioner who is older than any table."""
    frame = simulate(Portfolio(), 3000, 1).select(
        "policy_id", "sex", "birth_date", "entry_date", "exit_date", "status", "annual_pension"
    )
    oldest = frame.filter(pl.col("exit_date").is_null(), pl.col("entry_date") < END).head(1)
    others = frame.join(oldest, on="policy_id", how="anti")
    return pl.concat([others, oldest.with_columns(birth_date=date(1870, 1, 1))])


@pytest.fixture(scope="module")
def extract(records, tmp_path_factory):
    path = tmp_path_factory.mktemp("impact") / "policies.csv"
    records.write_csv(path)
    return path


def one_by_one(records, tables, value=xp.annuity, **terms):
    """Each record in force at its exact age as the last day ends, but for the oldest."""
    in_force = records.head(-1).filter(
        pl.col("entry_date") <= END, pl.col("exit_date").is_null() | (pl.col("exit_date") > END)
    )
    total = sum(
        row["annual_pension"]
        * value(
            tables["male" if row["sex"] == "M" else "female"],
            age=((END - row["birth_date"]).days + 1) / 365.25,
            **terms,
        )
        for row in in_force.iter_rows(named=True)
    )
    return in_force.height, total


def test_a_study_values_each_record_in_force(records, extract, gam, tmp_path):
    study = xp.study(extract, end=END, references=["gam-83"])
    found = study.summary()["portfolio"]
    lives, needed = one_by_one(records, study.tables, interest=0.03)
    held = one_by_one(records, gam, interest=0.03)[1]
    assert (found["records"], found["records_outside"]) == (lives, 1)
    assert found["value"] == approx(needed, rel=1e-4)
    assert found["references"][0]["surplus"] == approx(held - needed, rel=1e-3)
    lower = one_by_one(records, study.tables, interest=0.02)[1]
    assert found["shifted_values"][0] == approx(lower, rel=1e-4)
    page = (study.write(tmp_path) / "report.html").read_text(encoding="utf-8")
    first_screen = page[: page.index('id="data"')]
    assert re.search("(Surplus|Shortfall) on GAM-83", first_screen)
    assert "assumed to be yearly life annuities" in first_screen
    assert "1 record in force, with an amount of" in page


def test_sums_assured_turn_the_sign(records, extract):
    annuities, sums = (
        xp.study(extract, end=END, benefit=benefit) for benefit in ("annuity", "sum-assured")
    )
    found = sums.summary()["portfolio"]
    assert not found["benefit_assumed"]
    whole_life = one_by_one(records, sums.tables, insurance, interest=0.03)[1]
    assert found["value"] == approx(whole_life, rel=1e-4)
    surplus = annuities.summary()["portfolio"]["references"][0]["surplus"]
    # A = 1 − d·ä
    assert found["references"][0]["surplus"] == approx(-surplus * 0.03 / 1.03)


def test_age_nearest_gives_the_same_values(records, extract, gam, price, tmp_path):
    last, nearest = (
        xp.study(extract, end=END, age_basis=basis, references=["gam-83"])
        for basis in ("last", "nearest")
    )
    found = nearest.summary()["portfolio"]
    # Half a year of age would be 1.5%.
    assert found["value"] == approx(last.summary()["portfolio"]["value"], rel=0.005)
    held = one_by_one(records, gam, interest=0.03)[1]
    assert found["references"][0]["value"] == approx(held, rel=1e-4)
    folder = nearest.write(tmp_path / "nearest")
    again = price("portfolio --table", folder / "table.csv", folder / "study.toml")
    assert (again["value"], again["references"][0]["value"]) == approx(
        (found["value"], held), rel=1e-4
    )
    on_itself = xp.study(folder / "study.toml", references=["gam-83", str(folder / "table.csv")])
    assert on_itself.summary()["portfolio"]["references"][1]["surplus"] == approx(0, abs=1)


def test_a_table_counted_by_age_nearest_is_read_at_exact_ages(gam, price, write):
    rows = [f"{age},{gam['male'].q(age)},fitted,nearest\n" for age in gam["male"].ages]
    table = write("age,qx,source,age_basis\n" + "".join(rows), "counted.csv")
    lives = write("age,amount\n64.5,1\n")
    for command in ("portfolio", "risk --paths 100"):
        found = price(f"{command} --grouped --interest 0.05 --table", table, lives)
        assert found["value"] == approx(11.14317, abs=1e-5)
    assert "65.5" in price("annuity --age 65 --table", table)["warnings"][0]


def test_an_alb_table_is_read_at_the_age_last_birthday(price, write):
    rates = MortXML.from_id(41).Tables[0].Values["vals"]
    found = price("portfolio --grouped --table soa:41", write("sex,age\nM,65.5\nM,0.2\n"))
    assert found["amount_dying_next_year"] == approx(rates[65] + rates[0])


def test_the_interval_adds_to_that_of_a_poisson_regression(write):
    # Old enough that each table is its Gompertz law at every age that matters.
    records = simulate(Portfolio(youngest_entry=(75.0, 78.0)), 40_000, 1).drop("true_death_date")
    study = xp.study(write(records.write_csv()), end=END, method="gompertz", references=["gam-83"])
    found, variance = study.summary()["portfolio"], 0
    in_force = records.filter(
        pl.col("entry_date") <= END, pl.col("exit_date").is_null() | (pl.col("exit_date") > END)
    ).with_columns(age=((END - pl.col("birth_date")).dt.total_days() / 365.25).round())
    for sex, table in study.tables.items():
        cells = study.cells.frame.filter(sex=sex)
        deaths, exposure = cells.select("deaths_completed", "exposure_completed").to_numpy().T
        design = sm.add_constant(cells["age"].to_numpy())
        fit = sm.GLM(deaths, design, sm.families.Poisson(), exposure=exposure).fit()
        held = in_force.filter(sex=sex[0].upper()).group_by("age").agg(pl.sum("annual_pension"))
        totals = []
        for shift in (0, 1e-6, 1e-6 * table.ages):
            moved = replace(table, qx=1 - (1 - table.qx) ** np.exp(shift), mx=None)
            totals.append(sum(a * xp.annuity(moved, age=x, interest=0.03) for x, a in held.rows()))
        slopes = (np.array(totals[1:]) - totals[0]) / 1e-6
        variance += slopes @ fit.cov_params() @ slopes
    low, high = found["value_interval"]
    # The trend to the valuation date, the tail and late reports come on top of it.
    assert 1 < (high - low) / (2 * 1.96 * variance**0.5) < 1.5
    held = found["references"][0]
    assert held["surplus_interval"] == approx([held["value"] - high, held["value"] - low])


def test_a_study_without_amounts_has_no_impact(records, write):
    path = write(records.drop("annual_pension").write_csv())
    assert xp.study(path, end=END, method="gompertz").summary()["portfolio"] is None


def test_the_command_values_monthly_amounts(cli, records, extract, gam):
    flags = f"--end {END} --table gam-83 --benefit monthly-annuity --timing arrears --json"
    done = cli("price", "portfolio", extract, *flags.split())
    found = json.loads(done.out)
    expected = one_by_one(records, gam, interest=0.03, frequency=12, timing="arrears")[1]
    assert (found["date"], found["value"]) == (str(END), approx(expected, rel=1e-4))
    assert "1 record in force" in done.err


def test_each_comparison_is_on_the_records_that_both_tables_cover(gam):
    book = pl.DataFrame({"sex": "male", "age": [40, 70], "amount": [1, 2]})
    older = Basis({"male": gam["male"].from_age(60)})
    found = value_portfolio(book, Annuity(), Basis(gam), interest=0.03, references=[older])
    held = found.impacts[0].held
    assert (found.total.lives, held.lives, held.lives_outside, held.amount_outside) == (2, 1, 1, 1)
    assert found.impacts[0].surpluses == approx([0] * 5)


@pytest.mark.parametrize(
    ("column", "benefit"),
    [
        ("Sum Assured", "sum-assured"),
        ("capital_asegurado", "sum-assured"),
        ("insured_pension", "annuity"),
        ("Haber Mensual", "monthly-annuity"),
        ("amount", "annuity"),
    ],
)
def test_the_columns_name_suggests_the_benefit(column, benefit):
    assert benefit_of(None, column) == benefit


def test_generational_tables_are_valued_by_cohort(records, extract, gam, write):
    rows = [
        f"{sex},{age},{table.q(age)},0.02\n" for sex, table in gam.items() for age in table.ages
    ]
    path = write("sex,age,qx,improvement\n" + "".join(rows), "moving.csv")
    study = xp.study(extract, end=END, references=[f"{path}#base=1990"], improvement=0.01)
    found = study.summary()["portfolio"]
    moving = {sex: GenerationalTable(gam[sex], Improvement.flat(0.02), 1990) for sex in gam}
    held = one_by_one(records, moving, interest=0.03, year=2004)[1]
    assert found["references"][0]["value"] == approx(held, rel=1e-4)
    own = {sex: study.tables[sex] for sex in gam}
    moving = {
        s: GenerationalTable(t, Improvement.flat(0.01), t.calendar_year) for s, t in own.items()
    }
    needed = one_by_one(records, moving, interest=0.03, year=2004)[1]
    assert found["generational"]["value"] == approx(needed, rel=1e-4)


def test_a_table_of_pensioners_is_exported_as_of_annuitants(sample_output):
    written = MortXML((sample_output / "table_male.xml").read_text(encoding="utf-8"))
    assert written.ContentClassification.ContentType == "Annuitant Mortality"
    assert content_of(None, "sum_assured", None) == content_of(None, None, None) == ""


def test_the_command_takes_a_study_files_improvement_and_country(records, extract, price, write):
    study = write(
        f"input = {json.dumps(str(extract))}\nend = {END}\nreferences = ['gam-83']\n"
        "reference_improvement = 0.02\nreference_base_year = 1983\ncountry = 'Chile'\n",
        "study.toml",
    )
    improved, nation = (
        price(f"portfolio --end {END} --table {table}", extract)["value"]
        for table in ("gam-83#scale=0.02,base=1983", "un:CHL")
    )
    found = price("portfolio", study)
    assert (found["value"], found["references"][0]["value"]) == approx((improved, nation), rel=1e-4)
    static = price("portfolio --table gam-83", study)
    assert [own["value"] for own in static["references"]] == approx([improved, nation], rel=1e-4)
    assert static["value"] < 0.9 * improved
