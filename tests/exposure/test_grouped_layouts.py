"""Grouped data as publishers lay them out. All those written here are synthetic."""

import shlex
from itertools import product
from pathlib import Path

import numpy as np
import openpyxl
import polars as pl
import pytest

import experience as xp
from experience.exposure.grouped.reading import read_grouped
from experience.workflows.settings import resolve_settings
from experience.workflows.study.grouped import count_grouped

AGES, YEARS, SEXES = range(60, 66), (2018, 2019, 2020), ("male", "female")
CELLS = list(product(SEXES, AGES, YEARS))


def deaths(sex, age, year):
    return (age - 57) ** 2 + year % 7 + 9 * (sex == "male")


def exposure(sex, age, year):
    return 3000 - 31 * age + 13 * (year % 5) + 70 * (sex == "male")


def lines(*rows):
    return "\n".join(row if isinstance(row, str) else ",".join(map(str, row)) for row in rows)


def counted(path, **settings):
    return count_grouped(resolve_settings(path, {"grouped": True, **settings}))._counted


def rows_of(path, **settings):
    cells = counted(path, **settings).cells
    return set(
        cells.sums(["sex", "age", "year"]).select("sex", "age", "year", "deaths", "exposure").rows()
    )


RIGHT = {(*cell, deaths(*cell), exposure(*cell)) for cell in CELLS}
LONG = [(*cell, deaths(*cell), exposure(*cell)) for cell in CELLS]
MEASURES = {"Deaths": deaths, "Population": exposure}


def matrix(measure, sex):
    return [(age, *(measure(sex, age, year) for year in YEARS)) for age in AGES]


def added(measure, sexes=SEXES, ages=AGES, years=YEARS):
    return sum(measure(*cell) for cell in product(sexes, ages, years))


def both(**which):
    return added(deaths, **which), added(exposure, **which)


@pytest.mark.parametrize(
    "text",
    [
        lines("Gender,AttainedAge,Obs_Year,DeathCount,LifeYears", *LONG),
        lines("Sexo,Edad alcanzada,Año de observación,Nº de fallecidos,Expuestos al riesgo", *LONG),
        lines("sexo,faixa etária,ano,qtde_óbitos,população", *LONG),
        lines("Sexe,Âge,Année,Nombre de décès,Exposition", *LONG),
        lines("Geschlecht,Alter,Kalenderjahr,Sterbefälle,Bestand", *LONG),
        lines("who,Age at death,Year of death,Observed,Mid-year population", *LONG),
        lines("sex,age,year,deaths,exposure (months)", *((*r[:4], 12 * r[4]) for r in LONG)),
        lines("sex,age,year,deaths,population (000s)", *((*r[:4], r[4] / 1000) for r in LONG)),
        lines(
            "age,year,deaths_m,exposure_m,deaths_f,exposure_f",
            *(
                (age, year, *(f(sex, age, year) for sex in SEXES for f in MEASURES.values()))
                for age, year in product(AGES, YEARS)
            ),
        ),
        lines(
            "sex,item,age,2018,2019,2020,Total",
            *(
                (sex, name, *row, sum(row[1:]))
                for sex, (name, f) in product(SEXES, MEASURES.items())
                for row in matrix(f, sex)
            ),
        ),
        lines(
            ",,Deaths,,,Exposure,,",
            "Sex,Age,2018,2019,2020,2018,2019,2020",
            *(
                (sex, *d, *e[1:])
                for sex in SEXES
                for d, e in zip(matrix(deaths, sex), matrix(exposure, sex), strict=True)
            ),
        ),
        lines(
            *(
                row
                for sex, (name, f) in product(SEXES, MEASURES.items())
                for row in (f"{name}: {sex}s", "Age,2018,2019,2020", *matrix(f, sex))
            )
        ),
        lines(
            ("sex", "year", "measure", *AGES),
            *(
                (sex, year, name, *(f(sex, age, year) for age in AGES))
                for sex, year, (name, f) in product(SEXES, YEARS, MEASURES.items())
            ),
        ),
        lines(
            "sex,age,year,indicator,value",
            *((*cell, name, f(*cell)) for cell in CELLS for name, f in MEASURES.items()),
        ),
        lines(
            "sex,age,year,deaths,exposure",
            *((s, "All ages", y, *both(sexes=[s], years=[y])) for s, y in product(SEXES, YEARS)),
            *(
                (s, "60-62", y, *both(sexes=[s], years=[y], ages=AGES[:3]))
                for s, y in product(SEXES, YEARS)
            ),
            *((s, a, "Total", *both(sexes=[s], ages=[a])) for s, a in product(SEXES, AGES)),
            *(("3", a, y, *both(ages=[a], years=[y])) for a, y in product(AGES, YEARS)),
            *LONG,
        ),
        lines(
            "region,sex,age,year,deaths,exposure",
            *(("North", *row[:3], 2, 500) for row in LONG),
            *(("South", *row[:3], row[3] - 2, row[4] - 500) for row in LONG),
            *(("Kingdom", *row) for row in LONG),
        ),
        lines(
            "cause,sex,age,year,deaths,exposure over 12 months",
            *(("cancer", *row[:3], 2, row[4]) for row in LONG),
            *(("other", *row[:3], row[3] - 2, row[4]) for row in LONG),
        ),
        lines(
            "ICD-10,sex,age,year,deaths,exposure",
            *(("C00-C97", *row[:3], 2, row[4]) for row in LONG),
            *(("All causes", *row) for row in LONG),
        ),
        lines(
            "sex,age_from,age_to,year,deaths,exposure",
            *((sex, age, age, *rest) for sex, age, *rest in LONG),
            ("male", 66, "", 2018, 50, 900),
        ),
        lines("sex,age,year,deaths,exposure", *LONG, ("", "", "", *both())),
    ],
    ids=lambda text: text[:40],
)
def test_every_layout_gives_the_same_cells(text, write):
    found = {(*row[:4], round(row[4], 6)) for row in rows_of(write(text))}
    assert found == RIGHT


def test_matrices_in_worksheets_or_files_named_for_what_they_hold(tmp_path, write):
    book = openpyxl.Workbook()
    for sex, (name, measure) in product(SEXES, MEASURES.items()):
        rows = [("Age", *YEARS), *matrix(measure, sex)]
        write(lines(*rows), f"{name}_{sex}.csv")
        sheet = book.create_sheet(f"{name} {sex}")
        for row in rows:
            sheet.append(row)
    book.save(tmp_path / "book.xlsx")
    assert rows_of(tmp_path / "book.xlsx", sheet="*") == RIGHT
    assert rows_of(tmp_path / "*.csv") == RIGHT
    with pytest.raises(xp.InputError, match="which values are deaths"):
        counted(tmp_path / "Deaths_male.csv")


def test_one_refusal_ends_with_a_command_that_works(write, cli, tmp_path):
    rows = [("AB"[sex == "male"], *rest) for sex, *rest in LONG]
    run = cli("graduate", write(lines("sex,v1,year,v2,v3", *rows)), "--method", "gompertz")
    assert run.status == 2
    assert cli(*shlex.split(run.err.splitlines()[-1])[1:], "--out", "out").status == 0
    cells = pl.read_csv(tmp_path / "out" / "cells.csv")
    assert set(cells.select("sex", "age", "year", "deaths", "exposure").rows()) == RIGHT


@pytest.mark.parametrize(
    ("header", "row", "settings", "right"),
    [
        ("rate per 1000,exposure", "20,500", {}, (10, 500)),
        ("Deaths (per 1000),exposure", "20,500", {}, (10, 500)),
        ("raw,exposure", "2%,500", {}, (10, 500)),
        ("qx,exposure", "0.02,500", {}, (10, 495)),
        ("deaths,initial exposure", "10,500", {}, (10, 495)),
        ("deaths,exposure", "10,500", {"exposure": "annual"}, (10, 495)),
        ("deaths,annual exposure", "10,500", {"exposure": "central"}, (10, 500)),
        ("rate,exposure", "0.02,500", {"format_version": 1}, (0.02, 1)),
    ],
)
def test_rates_and_annual_exposure_become_central_counts(header, row, settings, right, write):
    cells = counted(write(f"age,{header}\n60,{row}\n"), **settings).cells
    assert cells.frame.select("deaths", "exposure").row(0) == pytest.approx(right)


@pytest.mark.parametrize(
    ("header", "row", "settings", "right", "warns"),
    [
        ("age,issue age,duration", "62,60,3", {}, (62, 2), False),
        ("age,issue age,duration", "62,60,2", {}, (62, 2), False),
        ("issue age,policy year", "60,3", {}, (62, 2), False),
        ("issue age,duration", "60,3", {"duration_from": 1}, (62, 2), False),
        ("age,duration", "62,1", {}, (62, 0), True),
        ("age,duration", "62,1", {"format_version": 1}, (62, 1), False),
    ],
)
def test_durations_are_counted_from_0(header, row, settings, right, warns, write):
    found = counted(write(f"{header},deaths,exposure\n{row},1,90\n"), **settings)
    assert found.cells.frame.select("age", "duration").row(0) == right
    assert bool(found.warnings) == warns


@pytest.mark.parametrize(
    ("labels", "right"),
    [
        (["60-65", "65-70", "70-75", "75 and over"], [(60, 5), (65, 5), (70, 5)]),
        (["Y_LT1", "Y1-4", "Y5-9", "Y_GE10", "UNK"], [(0, 1), (1, 4), (5, 5)]),
        (["0", "1", "5", "10+"], [(0, 1), (1, 4), (5, 5)]),
        (["De 60 a 64 años", "65 à 69 ans", "70 bis unter 75", "75"], [(60, 5), (65, 5), (70, 5)]),
    ],
)
def test_bands_and_the_open_one(labels, right, write):
    cells, _, warnings = read_grouped(write(lines("age,d,ec", *((a, 3, 90) for a in labels))))
    assert cells.frame.select("age", "width").rows() == right
    assert "3 deaths in 90 years" in str(warnings[-1])


def test_an_open_age_written_as_a_number():
    found = xp.graduate(Path(__file__).parents[1] / "cases/grouped/open_age_as_a_number.csv")
    assert found.tables["all"].life_expectancy(65) == pytest.approx(14.88, abs=0.06)
    assert any("85+" in warning for warning in found.warnings)


def test_expected_deaths_in_the_file_and_amounts_with_no_squares(write, tmp_path):
    header = "Age_Ind,Sex,Issue_Age,Duration,Attained_Age,Policies_Exposed,Amount_Exposed,"
    header += "Death_Count,Death_Claim_Amount,ExpDth_Cnt,ExpDth_Amt"
    rows = [
        ("ANB", s, 60, n, 59 + n, 1000, 5e6, 8 + n, 4e4, 10, 5e4) for s in "MF" for n in range(1, 7)
    ]
    study = xp.graduate(write(lines(header, *rows)), method="gompertz")
    found = {r["weight"]: r for r in study.summary()["expected_in_file"] if r["by"] is None}
    assert (found["lives"]["actual"], found["lives"]["expected"]) == (138, 120)
    # Garwood's limits for 138 deaths are 115.94 and 163.04.
    assert (found["lives"]["low"], found["lives"]["high"]) == pytest.approx((0.9662, 1.3587), 1e-3)
    assert found["amounts"]["ratio"] == pytest.approx(0.8)
    assert study.summary()["totals"]["exposure"] == 12000 - 138 / 2
    assert any("the same amount" in warning for warning in study.warnings)
    folder = study.write(tmp_path / "out")
    assert "A/E is 115% (95% interval 97% to 136%)" in (folder / "report.html").read_text(
        encoding="utf-8"
    )
    for again in (folder, folder / "study.toml"):
        assert counted(again).cells.sums().equals(study.cells.sums())


@pytest.mark.parametrize(
    ("name", "rows", "right"),
    [
        ("austria_insured.csv", pl.col("sex") == "male", {"deaths": 48_571.3}),
        ("brazil_grouped.csv", pl.lit(True), {"deaths": 1958, "exposure": 211_604}),
        ("ons_imd.csv.gz", pl.col("age") >= 50, {"deaths": 6_566_952, "exposure": 320_021_136}),
    ],
)
def test_published_files_need_no_flag(name, rows, right, reference_data):
    totals = read_grouped(reference_data / name)[0].where(rows).sums().row(0, named=True)
    assert {key: totals[key] for key in right} == pytest.approx(right, abs=0.05)


def regions(shares):
    """Deaths and exposure at 40 ages, for regions that all have the same shape of exposure."""
    ages, random = np.arange(50, 90), np.random.default_rng(3)
    years = {name: np.round(share * 9000 * 0.96 ** (ages - 50)) for name, share in shares.items()}
    return {n: np.array([random.poisson(e * 3e-5 * 1.1**ages), e]) for n, e in years.items()}


def sums_of(areas, write):
    rows = [(n, 50 + a, *cell) for n, own in areas.items() for a, cell in enumerate(own.T)]
    found = counted(write(lines("area,age,deaths,exposure", *rows), "areas.csv")).cells.frame
    return [found["deaths"].sum(), found["exposure"].sum()]


@pytest.mark.parametrize("base", [1, 5])
def test_totals_within_totals_are_left_out_even_if_rounded(base, write):
    parts = regions({"North": 2, "Midlands": 3, "South": 5, "Wales": 1})
    england = parts["North"] + parts["Midlands"] + parts["South"]
    areas = {"England and Wales": england + parts["Wales"], "England": england, **parts}
    areas = {name: np.round(own / base) * base for name, own in areas.items()}
    assert sums_of(areas, write) == sum(areas[name] for name in parts).sum(axis=1).tolist()


def test_a_region_that_is_only_as_large_as_some_others_is_kept(write):
    areas = regions({"A": 1, "B": 2, "C": 3, "D": 6})
    assert sums_of(areas, write) == sum(areas.values()).sum(axis=1).tolist()


def test_rows_by_lives_and_by_amounts_are_never_added(write):
    rows = [("Lives", *row) for row in LONG]
    rows += [("Amounts", *row[:3], 900 * row[3], 1000 * row[4]) for row in LONG]
    path = write(lines("basis,sex,age,year,deaths,exposure", *rows), "both.csv")
    with pytest.raises(xp.InputError, match="by lives and by amounts") as refusal:
        rows_of(path)
    flag, condition = shlex.split(str(refusal.value).splitlines()[-1])
    assert flag == "--where" and rows_of(path, where=condition) == RIGHT


def test_a_count_is_taken_before_the_money_of_the_same_name(write):
    rows = [(*row, 900 * row[3], 1000 * row[4]) for row in LONG]
    path = write(lines("sex,age,year,claim_count,exposure_count,claims,exposure", *rows), "a.csv")
    assert rows_of(path) == RIGHT
