"""Tries to estimate one large synthetic pension from a study's folder, and from its copy."""

from datetime import date, timedelta

import numpy as np
import polars as pl
import pytest
from scipy.optimize import brentq
from scipy.special import gammaincinv

import experience as xp
from experience.language import say
from tests.workflows.test_share import grouped, summary_of, text_of

START, END = date(2010, 1, 1), date(2014, 12, 31)
WINDOW = {"start": START, "end": END, "as_of": date(2016, 12, 31), "columns": {"amount": "pension"}}
USUAL = 10_000


def scheme(large=USUAL, *, dies=False, enters=date(2000, 1, 1), scatter=0.2):
    """3,000 pensioners. The first has the `large` pension, and is 70 to 74 in the window."""
    random = np.random.default_rng(3)
    ages = random.uniform(60, 85, 3000)
    left = 10 * np.log1p(random.exponential(size=3000) * 10 / np.exp(0.1 * (ages - 60)))
    rows = pl.DataFrame(
        {
            "sex": ["M", "M", "F"] * 1000,
            "birth_date": [START - timedelta(int(365.25 * age)) for age in ages],
            "entry_date": date(2000, 1, 1),
            "death_date": [START + timedelta(int(365 * t)) if t < 5 else None for t in left],
            "pension": (USUAL * random.lognormal(0, scatter, 3000)).round(),
        }
    )
    rows[0, "birth_date"], rows[0, "entry_date"] = date(1940, 1, 1), enters
    rows[0, "death_date"], rows[0, "pension"] = END if dies else None, large
    return rows


def both(study, tmp_path):
    folder = study.write(tmp_path / "study")
    return folder, xp.share(folder).write(tmp_path / "copy")


def bands_of(folder):
    """The men's sums, by the first age of each band."""
    if (folder / "amounts.csv").exists():
        rows = pl.read_csv(folder / "amounts.csv").filter(sex="male")
        return rows.with_columns(pl.col("age").str.extract(r"^(\d+)").cast(pl.Int64))
    rows = pl.read_csv(folder / "cells.csv").filter(sex="male")
    return rows.drop("sex").group_by(pl.col("age") // 5 * 5).sum().sort("age")


def estimated(bands, count):
    """His pension, if the others in his band have the average of the other bands."""
    is_his = pl.col("age") == pl.col("age").filter(pl.col("age") <= 70).max()
    his, rest = bands.filter(is_his).row(0, named=True), bands.filter(~is_his)
    usual = rest["amount_exposure"].sum() / rest["exposure"].sum() if rest.height else USUAL
    return usual + (his[f"amount_{count}"] - usual * his[count]) / (5 if count == "exposure" else 1)


@pytest.mark.parametrize(("count", "large"), [("exposure", 4e6), ("deaths", 1.2e6)])
def test_a_dominant_pension_comes_out_of_the_study_and_not_its_copy(count, large, tmp_path):
    folder, copy = both(xp.expose(scheme(large, dies=count == "deaths"), **WINDOW), tmp_path)
    assert estimated(bands_of(folder), count) == pytest.approx(large, rel=0.02)
    assert bands_of(copy).is_empty()
    assert pl.read_csv(copy / "amounts.csv")["sex"].unique().to_list() == ["female"]
    for name in ("exposure", "deaths"):
        totals = [
            pl.read_csv(own / "cells.csv", columns=[name])[name].sum() for own in (folder, copy)
        ]
        assert totals[0] == pytest.approx(totals[1])


def test_a_large_pension_is_merged_until_the_others_scatter_hides_it(tmp_path):
    rows = scheme(large := 25 * USUAL, dies=True, scatter=0.4)
    folder, copy = both(xp.expose(rows, **WINDOW), tmp_path)
    shown, own = bands_of(copy), bands_of(folder)
    for name in ("amount_exposure", "amount_deaths"):
        assert shown[name].sum() == pytest.approx(own[name].sum())
    # From the records: the standard error of a guess at the others in a band, over his pension.
    dead = rows[1:].filter(sex="M").drop_nulls("death_date")
    ages = (dead["death_date"] - dead["birth_date"]).dt.total_days() // 365.25

    def error(bands):
        his = np.digitize(ages, bands["age"]) == np.digitize(74, bands["age"])
        return dead["pension"].std() * np.sqrt(his.sum()) / large

    assert error(own) < 0.2
    assert error(shown) >= 0.25


def test_deaths_with_no_amount_do_not_hide_the_one_that_has(tmp_path):
    is_blanked = pl.col("death_date").is_not_null() & (pl.int_range(pl.len()) > 0)
    rows = scheme(12_345, dies=True).with_columns(pl.col("pension") * ~is_blanked)
    folder, copy = both(xp.expose(rows, **WINDOW), tmp_path)
    assert bands_of(folder)["amount_deaths"].sum() == 12_345
    assert not (copy / "amounts.csv").exists()


def studied(rows, tmp_path, **more):
    study = xp.study(rows, references=["gam-83"], method="gompertz", **WINDOW, **more)
    return both(study, tmp_path)


def size_from(row):
    """The deaths that Garwood's interval stands for, which is how even their amounts are."""
    width = np.log(row["high"] / row["low"])
    return brentq(
        lambda n: np.log(gammaincinv(n + 1, 0.975) / gammaincinv(n, 0.025)) - width, 1, 1e4
    )


def test_the_width_of_an_interval_gives_no_pension(tmp_path):
    """This one is too small to be seen in a sum of amounts, but not in that of their squares."""
    folder, copy = studied(scheme(large := 30 * USUAL, scatter=0.3), tmp_path, weight="amounts")
    his = {"weight": "amounts", "sex": "male", "by": "age", "level": "70-74"}
    own = pl.read_csv(folder / "actual_to_expected.csv").filter(**his)
    row, band = own.row(0, named=True), bands_of(folder).filter(age=70)
    squares = row["actual"] / size_from(row) * band["amount_exposure"][0]
    others = band["exposure"][0] * USUAL**2 * np.exp(2 * 0.3**2)
    assert np.sqrt((squares - others) / 5) == pytest.approx(large, rel=0.1)

    ratios = pl.read_csv(copy / "actual_to_expected.csv").filter(weight="amounts")
    assert ratios["low"].null_count() == ratios["high"].null_count() == ratios.height > 0
    signed, shared = summary_of(folder), summary_of(copy)
    for before, after in zip(signed["comparison"], shared["comparison"], strict=True):
        assert (after["actual_to_expected"], after["interval"]) == (
            before["actual_to_expected"],
            None,
        )
    book, fit = shared["portfolio"], shared["graduation"]["male"]
    assert book["bridge"] == signed["portfolio"]["bridge"]
    assert book["value_interval"] is book["best_estimate"]["interval"] is None
    assert fit["headline"]["interval"] is fit["best_estimate_life_at_65"]["interval"] is None
    assert shared["sharing"]["withheld"] == [say("share.no_intervals").text()]
    assert (copy / "table.csv").exists()


def test_the_value_of_the_book_gives_no_pension(tmp_path):
    """He enters on the last day, so the cells hardly show him."""
    folder, copy = studied(scheme(large := 4e6, enters=END, scatter=0.4), tmp_path)
    book, bands = summary_of(folder)["portfolio"], bands_of(folder)
    usual = bands["amount_exposure"].sum() / bands["exposure"].sum()
    assert book["amount"] - usual * book["records"] == pytest.approx(large, rel=0.1)
    assert summary_of(copy)["portfolio"] is None
    assert say("share.no_value").text() in text_of(copy)
    assert say("overview.best_estimate").text() not in text_of(copy)


@pytest.mark.parametrize("weight", ["lives", "amounts"])
def test_what_was_made_from_a_dominant_death_is_left_out(weight, tmp_path):
    rows = scheme(1.2e6)
    rows[0, "death_date"] = date(2012, 6, 30)
    folder, copy = studied(rows, tmp_path, weight=weight)
    signed, shared = summary_of(folder), summary_of(copy)
    assert (
        "male" not in pl.read_csv(copy / "actual_to_expected.csv").filter(weight="amounts")["sex"]
    )
    assert (copy / "table.csv").exists() == (weight == "lives")
    if weight == "lives":
        assert shared["portfolio"]["value"] == signed["portfolio"]["value"]
        assert not shared["portfolio"].keys() & {"bridge", "best_estimate"}
    else:
        assert shared["portfolio"] is shared["graduation"]["male"]["headline"] is None
        ratios = {row["sex"]: row["actual_to_expected"] for row in shared["comparison"]}
        assert (ratios["male"], ratios["female"] > 0) == (None, True)


def with_amounts(large=0):
    """Grouped data without squares, whose average amount falls with age."""
    usual = 200.0 - pl.col("age")
    return grouped(
        amount_exposure=usual * pl.col("exposure") + large * (pl.col("age") == 70),
        amount_deaths=0.9 * usual * pl.col("deaths"),
    )


@pytest.mark.parametrize("large", [0, 1e6])
def test_grouped_data_are_judged_by_their_rows_averages(large, tmp_path):
    copy = both(xp.graduate(with_amounts(large), method="gompertz"), tmp_path)[1]
    assert (copy / "amounts.csv").exists() != bool(large)


def test_a_whittaker_table_by_amounts_gives_no_lone_deaths_amount(tmp_path):
    rows = with_amounts().with_columns(
        pl.when(pl.col("age") == 75)
        .then(pl.col(name) / pl.col("deaths"))
        .otherwise(name)
        .alias(name)
        for name in ("deaths", "amount_deaths")
    )
    study = xp.graduate(rows, method="whittaker", ages="60-80", weight="amounts")
    withheld = summary_of(both(study, tmp_path)[1])["sharing"]["withheld"]
    assert withheld == [say("share.dominated_tables").text()]
