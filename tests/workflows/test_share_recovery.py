"""Tries to work out synthetic lives from a study's folder, and from its copy."""

import re
from datetime import date, timedelta

import numpy as np
import polars as pl
import pytest

import experience as xp
from tests.support import ROOT

KEYS = ("sex", "age", "year", "region")


def read(path):
    return pl.read_csv(path, infer_schema_length=None)


@pytest.fixture(scope="module")
def copy(sample_output, tmp_path_factory):
    return xp.share(sample_output).write(tmp_path_factory.mktemp("copy"))


@pytest.fixture(scope="module")
def extract():
    rows = pl.read_csv(ROOT / "sample_data/synthetic_policies.csv", infer_schema=False)
    return rows.with_columns(
        pl.col("^.*_date$").str.to_date(strict=False),
        pl.col("annual_pension").cast(pl.Float64, strict=False),
        pl.col("sex").replace({"M": "male", "F": "female"}),
    )


def lone_lives(cells):
    """A cell of under a year may be one life, from 1 January to its birthday or on from that day.

    Where the cells have squared amounts, those tell whether it is one life.
    """
    for row in cells.filter(pl.col("days") <= 366).to_dicts():
        pension = row.get("amount_exposure", 0) / row["exposure"]
        if row.get("amount_squared_exposure", 0) / row["exposure"] == pytest.approx(pension**2):
            year, age, days = int(row["year"]), int(row["age"]), timedelta(row["days"])
            ends = (date(year, 1, 1) + days, age + 1), (date(year + 1, 1, 1) - days, age)
            for day, reached in ends:
                birth = f"{year - reached}-{day:%m-%d}"
                yield row["sex"], row["region"], birth, round(pension)


def test_birth_dates_and_pensions_come_out_of_the_study_and_not_its_copy(
    sample_output, copy, extract
):
    columns = ["sex", "region", "birth_date", "annual_pension"]
    lives = set(extract.cast({"birth_date": pl.String})[columns].rows())
    assert len(set(lone_lives(read(sample_output / "cells.csv"))) & lives) >= 11
    assert list(lone_lives(read(copy / "cells.csv"))) == []


def test_the_pension_of_a_lone_death_comes_out_of_the_study_and_not_its_copy(
    sample_output, copy, extract
):
    def lone_pensions(folder):
        frames = [read(path) for path in folder.glob("*.csv") if path.name != "rejected.csv"]
        # One death gives its amount, and two give both if their squares are there too.
        few = [f.filter(pl.col("deaths").is_between(1, 4)) for f in frames if "amount_deaths" in f]
        assert few
        return {amount for rows in few for amount in rows["amount_deaths"]}

    pensions = set(extract.filter(status="death")["annual_pension"])
    assert len(lone_pensions(sample_output) & pensions) > 100
    assert lone_pensions(copy) == set()


def within(label, values):
    first, last = re.fullmatch(r"(\d+)(?:-(\d+)|\+)?", str(label)).groups()
    return (values >= int(first)) & (values <= (999 if "+" in str(label) else int(last or first)))


def membership(shown, rows):
    """Which `rows` each cell of the copy covers, by its labels alone."""
    columns = {key: rows[key].to_numpy() for key in KEYS}
    covers = []
    for cell in shown.to_dicts():
        regions = {cell["region"]}
        if cell["region"] == "(merged)":
            named = shown.filter(sex=cell["sex"], age=cell["age"])["region"]
            regions = set(columns["region"]) - set(named)
        covers.append(
            (columns["sex"] == cell["sex"])
            & np.isin(columns["region"], list(regions))
            & within(cell["age"], columns["age"])
            & within(cell["year"], columns["year"])
        )
    return np.array(covers)


def test_the_cells_cover_the_study_once_and_each_has_ten_years(sample_output, copy):
    cells, shown = read(sample_output / "cells.csv"), read(copy / "cells.csv")
    covers = membership(shown, cells)
    assert (covers.sum(axis=0) == 1).all()
    true = covers @ cells["exposure"].to_numpy()
    assert min(true.min(), shown["exposure"].min()) >= 10
    assert np.abs(true - shown["exposure"].to_numpy()).max() < 2
    for name in ("deaths", "withdrawals"):
        assert (covers @ cells[name].to_numpy()).tolist() == shown[name].to_list()
    for sex in ("male", "female"):
        for name in ("days", "exposure"):
            totals = [own.filter(sex=sex)[name].sum() for own in (cells, shown)]
            assert totals[0] == pytest.approx(totals[1], abs=1e-6)


def given_away(equations):
    """The unknowns that some combination of the equations isolates."""
    _, sizes, directions = np.linalg.svd(np.array(equations, float), full_matrices=False)
    return (directions[sizes > 1e-8] ** 2).sum(axis=0) > 1 - 1e-8


def test_no_subtraction_gives_back_a_small_cell(sample_output, copy):
    cells, shown = read(sample_output / "cells.csv"), read(copy / "cells.csv")
    is_small, deaths = cells["exposure"].to_numpy() < 10, cells["deaths"].to_numpy()
    covers, sexes, ages = membership(shown, cells), cells["sex"].to_numpy(), cells["age"].to_numpy()
    equations = list(covers)
    amounts = read(copy / "amounts.csv").with_columns(by=pl.lit("age"), level="age")
    for row in (*amounts.to_dicts(), *read(copy / "actual_to_expected.csv").to_dicts()):
        if row["by"] == "age":
            covered = (sexes == row["sex"]) & within(row["level"], ages)
        else:
            levels = shown[row["by"]].str.replace(r"^\d+-\d+$", "(merged)")
            covered = covers[((shown["sex"] == row["sex"]) & (levels == row["level"]))].any(axis=0)
        assert covered @ deaths == row["deaths"]
        equations.append(covered)
    assert not given_away(equations)[is_small].any()
    assert np.linalg.matrix_rank(np.array(equations, float)) == shown.height

    # Merely hiding the small cells would not do, beside the study's own totals by age.
    by_age = [(sexes == sex) & (ages == age) for sex, age in set(zip(sexes, ages, strict=True))]
    assert given_away(np.array(by_age)[:, is_small]).any()


def closed_scheme():
    """Thirty men born in 1940, of whom the eighth dies."""
    births = [date(1940, 1, 9) + timedelta(11 * n) for n in range(30)]
    rows = pl.DataFrame({"birth_date": births}).with_columns(
        sex=pl.lit("M"), entry_date=date(2000, 1, 1), death_date=pl.lit(None, pl.Date)
    )
    rows[7, "death_date"] = date(2006, 12, 20)
    return rows, births[7]


def test_a_cohort_less_itself_a_year_later_gives_no_birthday(tmp_path):
    rows, birth = closed_scheme()
    study = xp.expose(rows, start="2005-01-01", end="2007-12-31", as_of="2008-12-31")
    folder = study.write(tmp_path / "study")

    def worked_out(cells):
        days = {(str(age), str(year)): n for age, year, n in cells["age", "year", "days"].rows()}
        # The days before their birthdays, of the same men but for the one who died.
        return date(2005, 1, 1) + timedelta(days["64", "2005"] - days["66", "2007"])

    assert read(folder / "cells.csv")["exposure"].min() > 10
    assert worked_out(read(folder / "cells.csv")) == birth.replace(year=2005)
    assert abs(worked_out(xp.share(folder).cells) - birth.replace(year=2005)).days > 30


def test_one_long_life_is_not_a_cell(tmp_path):
    rows = closed_scheme()[0].with_columns(plan=pl.lit("staff"))
    rows[0, "plan"], rows[1, "birth_date"] = "chairman", date(1910, 3, 4)
    study = xp.expose(rows, start="2000-01-01", end="2015-12-31", as_of="2016-12-31", by=["plan"])
    folder = study.write(tmp_path / "study")
    cells = read(folder / "cells.csv")
    assert cells.filter(plan="chairman")["exposure"].sum() > 15
    assert cells.filter(pl.col("age") > 80)["exposure"].sum() > 15
    copy = xp.share(folder).write(tmp_path / "copy")
    shown = read(copy / "cells.csv")
    assert shown["age"][-1] == "75+"
    assert all("chairman" not in path.read_text("utf-8") for path in copy.glob("*.[chj]*"))


def number(day):
    return day.dt.year() * 10_000 + day.dt.month().cast(pl.Int32) * 100 + day.dt.day()


def test_each_cell_has_five_lives(copy, extract):
    """Counted from the records, in the cells that hold the least exposure."""
    shown = read(copy / "cells.csv")
    lives = extract.filter(pl.col("birth_date") < date(1930, 1, 1)).drop_nulls("entry_date")
    lives = lives.unique("policy_id").filter(pl.col("sex").is_in(["male", "female"]))
    weeks = pl.date_range(date(1997, 1, 1), date(2004, 1, 31), "1w", eager=True).alias("day")
    day, birth = pl.col("day"), pl.col("birth_date")
    seen = (
        lives.join(weeks.to_frame(), how="cross")
        .filter(day >= pl.col("entry_date"), day < pl.col("exit_date").fill_null(date.max))
        .with_columns(
            year=day.dt.year(),
            age=(number(day) - number(birth)) // 10_000,
        )
        .unique(["policy_id", "age", "year"])
    )
    old = shown.filter(pl.col("age").str.slice(0, 2).cast(pl.Int64) >= 75)
    counts = [seen["policy_id"].filter(own).n_unique() for own in membership(old, seen)]
    assert len(counts) > 100
    assert min(counts) >= 5
