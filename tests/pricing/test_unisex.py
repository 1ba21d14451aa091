import json

import numpy as np
import polars as pl
import pytest

from experience.errors import InputError
from experience.exposure.cells import Cells
from experience.pricing.annuities import annuity
from experience.pricing.unisex import unisex_table
from experience.pricing.unisex_mix import portfolio_mix
from experience.tables.generational import GenerationalTable, Improvement
from experience.tables.life_table import LifeTable
from experience.tables.references import load_table
from experience.workflows.tables.unisex import unisex

MEN, WOMEN = load_table("gam-83", "male"), load_table("gam-83", "female")


def random_table(random):
    ages = np.arange(random.integers(0, 40), random.integers(95, 120))
    rates = np.exp(0.09 * (ages - 125)) * random.uniform(0.5, 1.5, len(ages))
    return LifeTable("Synthetic", int(ages[0]), np.append(rates, 1))


def alive(table, age):
    survival = table.survival(age)
    return np.pad(survival, (0, 130 - len(survival)))


def test_uruguay(reference_data, cli, tmp_path):
    flags = "--male-share 0.4 --pivot-age 60 --interest 0.02 --frequency 12 --timing arrears"
    table = reference_data / "uruguay_circular75.csv"
    assert cli("tables", "unisex", table, *flags.split(), "--out", "out").status == 0
    premiums = json.loads((tmp_path / "out" / "summary.json").read_bytes())["unisex"]["premiums"]
    row = next(row for row in premiums if row["age"] == 60)
    found = [row[key] for key in ("male", "female", "fair", "lx", "qx")]
    assert found == pytest.approx([182.3395, 223.4790, 207.0232, 207.0232, 205.0582], abs=5e-5)


@pytest.mark.parametrize("seed", range(10))
def test_blending_lx_counts_the_survivors_of_both_sexes(seed):
    random = np.random.default_rng(seed)
    men, women = random_table(random), random_table(random)
    share, pivot = [0, 1, *random.random(8)][seed], int(random.integers(45, 90))
    table = unisex_table(men, women, male_share=share, pivot_age=pivot)
    assert table.is_closed
    assert alive(table, pivot) == pytest.approx(
        share * alive(men, pivot) + (1 - share) * alive(women, pivot)
    )
    # Under the pivot, as many started out as leave that mix at it.
    started = share / alive(men, 40)[pivot - 40] + (1 - share) / alive(women, 40)[pivot - 40]
    assert alive(table, 40)[pivot - 40] == pytest.approx(1 / started)


@pytest.mark.parametrize("year", [2014, 2020, 2035])
def test_every_cohort_of_a_generational_blend_is_fair_at_the_pivot(year):
    men = GenerationalTable(MEN, Improvement.flat(0.025), 2014)
    women = GenerationalTable(WOMEN, Improvement.flat(0.01), 2012)
    by_lx, by_qx = (
        unisex_table(men, women, male_share=0.3, blend=blend, year=2020) for blend in ("lx", "qx")
    )
    his, hers, ours = (
        annuity(table.cohort(age=65, year=year), age=65, interest=0.02)
        for table in (men, women, by_lx)
    )
    assert ours == pytest.approx(0.3 * his + 0.7 * hers, rel=1e-12)
    assert by_qx.q(80, year) == pytest.approx(0.3 * men.q(80, year) + 0.7 * women.q(80, year))


@pytest.mark.parametrize(
    ("arguments", "problem"),
    [
        ("gam-83", "--male-share, such as 0.4"),
        ("gam-83 --male-share 40", "--male-share cannot be '40'"),
        ("soa:826 --male-share 0.4", "needs both sexes"),
        ("soa:825 soa:826 --male-share 0.4", "men's table first"),
        ("gam-83 --male-share 0.4 --pivot-age 2", "--pivot-age within"),
        ("gam-83 --male-share 0.4 --improvement 0.01", "--base-year"),
        ("gam-83 --male-share 0.4 --year 2030", "need --improvement"),
    ],
)
def test_refusals_name_the_fix(cli, arguments, problem):
    outcome = cli("tables", "unisex", *arguments.split())
    assert outcome.status == 2
    assert problem in outcome.err


def test_the_mix_comes_from_the_last_year_near_the_pivot_and_the_table_reads_back(write, tmp_path):
    cells = write(
        "sex,age,year,exposure,deaths\nmale,65,2019,900,1\nmale,64,2020,30,1\n"
        "female,67,2020,90,1\nfemale,68,2020,500,1\n"
    )
    found = unisex("gam-83", portfolio=cells, lang="es")
    assert found.summary()["unisex"]["male_share"] == 0.25
    assert found.table.q(65) == pytest.approx(0.25 * MEN.q(65) + 0.75 * WOMEN.q(65))
    folder = found.write(tmp_path / "out")
    assert load_table(folder / "table.csv").qx.tolist() == found.table.qx.tolist()


def test_a_thin_pivot_takes_the_whole_portfolios_mix_by_lives_or_amounts():
    in_force = pl.DataFrame(
        {"sex": ["male", "female"], "age_months": [780, 900], "lives": [10, 30], "amount": [6, 2]}
    )
    cells = Cells(in_force)
    by_lives, by_amounts = (portfolio_mix(cells, in_force, 65, by_amounts=b) for b in (False, True))
    assert (by_lives.male_share, by_lives.ages, by_amounts.male_share) == (0.25, None, 0.75)
    with pytest.raises(InputError, match="--male-share"):
        portfolio_mix(Cells(in_force, rates_only=True), None, 65, by_amounts=False)


def test_an_open_table_is_closed_with_a_warning():
    short = LifeTable("Short", MEN.first_age, MEN.qx[:85], sex="male")
    found = unisex(short, WOMEN, male_share=0.5)
    assert found.table.is_closed
    assert "Short does not end in q = 1" in found.warnings[0]


def test_a_table_that_carries_its_improvement_keeps_it():
    key = "gam-83#base=1983,scale=0.01"
    found = unisex(key, male_share=0.5, blend="qx", year=2003).table
    assert found.q(70, 2003) == pytest.approx((MEN.q(70) + WOMEN.q(70)) / 2 * 0.99**20)
