import math

import numpy as np
import polars as pl
import pytest
from pymort import MortXML

import experience as xp
from experience.tables.generational import GenerationalTable, Improvement
from experience.tables.references import load_generational, load_reference
from experience.tables.scales import load_improvement

pytestmark = pytest.mark.filterwarnings("ignore::DeprecationWarning")

AGES = (50, 60, 65, 70)


def expectancies(table):
    return [table.cohort(age=age, year=2018).life_expectancy(age) for age in AGES]


@pytest.mark.parametrize(
    ("sex", "years", "annuities"),
    [
        ("male", [35.37, 25.22, 20.56, 16.27], [262.51, 230.38, 204.07]),
        ("female", [41.17, 30.65, 25.62, 20.82], [312.21, 268.69, 233.92]),
    ],
)
def test_chilean_cohorts_of_colombo_and_gonzalez(sex, years, annuities, reference_data):
    table = load_generational(f"{reference_data}/chile_tables.csv#CB-2014,RV-2014,base=2014", sex)
    assert expectancies(table) == pytest.approx(years, abs=0.005)
    cohort = table.cohort(age=60, year=2018)
    found = [
        xp.annuity(cohort, age=60, interest=rate, frequency=12, timing="arrears")
        for rate in (0.01, 0.02, 0.03)
    ]
    assert found == pytest.approx(annuities, abs=0.005)


@pytest.mark.parametrize(
    ("sex", "years"),
    [("male", [34.96, 25.65, 21.33, 17.24]), ("female", [37.68, 27.98, 23.41, 19.06])],
)
def test_rp_2014_with_mp_2017(sex, years):
    table = load_generational("soa:3123,3124#healthy,scale=soa:3482,3481,base=2014", sex)
    assert expectancies(table) == pytest.approx(years, abs=0.005)


def test_nolfi_halves_mortality_and_the_papers_table_used_common_logarithms():
    assert 1 - load_improvement("nolfi").factors(60, 2018, 2019) == pytest.approx(0.0115, abs=5e-5)
    assert load_improvement("nolfi").factors([20, 80], 2000, [2040, 2080]) == pytest.approx(0.5)
    falls = 1 - load_improvement("nolfi#log10").factors(np.arange(60, 100), 2018, 2019)
    printed = [0.49, 0.45, 0.42, 0.39, 0.37, 0.35, 0.33, 0.31]
    assert 100 * falls.reshape(-1, 5).mean(axis=1) == pytest.approx(printed, abs=0.007)


def test_generalised_nolfi_recovers_a_synthetic_trend(write):
    rows = [
        f"{year},{age},{0.01 * math.exp(0.1 * (age - 60) - age / 4000 * (year - 2000))!r}"
        for year in range(2000, 2006)
        for age in range(60, 70)
    ]
    path = write("\n".join(["year,age,qx", *rows]))
    assert load_improvement(f"{path}#nolfi=2001-2005").rates == pytest.approx(
        np.arange(60, 70) / 4000
    )
    with pytest.raises(xp.InputError, match="#nolfi=FIRST-LAST"):
        load_improvement(path)


def test_per_2020_is_exponential(reference_data):
    path = reference_data / "spain_per2020.csv"
    row = pl.read_csv(path).filter(table="PERF_2020_Indiv_2Orden", age=70).row(0, named=True)
    table = load_generational(f"{path}#Indiv,2Orden", "female", base_year=2012)
    assert table.period(2030).q(70) == pytest.approx(row["qx_base"] * math.exp(-18 * row["lambda"]))


def test_a_scale_by_year_matches_a_plain_product_in_both_directions():
    rates = MortXML.from_id(3482).Tables[0].Values["vals"]
    scale = load_improvement("mp-2017", "male")
    forward = math.prod(1 - rates[70, min(year, 2033)] for year in range(2015, 2051))
    back = math.prod(1 - rates[70, year] for year in range(2007, 2015))
    assert scale.factors(70, 2014, [2050, 2006]) == pytest.approx([forward, 1 / back])
    assert scale.factors(70, 2014, 2014.5) == pytest.approx((1 - rates[70, 2015]) ** 0.5)


def test_closed_tables_stay_closed_and_rates_stay_probabilities():
    base = xp.LifeTable("Toy", 98, [0.5, 0.9, 1.0])
    table = GenerationalTable(base, Improvement.flat(0.1), 2000)
    assert list(table.cohort(age=98, year=2001).qx) == pytest.approx([0.45, 0.729, 1])
    assert list(table.period(1998).qx) == pytest.approx([0.5 / 0.81, 1, 1])


@pytest.mark.parametrize(
    ("name", "sex", "message"),
    [
        ("1.5", None, "0.015"),
        ("gam-83", "male", "not of improvement"),
        ("mp-2017", None, "Give the sex"),
        ("soa:924", "female", "scale for male"),
    ],
)
def test_a_wrong_scale_is_refused(name, sex, message):
    with pytest.raises(xp.InputError, match=message):
        load_improvement(name, sex)


@pytest.mark.parametrize(
    "text",
    [
        "age,improvement\n60,0.01\n61,0.02",
        "Edad;Mejora (%)\n60;1,0\n61;2,0",
        "age,male,female\n60,1%,3%\n61,2%,3%",
        "sex,age,year,improvement\nmale,60,2020,.01\nmale,61,2020,.02\nmale,60,2021,.01\n"
        "male,61,2021,.02",
        "age,2020,2021\n60,0.01,0.01\n61,0.02,0.02",
    ],
)
def test_scales_in_files(text, write):
    factors = load_improvement(write(text), "male").factors([60, 61], 2019, 2021)
    assert factors == pytest.approx([0.99**2, 0.98**2])


def test_rates_follow_each_cells_year_and_duration():
    select, ultimate = (table.Values["vals"] for table in MortXML.from_id(428).Tables)
    cells = pl.DataFrame({"age": [42, 42, 60], "duration": [0, 2, 15], "year": [1990, 1992, 1991]})
    qx = np.array([select[42, 1], select[40, 3], ultimate[60]])
    assert load_reference("soa:428").rates_in("male", cells) == pytest.approx(-np.log(1 - qx))
    improved = load_reference("soa:428#scale=0.1,base=1990").rates_in("male", cells)
    assert improved == pytest.approx(-np.log(1 - qx * [1, 0.81, 0.9]))
    plain = load_reference("soa:428")
    assert plain.rates_in("male", cells.drop("duration"))[0] == pytest.approx(
        -np.log(1 - ultimate[42])
    )
    assert "ultimate rates" in str(plain.for_sex("male")[1])
    assert plain.for_cells(cells).for_sex("male")[1] is None


def test_a_study_compares_each_year_with_its_own_rates(write, tmp_path):
    """Synthetic deaths are exactly those expected, so A/E is 1 only if each year has its rates."""
    base = MortXML.from_id(826).Tables[0].Values["vals"]
    rows = [
        f"male,{year},{age},{-1e5 * math.log(1 - base[age] * 0.98 ** (year - 1983))},100000"
        for year in (2000, 2020)
        for age in range(60, 80)
    ]
    write("\n".join(["sex,year,age,deaths,exposure", *rows]), "work/cells.csv")
    write("age,improvement\n60,0.02\n61,0.02", "work/scale.csv")
    for lines in (
        'references = ["gam-83#scale=0.02,base=1983"]',
        'references = ["gam-83"]\nreference_improvement = "scale.csv"\nreference_base_year = 1983',
        'references = ["gam-83"]\nreference_improvement = 0.02\nreference_base_year = 1983',
    ):
        file = write(
            f'input = "cells.csv"\ngrouped = true\nmethod = "gompertz"\n{lines}', "work/s.toml"
        )
        study = xp.study(file)
        assert study.summary()["comparison"][0]["actual_to_expected"] == pytest.approx(1)
        assert any("is generational" in warning for warning in study.warnings)
    assert study.tables["male"].calendar_year == pytest.approx(2010)
