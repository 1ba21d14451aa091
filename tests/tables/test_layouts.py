"""Tables as publishers print them. All are synthetic."""

from pathlib import Path

import numpy as np
import pytest

import experience as xp
from experience.files.age_labels import read_age
from experience.tables.references import load_reference
from tests.tables.test_formats import AGES, MEN, WOMEN, lines

CASES = Path(__file__).parents[1] / "cases" / "tables"


@pytest.mark.parametrize(
    ("text", "pick"),
    [
        (lines(",Men,,Women,\nage,qx,lx,qx,lx", lambda x, m, f: f"{x},{m},1,{f},1"), ""),
        (lines(",,F,,,M,\nage,a,b,c,a,b,c", lambda x, m, f: f"{x},{f},.1,.2,{m},.3,.4"), "#a"),
        (
            lines("Age,Males,,Females,\n,old,new,old,new", lambda x, m, f: f"{x},.1,{m},.2,{f}"),
            "#new",
        ),
        (
            lines(
                ",Sick,,Well,\nAge,Male,Female,Male,Female", lambda x, m, f: f"{x},.1,.2,{m},{f}"
            ),
            "#Well",
        ),
        (
            lines(
                ",dx,,1000 qx,\nAge,Male,Female,Male,Female",
                lambda x, m, f: f"{x},9,8,{m * 1e3},{f * 1e3}",
            ),
            "",
        ),
        (
            lines("Females\nage,qx", lambda x, m, f: f"{x},{f}")
            + lines("\n\nMales\nage,qx", lambda x, m, f: f"{x},{m}"),
            "",
        ),
    ],
    ids=range(6),
)
def test_a_sex_named_over_the_headings(text, pick, write):
    tables = load_reference(f"{write(text)}{pick}").tables
    assert tables["male"].q_at(AGES) == pytest.approx(MEN)
    assert tables["female"].q_at(AGES) == pytest.approx(WOMEN)


def test_a_title_names_the_sex_of_a_lone_table(write):
    path = write(lines("Pensioners: females\nage,qx", lambda x, m, f: f"{x},{f}"))
    assert list(load_reference(str(path)).tables) == ["female"]


def test_blocks_under_banners():
    tables = load_reference(f"{CASES}/sex_in_a_banner.csv#Healthy Retiree").tables
    assert {sex: table.q(65) for sex, table in tables.items()} == {
        "female": 0.00598,
        "male": 0.00896,
    }
    assert xp.load_table(f"{CASES}/sex_in_a_banner.csv#Healthy Retiree (7)").q(65) == 0.00896


def test_years_lived_are_not_survivors(write):
    table = xp.load_table(CASES / "person_years_lived.csv")
    assert table.life_expectancy(65) == pytest.approx(14.88, abs=0.005)
    lives = 1e5 * np.cumprod([1, *(1 - MEN)])
    lived = (lives[:-1] - lives[1:]) / -np.log(1 - MEN)
    path = write("age,Lx\n" + "\n".join(f"{x},{n}" for x, n in zip(AGES, lived, strict=True)))
    with pytest.raises(xp.InputError, match="#measure=lx or #measure=years-lived"):
        xp.load_table(path)
    found = xp.load_table(f"{path}#measure=years-lived")
    assert found.q_at(AGES[1:30]) == pytest.approx(MEN[1:30], rel=0.005)
    capital = write("Age,Lx\n" + "\n".join(f"{x},{n}" for x, n in zip(AGES, lives, strict=False)))
    assert xp.load_table(capital).q(65) == pytest.approx(MEN[5])


def test_bands_of_any_written_width_and_eurostats_codes():
    lives = xp.load_table(CASES / "band_0_1.csv").lx
    assert (1 - lives[2] / lives[0], 1 - lives[5] / lives[2]) == pytest.approx((0.03, 0.002))
    assert xp.load_table(CASES / "eurostat_ages.csv").qx == pytest.approx([0.004, 3e-4, 2e-4])


def test_tables_with_unlike_headings_can_be_told_apart():
    with pytest.raises(xp.InputError, match="'OLD-94MALE', 'Census 2008"):
        xp.load_table(CASES / "mixed_headings.csv")
    assert xp.load_table(f"{CASES}/mixed_headings.csv#2009").q(60) == 0.017


@pytest.mark.parametrize(
    ("labels", "right"),
    [
        ("60|60.0|Y60|Age 60|60 años|60 Jahre", (60, -1, False)),
        ("60-64|60 to 64|Y60-64|[60,65)|De 60 a 64 anos|60 bis unter 65|60_64", (60, 64, False)),
        ("<1|Y_LT1|Less than 1 year|moins d'1 an|unter 1 Jahr|Menor de 1 año", (0, 0, False)),
        (
            "85+|Y_GE85|85 y más|85 ans ou plus|85 anos e mais|85 und älter|85plus|85 y +",
            (85, -1, True),
        ),
        ("2019|60.5|01-Apr|1 month|60 64 70|under 0|-5|x", None),
    ],
)
def test_age_labels(labels, right):
    assert {label: read_age(label) for label in labels.split("|")} == dict.fromkeys(
        labels.split("|"), right
    )
